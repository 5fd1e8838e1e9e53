"""The default engines, `popov` and `skewed`: one loop, and two choices of path."""

import math

import numpy as np

from .._linalg.newton import NewtonSystem
from .._method import Ending, Method
from .._run import Run
from .._tune import T
from .path import Path


def _follow(run: Run) -> Ending:
    form, options, progress = run.form, run.options, run.progress
    system = NewtonSystem(
        form.A, form.Q, analysis=run.memory.analysis, threads=options.threads, pause=progress.check_time
    )
    run.memory.analysis = system.analysis
    path = Path(form, system, run.careful)
    point = path.point
    path.start()
    run.keep(point.x, point.y)
    unit = min(run.translation.cost_scale, 1.0)
    best = [math.inf] * 3
    idle = 0
    path.left = 0
    while True:
        objective = run.translation.objective(point.objective)
        gap = point.mu * point.bounds
        size = unit + abs(objective) * run.translation.cost_scale
        if gap < 3 * options.tol * size and run.offer(point.x, point.y):
            return Ending.VERIFIED
        now = (point.primal_residual, point.dual_residual, gap)
        if not math.isfinite(sum(now) + point.objective):
            return Ending.STALLED
        if point.farkas_value > 1e3 * point.farkas_error * (1 + point.x_size):
            return Ending.LOOKS_INFEASIBLE
        if point.x_size > 1e14:
            return Ending.LOOKS_UNBOUNDED
        idle += 1
        for k in range(3):
            if now[k] < 0.9 * best[k]:
                best[k] = now[k]
                if k < 2 or gap > 1e-6 * options.tol * size:
                    idle = 0
        if idle > 15:
            return Ending.STALLED
        progress.check_limits()
        path.advance(options.tol)
        progress.record(
            objective=run.translation.objective(point.objective),
            primal_residual=point.primal_residual,
            dual_residual=point.dual_residual,
            mu=point.mu,
            step=min(path.step.primal_length, path.step.dual_length),
            **(dict(ap=path.step.primal_length, x=point.x_size, y=point.y_size, left=path.left, ref=system.refinements, ep=run.evidence.errors[0], ed=run.evidence.errors[1], eg=run.evidence.errors[2]) if options.verbose else {})
        )


POPOV = Method(name="popov", solve=_follow, max_iter=lambda m, n: 1000, retries=True)
SKEWED = Method(name="skewed", solve=_follow, max_iter=lambda m, n: 1000, retries=True)
