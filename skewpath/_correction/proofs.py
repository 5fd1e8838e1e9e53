"""Offer the evidence what a shortest shift proves: a clash, a feasible point, or a ray."""

import numpy as np

from .._certificates import dual_constraints
from .._evidence import Evidence
from .._options import Options
from .._problem import Problem
from .._progress import Progress
from .elastic import Elastic, Shift
from .search import shortest_shift


def offer_shift(evidence: Evidence, shift: Shift) -> bool:
    """Offer a shift's multipliers as proof that the problem is infeasible."""
    return evidence.offer_farkas(shift.certificate)


def unweighted_shift(problem: Problem, options: Options, progress: Progress) -> Shift:
    """A shift that is zero if the problem is feasible, and whose y is otherwise the proof."""
    elastic = Elastic.rows_only(problem, np.ones(problem.shape[0]))
    return shortest_shift(elastic, options, progress, weighted=False)


def offer_ray(evidence: Evidence, options: Options, progress: Progress) -> bool:
    """Look for a ray: the shortest shift of the costs that would bound the objective is one."""
    progress.phase = "ray"
    shift = unweighted_shift(dual_constraints(evidence.problem), options, progress)
    return evidence.offer_ray(-shift.y)
