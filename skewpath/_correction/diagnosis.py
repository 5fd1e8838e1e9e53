"""Settle a problem on which a method found no optimum, and answer it if it is infeasible."""

from collections.abc import Callable

import numpy as np

from .._certificates import verified_farkas
from .._evidence import Evidence
from .._generalized import Generalized
from .._ipm import POPOV, SKEWED
from .._options import Options
from .._problem import Problem
from .._progress import Progress, Stop, stop_status
from .._run import Run
from .._status import Status
from .._types import Vector
from .elastic import Elastic, Shift
from .plan import Plan, corrected_duals, generalize, no_correction, optimise_face
from .proofs import find_farkas, offer_ray, offer_shift, unweighted_shifts
from .search import attempts

#: How many culprits a message names.
_NAMED = 3


def diagnose(evidence: Evidence, options: Options, progress: Progress) -> None:
    """Offer a proof that the problem is infeasible or unbounded, if one can be found.

    Feasibility comes first, since a ray counts only from a feasible point.
    """
    problem = evidence.problem
    if crossing := _crossing(problem, bounds=True):
        evidence.farkas = np.zeros(problem.shape[0])
        evidence.notes.append(crossing)
        return
    progress.phase = "shift"
    # A method that ran off along a ray can leave a point so large that any clash looks small.
    evidence.feasible_x = None
    if options.correct:
        _find_shift(evidence, Elastic.of(problem, options), options, progress)
    shift = evidence.shift
    if evidence.farkas is None and (shift is None or not _offer_point(evidence, shift)):
        for shift in unweighted_shifts(problem, options, progress):
            if offer_shift(evidence, shift) or _offer_point(evidence, shift):
                break
    if evidence.farkas is not None:
        evidence.notes.insert(0, "A proof was found on the generalized path, and verified.")
    elif shift is not None and evidence.feasible_x is not None and not evidence.settled:
        if offer_ray(evidence, options, progress):
            evidence.notes.append("The ray was found on the generalized path of the dual.")
        elif shift.certificate.any():
            _settle_within_tolerance(evidence, shift, options, progress)


def has_no_optimum(run: Run) -> bool:
    """Whether the model can be proved infeasible or unbounded, asked in the middle of a run."""
    if not run.evidence.settled:
        phase = run.progress.phase
        diagnose(run.evidence, run.options, run.progress)
        run.progress.phase = phase
    return run.evidence.settled


def correct(
    evidence: Evidence,
    options: Options,
    progress: Progress,
    method_name: str,
    optimise: Callable[[Problem], Plan] | None = None,
) -> Generalized:
    """The nearest feasible model to an infeasible one, and its optimum.

    `optimise` replaces the engine that optimises over the corrected model's face.
    """
    assert evidence.farkas is not None
    elastic = Elastic.of(evidence.problem, options)
    if crossing := _crossing(evidence.problem, bounds=not options.relax_bounds):
        return _give_up(evidence, elastic, Status.INFEASIBLE, crossing, evidence.farkas)
    if evidence.shift is None:
        _find_shift(evidence, elastic, options, progress)
    if evidence.generalized is not None:
        return evidence.generalized
    if (shift := evidence.shift) is None:
        return _blame_hard_rows(evidence, elastic, evidence.farkas)
    if optimise is None:
        engine = SKEWED if method_name == SKEWED.name else POPOV
        method_name = engine.name
        plan = optimise_face(shift.face(), options, progress, engine, shift.x)
    else:
        plan = optimise(shift.face())
    how = f"The shift was found on the generalized path, and the plan by {method_name}."
    generalized = generalize(shift, plan, how)
    evidence.notes.append(generalized.message)
    return generalized


def _find_shift(evidence: Evidence, elastic: Elastic, options: Options, progress: Progress) -> None:
    """Set `evidence.shift` and offer its proof, or set `evidence.generalized` to say why not.

    A limit passes through, unless the problem is by then known to be infeasible.
    """
    if elastic.hard.all():
        return
    suspect_hard_rows = bool(elastic.hard.any())
    try:
        progress.phase = "shift"
        for shift in attempts(elastic, options, progress):
            evidence.shift = shift
            offer_shift(evidence, shift)
            if suspect_hard_rows and not shift.verified:
                suspect_hard_rows, progress.phase = False, "hard rows"
                proof = find_farkas(elastic.hard_part(), options, progress)
                if proof is not None:
                    evidence.farkas = proof[: evidence.problem.shape[0]]
                    _blame_hard_rows(evidence, elastic, evidence.farkas)
                    return
                progress.phase = "shift"
    except (Stop, KeyboardInterrupt) as stop:
        if evidence.farkas is None:
            raise
        message = "The solve was stopped before the shortest shift was found."
        _give_up(evidence, elastic, stop_status(stop), message, evidence.farkas)


def _offer_point(evidence: Evidence, shift: Shift) -> bool:
    """Offer a shift's point, and say whether it is feasible."""
    evidence.offer(shift.x, np.zeros_like(shift.certificate))
    return evidence.feasible_x is not None


def _settle_within_tolerance(
    evidence: Evidence, shift: Shift, options: Options, progress: Progress
) -> None:
    """Settle a problem that clashes by less than `tol`: as optimal if that holds, else as it is."""
    plan = optimise_face(shift.face(), options, progress, POPOV, shift.x)
    if evidence.offer(plan.x, corrected_duals(shift, plan)[0]):
        evidence.notes.append("The rows clash, but by less than the tolerance.")
        return
    evidence.farkas = verified_farkas(evidence.problem, shift.certificate, 0.0)
    if evidence.farkas is not None:
        evidence.notes.append("The clash is within the tolerance, but the optimum depends on it.")


def _blame_hard_rows(evidence: Evidence, elastic: Elastic, farkas: Vector) -> Generalized:
    names = _listed([elastic.problem.row_name(int(i)) for i in np.flatnonzero(farkas)])
    message = f"No shift helps: the hard rows alone clash ({names}). Give one a finite weight."
    return _give_up(evidence, elastic, Status.INFEASIBLE, message, farkas)


def _give_up(
    evidence: Evidence, elastic: Elastic, status: Status, message: str, farkas: Vector
) -> Generalized:
    evidence.generalized = no_correction(elastic, status, message, farkas)
    if message not in evidence.notes:
        evidence.notes.append(message)
    return evidence.generalized


def _crossing(problem: Problem, bounds: bool) -> str:
    """A sentence on the rows, or else the variables, whose two limits cross; empty if none do."""
    rows = np.flatnonzero(problem.row_lower > problem.row_upper)
    if len(rows):
        crossed = [
            f"{problem.row_name(i)} (lower {problem.row_lower[i]} > upper {problem.row_upper[i]})"
            for i in rows.tolist()
        ]
        return f"No shift helps: the limits cross for row {_listed(crossed)}."
    columns = np.flatnonzero(problem.lower > problem.upper)
    if bounds and len(columns):
        crossed = [
            f"{problem.column_name(j)} (lower {problem.lower[j]} > upper {problem.upper[j]})"
            for j in columns.tolist()
        ]
        return f"The bounds cross for variable {_listed(crossed)}; only relax_bounds can move them."
    return ""


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more
