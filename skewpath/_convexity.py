"""Refuse a quadratic objective that curves the wrong way."""

from typing import NoReturn

import numpy as np
import scipy.sparse as sp

from ._errors import NotConvexError
from ._linalg.newton import NewtonSystem
from ._linalg.threads import Pause
from ._problem import Problem

#: Negative curvature that is put down to rounding, as a share of the diagonal
#: and, for variables with next to none, of the largest entry.
_ROUNDING = 1e-8
_NEGLIGIBLE = 1e-13


def require_convex(problem: Problem, threads: int | None, pause: Pause) -> None:
    """Raise `NotConvexError` unless Q is semidefinite with the sign that the sense needs."""
    if problem.Q is None:
        return
    Q = -problem.Q if problem.maximize else problem.Q
    n = Q.shape[0]
    sizes = np.abs(Q.data)
    diagonal = Q.diagonal()
    margin = _ROUNDING * np.abs(diagonal) + _NEGLIGIBLE * sizes.max()
    if (diagonal + margin).min() < 0:
        _refuse(problem, int(np.argmin(diagonal + margin)))
    if (2 * diagonal + margin >= np.bincount(Q.indices, sizes, n)).all():
        return
    system = NewtonSystem(sp.csc_array((0, n)), Q, threads=threads, pause=pause)
    if system.factor(margin, np.zeros(0)):
        _refuse(problem, system.first_replaced_column())


def _refuse(problem: Problem, column: int) -> NoReturn:
    shape, sign = ("concave", "negative") if problem.maximize else ("convex", "positive")
    raise NotConvexError(
        f"the objective is not {shape}, so the model is nonconvex: Q is not {sign} semidefinite "
        f"along a direction that involves variable {problem.column_name(column)}"
    )
