"""skewpath's solvers in CVXPY: POPOV, SKEWED, NESTEROV and REDUCED_GRADIENT.

Importing this package registers the names. An installed skewpath does so when CVXPY is imported.
"""

from ._register import register as _register_solvers
from ._report import Report, generalized
from ._sweep import load, row_weights, to_problem

__all__ = ["Report", "generalized", "load", "row_weights", "to_problem"]

_register_solvers()
