"""Split a nonlinear objective into a smooth function and the linear rows that it needs.

CVXPY's smoothing gives most atoms a new variable t for their argument, with a constraint t == g(x).
We solve over linear rows only, so such a t becomes a definition: it is computed, not solved for.
It stays a row only where g is linear and t's bounds keep x inside the atom's domain.
"""

from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.binary_operators import DivExpression
from cvxpy.atoms.affine.sum import Sum
from cvxpy.atoms.geo_mean import GeoMean
from cvxpy.atoms.pnorm import Pnorm
from cvxpy.constraints import Equality, NonPos
from cvxpy.reductions.dnlp2smooth.dnlp2smooth import Dnlp2Smooth
from cvxpy.reductions.reduction import Reduction

from ._function import Definition, Formula
from ._layout import brief
from ._refusals import UnsupportedError


class SplitObjective(Reduction):
    """Leaves a problem with a zero objective, and the objective's `Formula` as inverse data."""

    def accepts(self, problem: cp.Problem) -> bool:
        return True

    def apply(self, problem: cp.Problem) -> tuple[cp.Problem, Formula]:
        smoothing = _Smoothing()
        value, rows = smoothing.canonicalize_tree(problem.objective.expr, True)
        formula = Formula(list(smoothing.definitions.values()), value)
        rows += [  # The later reductions know no NonPos.
            cp.NonNeg(-c.expr, c.id) if isinstance(c, NonPos) else c for c in problem.constraints
        ]
        # A variable gets its columns only if it occurs somewhere.
        used = {v.id: v for v in (*problem.objective.variables(), *formula.inputs())}
        zero = 0 * sum((cp.sum(variable) for variable in used.values()), cp.Constant(0))
        return cp.Problem(type(problem.objective)(zero), rows), formula

    def invert(self, solution: Any, inverse_data: Formula) -> Any:
        return solution


class _Smoothing(Dnlp2Smooth):
    """CVXPY's smoothing, which here returns only linear constraints and collects definitions."""

    def __init__(self) -> None:
        super().__init__()
        self.definitions: dict[int, Definition] = {}

    def canonicalize_tree(self, expr: Any, affine_above: bool) -> tuple[Any, list[Any]]:
        if expr.is_constant():
            return cp.Constant(expr.value), []
        return super().canonicalize_tree(_explicit(expr), affine_above)

    def canonicalize_expr(self, expr: Any, args: Any, affine_above: bool) -> tuple[Any, list[Any]]:
        if isinstance(expr, cp.log_sum_exp):
            return self._define(expr.copy([self._define(args[0])])), []
        smooth, constraints = super().canonicalize_expr(expr, args, affine_above)
        known = {v.id for arg in args for v in arg.variables()} if constraints else set()
        rows = []
        for constraint in constraints:
            t, g = constraint.args
            new = isinstance(t, cp.Variable) and t.id not in known
            if isinstance(constraint, Equality) and new and not self._guards_domain(t, g):
                self.definitions[t.id] = Definition(t, g)
            elif self._is_linear(constraint.expr):
                rows.append(constraint)
            else:
                raise UnsupportedError(
                    f"REDUCED_GRADIENT needs a linear argument in {brief(expr)}, since that "
                    "atom is not smooth and the method handles no nonlinear constraints"
                )
        return smooth, rows

    def _define(self, expression: Any) -> cp.Variable:
        t = cp.Variable(expression.shape)
        t.value = expression.value if np.isfinite(_or_nan(expression.value)).all() else None
        self.definitions[t.id] = Definition(t, expression)
        return t

    def _is_linear(self, expression: Any) -> bool:
        defined = any(v.id in self.definitions for v in expression.variables())
        return expression.is_affine() and not defined

    def _guards_domain(self, t: cp.Variable, g: Any) -> bool:
        bounded = t.attributes["bounds"] is not None or (t.is_nonneg() and not g.is_nonneg())
        return bounded and self._is_linear(g)


def _or_nan(value: Any) -> Any:
    return np.nan if value is None else value


def _explicit(expr: Any) -> Any:
    """A plainer formula for an atom that CVXPY cannot differentiate, or only by a constraint."""
    if isinstance(expr, DivExpression) and expr.args[1].is_constant():
        return cp.multiply(expr.args[0], 1 / expr.args[1].value)
    if isinstance(expr, cp.log1p):
        return cp.log(1 + expr.args[0])
    if isinstance(expr, cp.kl_div | cp.rel_entr) and expr.args[0].is_constant():
        a, y = expr.args  # CVXPY's own formula is NaN where a is 0.
        divergence = -cp.entr(a) - cp.multiply(a, cp.log(y))
        return divergence - a + y if isinstance(expr, cp.kl_div) else divergence
    if isinstance(expr, cp.quad_over_lin) and expr.shape:
        return cp.sum(cp.square(expr.args[0]), expr.axis, expr.keepdims) / expr.args[1]
    if isinstance(expr, Sum) and expr.keepdims:
        return cp.reshape(cp.sum(expr.args[0], expr.axis), expr.shape, order="F")
    if isinstance(expr, GeoMean):
        has_axis = hasattr(expr, "_aligned_arg")  # Not yet in CVXPY 1.9.0.
        logs = cp.log(expr._aligned_arg() if has_axis else cp.vec(expr.args[0], order="F"))
        return cp.exp(cp.reshape(np.array(expr.w, float) @ logs, expr.shape, order="F"))
    if isinstance(expr, Pnorm):
        x, p = expr.args[0], float(expr.original_p)
        powers = cp.square(x) if p == 2 else cp.power(cp.abs(x) if p > 1 else x, p, approx=False)
        return cp.power(cp.sum(powers, expr.axis, expr.keepdims), 1 / p, approx=False)
    return expr
