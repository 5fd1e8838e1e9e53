"""Rescue LPs and QPs that CVXPY would compile to cones because of how they are written."""

from collections.abc import Callable
from typing import Any

import cvxpy as cp
from cvxpy.atoms.pnorm import Pnorm
from cvxpy.reductions.eval_params import EvalParams


class Simplify(EvalParams):
    """Evaluates parameters, so that `sqrt(parameter)` is a number, and expands squared 2-norms."""

    def apply(self, problem: cp.Problem) -> tuple[cp.Problem, Any]:
        problem, inverse_data = super().apply(problem)
        objective = type(problem.objective)(expand_squared_norms(problem.objective.expr))
        return cp.Problem(objective, problem.constraints), inverse_data


def expand_squared_norms(expr: Any) -> Any:
    """Replace each `norm(x) ** 2` by the sum of squares that it is."""
    if getattr(expr, "p_used", None) == 2:  # Only powers have an exponent in use.
        norm = expr.args[0]
        if isinstance(norm, Pnorm) and norm.p == 2 and norm.args[0].is_real():
            return cp.sum(cp.square(norm.args[0]), norm.axis, norm.keepdims)
    return _with_args(expr, expand_squared_norms)


def hide_constants(expr: Any) -> Any:
    """Put placeholders for terms such as `norm(constant)`, which CVXPY counts as nonlinear."""
    if expr.is_pwl():
        return expr
    return cp.Parameter(expr.shape) if expr.is_constant() else _with_args(expr, hide_constants)


def _with_args(expr: Any, rewrite: Callable[[Any], Any]) -> Any:
    args = [rewrite(arg) for arg in expr.args]
    changed = any(new is not old for new, old in zip(args, expr.args, strict=True))
    return expr.copy(args) if changed else expr
