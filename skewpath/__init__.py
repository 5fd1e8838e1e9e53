"""LP and convex QP solvers that answer infeasible models and re-solve changed ones warm."""

from ._basis import Basis
from ._correction import relative_weights
from ._errors import FactorTooLargeError, InputError, NotConvexError
from ._files import read, write
from ._generalized import Generalized
from ._linprog import linprog
from ._methods import METHODS
from ._nesterov.share import Share, max_share
from ._problem import Problem
from ._progress import Iteration
from ._reduced.minimize import reduced_gradient
from ._reduced.nonlinear import solve_nonlinear
from ._report.iis import InfeasibleSubset
from ._report.items import Bottleneck, Clash, Limit
from ._result import Result
from ._solver import Solver, solve
from ._status import Status
from ._sweep import FailedResult, solve_many
from ._version import __version__
from ._warm import WarmStart

__all__ = [
    "METHODS",
    "Basis",
    "Bottleneck",
    "Clash",
    "FactorTooLargeError",
    "FailedResult",
    "Generalized",
    "InfeasibleSubset",
    "InputError",
    "Iteration",
    "Limit",
    "NotConvexError",
    "Problem",
    "Result",
    "Share",
    "Solver",
    "Status",
    "WarmStart",
    "__version__",
    "linprog",
    "max_share",
    "read",
    "reduced_gradient",
    "relative_weights",
    "solve",
    "solve_many",
    "solve_nonlinear",
    "write",
]
