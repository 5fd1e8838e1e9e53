"""LP and convex QP solvers that answer infeasible models and re-solve changed ones warm."""

from ._errors import FactorTooLargeError, InputError, NotConvexError
from ._files import read
from ._generalized import Generalized
from ._problem import Problem
from ._progress import Iteration
from ._result import Result
from ._status import Status
from ._version import __version__
from ._warm import WarmStart

__all__ = [
    "FactorTooLargeError",
    "Generalized",
    "InputError",
    "Iteration",
    "NotConvexError",
    "Problem",
    "Result",
    "Status",
    "WarmStart",
    "__version__",
    "read",
]
