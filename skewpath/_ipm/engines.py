"""The default engines, `popov` and `skewed`: one loop, and two choices of path."""

import math
from functools import partial

from .._linalg.newton import NewtonSystem
from .._method import Ending, Method
from .._run import Run
from .._tune import T
from .path import Path
from .restart import resume
from .trail import Recorder, blank_trail
from .watch import Watch


def _solve(run: Run, skewed: bool) -> Ending:
    form, memory = run.form, run.memory
    system = NewtonSystem(
        form.A,
        form.Q,
        analysis=memory.analysis,
        threads=run.options.threads,
        pause=run.progress.check_time,
    )
    memory.analysis = system.analysis
    path = Path(form, system, run.careful)
    trail = blank_trail(run, path.point)
    ending = Ending.STALLED
    if resume(run, path, trail):
        ending = _follow(run, path, Recorder(trail.mus, trail.iterates), skewed, warm=True)
        if ending is Ending.STALLED:
            path = Path(form, system, run.careful)
    if ending is Ending.STALLED:
        trail.mus.clear(); trail.iterates.clear()
        path.start()
        ending = _follow(run, path, Recorder(trail.mus, trail.iterates), skewed, warm=False)
    if ending is Ending.VERIFIED:
        memory.trail = trail
    return ending


def _follow(run: Run, path: Path, recorder: Recorder, skewed: bool, warm: bool) -> Ending:
    """Step along the path until the watch calls an end."""
    point, step, progress = path.point, path.step, run.progress
    watch = Watch(run, path, warm)
    skew = {"gamma": step.adopt_skew()} if skewed else {}
    if skewed and T.first:
        step.lower_skew()
    while True:
        recorder.add(point)
        if (ending := watch.verdict()) is not None:
            return ending
        progress.check_limits()
        path.advance(run.options.tol)
        progress.record(
            objective=run.translation.objective(point.objective),
            primal_residual=point.primal_residual,
            dual_residual=point.dual_residual,
            mu=point.mu,
            **skew,
            step=min(step.primal_length, step.dual_length),
            **(dict(ap=path.step.primal_length, x=point.x_size, y=point.y_size, left=path.left, cp=float(path.caution[0]),cd=float(path.caution[1]),rb=point.system.row_bias,cb=point.system.column_bias,rnd=point.system.rounding, ref=point.system.refinements, hid=point.hidden_gap, ep=run.evidence.errors[0], ed=run.evidence.errors[1], eg=run.evidence.errors[2]) if T.show else {})
        )
        if skewed:
            skew["gamma"] = step.lower_skew()


def _engine(name: str, skewed: bool) -> Method:
    solve = partial(_solve, skewed=skewed)
    return Method(name=name, solve=solve, max_iter=lambda m, n: 1000, retries=True)


#: Aims at the generalized central path.
POPOV = _engine("popov", skewed=False)
#: Aims at the skewed path through its start, and lowers the skew at each step.
SKEWED = _engine("skewed", skewed=True)
