"""One solve from start to end: run the method, settle what it leaves open, and report."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import _correction
from ._convexity import Curvature
from ._evidence import Evidence
from ._generalized import Generalized
from ._linalg.threads import serial_blas
from ._method import Method
from ._options import Options
from ._problem import Problem
from ._progress import Progress, Stop, stop_status
from ._result import Result
from ._run import Memory, Run
from ._status import Status
from ._version import __version__
from ._warm import WarmStart

_HEADLINES = {
    Status.OPTIMAL: "Optimal: residuals and gap were verified on the original data.",
    Status.INFEASIBLE: "The model is infeasible.",
    Status.UNBOUNDED: "The model is unbounded: a feasible point and a ray were verified.",
    Status.INACCURATE: "Progress stopped near an optimum, but short of the tolerance.",
    Status.ITERATION_LIMIT: "The iteration limit was reached.",
    Status.TIME_LIMIT: "The time limit was reached.",
    Status.INTERRUPTED: "The solve was interrupted.",
    Status.NUMERICAL_ERROR: "Progress stopped with no optimum, and no proof that none exists.",
}


def run_pipeline(
    evidence: Evidence,
    method: Method,
    options: Options,
    memory: Memory,
    correct: Callable[[Evidence, Options, Progress, str], Generalized] = _correction.correct,
    kind: str | None = None,
) -> Result:
    """Solve the evidence's problem. A limit or Ctrl-C gives the best point so far."""
    problem = evidence.problem
    progress = Progress(options, method.max_iter(*problem.shape))
    if options.weights is not None:
        _correction.check_weights(problem, options.weights)
    if progress.log:
        progress.log.line(_describe(problem, method, kind))
    stopped = basis = None
    try:
        with serial_blas():
            progress.check_time()
            with Curvature(problem, options, progress).guarding(evidence):
                _settle(evidence, method, options, progress, memory)
            status = evidence.status()
            if status is Status.INFEASIBLE and options.correct and evidence.generalized is None:
                evidence.generalized = correct(evidence, options, progress, method.name)
            if status is Status.OPTIMAL and options.crossover:
                from ._reduced import crossover

                basis = crossover(evidence, options, progress)
    except (Stop, KeyboardInterrupt) as stop:
        stopped = stop_status(stop)
    return _report(evidence, progress, stopped, basis, memory)


def _settle(
    evidence: Evidence, method: Method, options: Options, progress: Progress, memory: Memory
) -> None:
    """Look for a verified optimum or certificate, by a short ladder of attempts."""
    problem = evidence.problem
    crossed = (problem.lower > problem.upper).any() or (problem.row_lower > problem.row_upper).any()
    if not crossed:
        Run(evidence, method, options, progress, memory).execute()
    if not evidence.settled:
        _correction.diagnose(evidence, options, progress)
    if not evidence.settled and method.retries and not crossed:
        progress.phase = "retry"
        Run(evidence, method, options, progress, careful=True).execute()


def _report(
    evidence: Evidence, progress: Progress, stopped: Status | None, basis: Any, memory: Memory
) -> Result:
    """The result that the evidence supports, in the user's own sense."""
    problem, status = evidence.problem, evidence.status(stopped)
    sense = -1.0 if problem.maximize else 1.0
    x = evidence.x
    certificate = generalized = None
    sentences = [_HEADLINES[status], *evidence.notes]
    if status is Status.INFEASIBLE:
        certificate, generalized = evidence.farkas, evidence.generalized
    elif status is Status.UNBOUNDED:
        assert evidence.feasible_x is not None
        x, certificate = evidence.feasible_x, evidence.ray
    elif status is not Status.OPTIMAL and np.isfinite(max(evidence.errors)):
        sentences.append(
            "The best point has relative errors of {:.1e} (primal), {:.1e} (dual) and {:.1e} "
            "(gap).".format(*evidence.errors)
        )
    result = Result(
        status=status,
        message=" ".join(sentences),
        x=x,
        objective=problem.objective(x),
        row_duals=sense * evidence.y + 0.0,
        reduced_costs=sense * evidence.z + 0.0,
        certificate=certificate,
        generalized=generalized,
        iterations=progress.iterations,
        history=progress.history,
        solve_time=progress.elapsed,
        basis=basis,
        _start=_next_start(evidence, memory),
    )
    if progress.log:
        progress.log.line(
            f"{status}: objective {result.objective:.10g} after {result.iterations} iterations "
            f"and {result.solve_time:.3f} s\n{result.message}"
        )
    return result


def _next_start(evidence: Evidence, memory: Memory) -> WarmStart:
    """Where a later solve should start. A run with no optimum passes on the path it was given."""
    if memory.trail is None and memory.start is not None and memory.start._trail is not None:
        return memory.start
    return WarmStart(evidence.x.copy(), evidence.y, memory.trail)


def _describe(problem: Problem, method: Method, kind: str | None) -> str:
    m, n = problem.shape
    kind = kind or ("LP" if problem.Q is None else "QP")
    return (
        f"skewpath {__version__}, method {method.name}: "
        f"{kind} with {m} rows, {n} variables and {problem.A.nnz} nonzeros"
    )
