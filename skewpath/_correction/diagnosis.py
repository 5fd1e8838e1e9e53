"""Settle a problem on which a method found no optimum, and answer it if it is infeasible."""

from collections.abc import Callable

import numpy as np

from .._certificates import verified_farkas
from .._evidence import Evidence
from .._generalized import Generalized
from .._ipm import POPOV, SKEWED
from .._method import Ending
from .._options import Options
from .._problem import Problem
from .._progress import Progress, Stop
from .._status import Status
from .elastic import Elastic, Shift
from .plan import Plan, corrected_duals, generalize, no_correction, optimise_face
from .proofs import offer_ray, offer_shift, unweighted_shift
from .search import shortest_shift

#: How many culprits a message names.
_NAMED = 3


def diagnose(evidence: Evidence, ending: Ending, options: Options, progress: Progress) -> None:
    """Offer a proof that the problem is infeasible or unbounded, if one can be found."""
    problem = evidence.problem
    if crossing := _crossing(problem, bounds=True):
        evidence.farkas = np.zeros(problem.shape[0])
        evidence.notes.append(crossing)
        return
    progress.phase = "shift"
    shift = None
    if options.correct:
        elastic = Elastic.of(problem, options)
        if not elastic.hard.all():
            shift = evidence.shift = shortest_shift(elastic, options, progress)
    if shift is None or not _offer(evidence, shift):
        shift = unweighted_shift(problem, options, progress)
        _offer(evidence, shift)
    if evidence.farkas is not None:
        evidence.notes.append("The proof was found on the generalized path, and verified.")
    elif evidence.feasible_x is not None and not evidence.settled:
        if offer_ray(evidence, options, progress):
            evidence.notes.append("The ray was found on the generalized path of the dual.")
        elif shift.verified and shift.clash:
            _settle_within_tolerance(evidence, shift, options, progress)


def _offer(evidence: Evidence, shift: Shift) -> bool:
    """Offer a shift's proof, or else its point as feasible; say whether either was accepted."""
    if offer_shift(evidence, shift):
        return True
    # A method that ran off along a ray can leave a point so large that any clash looks small.
    evidence.feasible_x = None
    evidence.offer(shift.x, np.zeros_like(shift.certificate))
    return evidence.feasible_x is not None


def _settle_within_tolerance(
    evidence: Evidence, shift: Shift, options: Options, progress: Progress
) -> None:
    """Settle a problem whose clash is within `tol`: as optimal if that holds, else as infeasible."""
    plan = optimise_face(shift.face(), options, progress, POPOV, shift.x)
    if evidence.offer(plan.x, corrected_duals(shift, plan)[0]):
        evidence.notes.append("The rows clash, but by less than the tolerance.")
        return
    evidence.farkas = verified_farkas(evidence.problem, shift.certificate, 0.0)
    if evidence.farkas is not None:
        evidence.notes.append("The clash is within the tolerance, but the optimum depends on it.")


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
    try:
        shift = _shift_or_reason(evidence, elastic, options, progress)
    except (Stop, KeyboardInterrupt) as stop:
        status = stop.status if isinstance(stop, Stop) else Status.INTERRUPTED
        message = "The solve was stopped before the shortest shift was found."
        shift = no_correction(elastic, status, message, evidence.farkas)
    if isinstance(shift, Generalized):
        generalized = shift
    else:
        how = "The shift was found on the generalized path"
        if optimise is None:
            engine = SKEWED if method_name == SKEWED.name else POPOV
            plan = optimise_face(shift.face(), options, progress, engine, shift.x)
            how += f", and the plan by {engine.name}."
        else:
            plan = optimise(shift.face())
            how += f", and the plan by {method_name}."
        generalized = generalize(shift, plan, how)
    if generalized.message not in evidence.notes:
        evidence.notes.append(generalized.message)
    return generalized


def _shift_or_reason(
    evidence: Evidence, elastic: Elastic, options: Options, progress: Progress
) -> Shift | Generalized:
    """The shortest shift, or the report on why there is none."""
    problem = evidence.problem
    m = problem.shape[0]
    assert evidence.farkas is not None
    if crossing := _crossing(problem, bounds=not options.relax_bounds):
        return no_correction(elastic, Status.INFEASIBLE, crossing, np.zeros(m))
    farkas = evidence.farkas
    if not elastic.hard.all():
        progress.phase = "shift"
        shift = evidence.shift or shortest_shift(elastic, options, progress)
        if shift.verified or not elastic.hard.any():
            return shift
        progress.phase = "hard rows"
        hard_part = elastic.hard_part()
        y = unweighted_shift(hard_part, options, progress).y
        proof = verified_farkas(hard_part, y, options.tol)
        if proof is None:
            return shift
        farkas = proof[:m]
    names = _listed([problem.row_name(i) for i in np.flatnonzero(farkas)])
    message = f"No shift helps: the hard rows alone clash ({names}). Give one a finite weight."
    return no_correction(elastic, Status.INFEASIBLE, message, farkas)


def _crossing(problem: Problem, bounds: bool) -> str:
    """A sentence on the rows, or else the variables, whose two limits cross; empty if none do."""
    rows = np.flatnonzero(problem.row_lower > problem.row_upper)
    if len(rows):
        crossed = [
            f"{problem.row_name(i)} (lower {problem.row_lower[i]} > upper {problem.row_upper[i]})"
            for i in rows
        ]
        return f"No shift helps: the limits cross for row {_listed(crossed)}."
    columns = np.flatnonzero(problem.lower > problem.upper)
    if bounds and len(columns):
        crossed = [
            f"{problem.column_name(j)} (lower {problem.lower[j]} > upper {problem.upper[j]})"
            for j in columns
        ]
        return f"The bounds cross for variable {_listed(crossed)}; only relax_bounds can move them."
    return ""


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more
