"""Errors that name what we cannot solve. They are SolverErrors, so `solver_path` moves on."""

from collections.abc import Iterator
from contextlib import contextmanager

import cvxpy as cp
from cvxpy.constraints import Equality, Inequality, NonNeg, NonPos, Zero

import skewpath

from ._layout import brief, constraint_name
from ._simplify import expand_squared_norms, hide_constants

_LINEAR = (Equality, Inequality, NonNeg, NonPos, Zero)
NONLINEAR_HINT = "for a smooth nonlinear objective use solver='REDUCED_GRADIENT' with nlp=True"


class UnsupportedError(cp.SolverError, skewpath.InputError):
    """The model is of a kind that the solver does not handle."""


class ConesError(UnsupportedError):
    """The compiled model has cones."""


class NotConvexError(cp.SolverError, skewpath.NotConvexError):
    """The quadratic objective curves the wrong way, though CVXPY was told otherwise."""


class FactorTooLargeError(cp.SolverError, skewpath.FactorTooLargeError):
    """The factorisation would not fit in memory."""


@contextmanager
def as_solver_errors() -> Iterator[None]:
    """Let the core's refusals be caught as CVXPY's too."""
    try:
        yield
    except skewpath.NotConvexError as error:
        raise NotConvexError(*error.args) from None
    except skewpath.FactorTooLargeError as error:
        raise FactorTooLargeError(*error.args) from None


def require_polyhedron(problem: cp.Problem, solver: str) -> None:
    """Refuse the first variable or constraint that linear rows cannot express."""
    for variable in problem.variables():
        for kind in ("integer", "boolean"):
            if variable.attributes[kind]:
                raise UnsupportedError(
                    f"{solver} solves continuous models only, but the variable {variable.name()} "
                    f"is {kind}; use a mixed-integer solver, or drop the attribute to relax it"
                )
        if variable.attributes["PSD"] or variable.attributes["NSD"]:
            raise UnsupportedError(
                f"{solver} handles no cones, but the variable {variable.name()} is semidefinite"
            )
    for position, constraint in enumerate(problem.constraints):
        linear = isinstance(constraint, _LINEAR)
        if not (linear and hide_constants(constraint.expr).is_pwl() and constraint.is_dcp()):
            raise UnsupportedError(
                f"{solver} handles linear and piecewise-linear constraints only, but "
                f"{constraint_name(constraint, position)} is {brief(constraint)}"
            )


def require_qp(problem: cp.Problem, solver: str) -> None:
    """Refuse the first part of `problem` that keeps it from being an LP or QP."""
    require_polyhedron(problem, solver)
    if not hide_constants(expand_squared_norms(problem.objective.expr)).is_qpwa():
        raise UnsupportedError(
            f"{solver} solves LPs and QPs, but the objective {brief(problem.objective.expr)} "
            f"needs a cone; {NONLINEAR_HINT}"
        )
