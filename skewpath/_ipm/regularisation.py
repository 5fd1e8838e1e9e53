"""How much to regularise the Newton system: enough to be stable, and no more."""

import math

from .step import Step

#: The proximal terms of x and y at level 0, as multiples of μ over their squared size,
_X_PULL, _FREE_PULL, _Y_PULL = 1e-6, 1e-2, 1e-4
#: and their least values.
_LEAST_RHO, _LEAST_DELTA = 1e-16, 1e-14
#: The least size, at level 0, of a pivot that is eliminated before a neighbour of the other sign.
_FLOOR = 1e-9
_LOWEST, _HIGHEST = -4.0, 6.0

#: A direction should leave at most this share of the residual that it sets out to remove,
_ACCURACY = 1e-2
#: is poor if it leaves this share, and is not used if it leaves this.
_POOR, _USELESS = 0.1, 3.0


class Regularisation:
    """A level for the columns and one for the rows, each step of which is a factor of 100.

    Regularising biases a direction, and too little of it lets rounding spoil it. Refinement
    measures the two apart, and each level moves toward where they balance.
    """

    def __init__(self, step: Step, careful: bool) -> None:
        self._step = step
        self._rho = 0.0
        self._lowest = 1.0 if careful else _LOWEST
        # With no bounds, there is no μ for the proximal terms to follow.
        self._levels = [0.0 if step.point.bounds else 4.0, 0.0]
        self._move(0.0, 0.0)

    def factor(self, x_unit: float) -> None:
        """Factor the Newton system at the current point."""
        point = self._step.point
        system, mu = point.system, point.mu
        columns, rows = 100.0 ** self._levels[0], 100.0 ** self._levels[1]
        system.column_floor, system.row_floor = _FLOOR * columns**0.5, _FLOOR * rows**0.5
        system.ldl.shift = 1e-16 * max(rows - 1, 0) ** 0.75
        x_size, y_size = x_unit + point.x_size, 1 + point.y_size
        self._rho = columns * max(_X_PULL * mu / x_size / x_size, _LEAST_RHO)
        delta = max(_Y_PULL * mu / y_size / y_size, _LEAST_DELTA * rows)
        self._step.factor(self._rho, _FREE_PULL * mu, x_unit + 1e-2 * point.x_size, delta)

    def refine(self, x_unit: float, tol: float) -> bool:
        """Refine the direction and adjust the levels. False means: factor and aim again."""
        step, point = self._step, self._step.point
        system, mu = point.system, point.mu
        # A residual is small enough once it is well within tol and adds less than μ to the gap.
        primal = min(1e-2 * tol * x_unit, mu / (1e-3 + point.y_size))
        primal = max(point.primal_residual, primal, 1e-14 * point.x_size, 1e-30)
        dual = min(1e-2 * tol, mu / (x_unit + point.x_size))
        dual = max(point.dual_residual, dual, 1e-14 * point.y_size, 1e-30)
        left = _ACCURACY * step.refine(_ACCURACY * primal, _ACCURACY * dual)

        drag = 10 * self._rho * step.x_change / dual
        column_bias, row_bias = max(system.column_bias, drag), system.row_bias
        bias = max(column_bias, row_bias)
        rounding = system.rounding
        if not math.isfinite(left) or (left > _USELESS and rounding > bias):
            self._move(1.0, 1.0)
            return False
        if left > _POOR or bias > 1:
            self._move(
                _change(column_bias, bias, rounding, left > _POOR, drag > system.column_bias),
                _change(row_bias, bias, rounding, left > _POOR, False),
            )
        return True

    def _move(self, columns: float, rows: float) -> None:
        for k, change in enumerate((columns, rows)):
            self._levels[k] = min(max(self._levels[k] + change, self._lowest), _HIGHEST)


def _change(own: float, bias: float, rounding: float, poor: bool, lasting: bool) -> float:
    """How far a level moves. A `lasting` bias is one that refinement does not remove."""
    if poor and rounding > max(own, bias / 2):
        return 0.5
    if own > max(1, 10 * rounding):
        return -1.0 if poor or lasting else -0.25
    return 0.0
