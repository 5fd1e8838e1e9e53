"""LP and convex QP solvers that answer infeasible models and re-solve changed ones warm."""

from ._errors import FactorTooLargeError, InputError, NotConvexError
from ._files import read
from ._generalized import Generalized
from ._methods import METHODS
from ._problem import Problem
from ._progress import Iteration
from ._report.iis import InfeasibleSubset
from ._report.items import Bottleneck, Clash, Limit
from ._result import Result
from ._solver import Solver, solve
from ._status import Status
from ._version import __version__
from ._warm import WarmStart

__all__ = [
    "Bottleneck",
    "Clash",
    "METHODS",
    "FactorTooLargeError",
    "Generalized",
    "InfeasibleSubset",
    "InputError",
    "Iteration",
    "Limit",
    "NotConvexError",
    "Problem",
    "Result",
    "Solver",
    "Status",
    "WarmStart",
    "__version__",
    "solve",
    "read",
]
