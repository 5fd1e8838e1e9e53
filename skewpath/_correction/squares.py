"""The search for the shortest shift as a least-squares problem in standard form."""

from typing import NamedTuple

import numpy as np

from .._certificates import NOISE, ROUNDING, row_sizes
from .._linalg.newton import NewtonSystem
from .._linalg.threads import Pause
from .._problem import Problem
from .._standard import standardize
from .._types import Mask, Vector
from .elastic import Elastic, Shift

#: The plan must meet each shifted row to this share of the row's size...
_ROW_ACCURACY = 1e-9
#: ...and to this share of the whole shift, which bounds the error in the shift.
_SHIFT_ACCURACY = 1e-8
#: Rows that are met to this share of their unit and limit need no shift.
FEASIBLE = 1e-11


class Pair(NamedTuple):
    """A point and its multipliers, with Ax + delta·y ≈ b. The shift is -delta·y."""

    x: Vector
    y: Vector
    #: Any positive multiple of `Squares.softness`.
    delta: Vector


class Room(NamedTuple):
    """The columns on which a Farkas vector may pull upward, and downward."""

    up: Mask
    down: Mask


class Squares:
    """Minimise Σ softness·y² with Ax + softness·y = b and x within its bounds.

    The rows are scaled, and `softness` undoes that, so the minimum is the one in the user's units.
    Without weights it is taken in the scaled units, which suits a mere test of feasibility.
    """

    def __init__(
        self, elastic: Elastic, weighted: bool, threads: int | None = None, pause: Pause = None
    ) -> None:
        self.elastic = elastic
        self.form, self.translation = standardize(elastic.model)
        rows, row_scale = self.translation.rows, self.translation.row_scale
        self.softness = row_scale**2 / elastic.weights[rows] if weighted else np.ones(len(rows))
        self.system = NewtonSystem(self.form.A, threads=threads, pause=pause)
        self.transposed = self.form.A.T
        self.magnitudes = abs(self.form.A)
        self.magnitudes_transposed = self.magnitudes.T
        model = elastic.model
        self._units = np.minimum(row_sizes(model.A)[rows], 1.0) * row_scale
        self._constants = abs(self.form.b) + _fixed_terms(model)[rows] * row_scale

    def within_bounds(self, x: Vector) -> Vector:
        """The nearest point to x within the bounds."""
        return np.minimum(np.maximum(x, self.form.lower), self.form.upper)

    def residual(self, x: Vector) -> Vector:
        """b - Ax."""
        return self.form.b - self.form.A @ x

    def row_terms(self, x: Vector) -> Vector:
        """The sizes of the terms in each row, added up."""
        return self.magnitudes @ abs(x) + self._constants

    def pull(self, y: Vector) -> tuple[Vector, Vector]:
        """A'y, and the sizes of the terms in each of its entries, added up."""
        return self.transposed @ y, self.magnitudes_transposed @ abs(y)

    def unbalanced(self, y: Vector, room: Room) -> Mask:
        """The columns that y pulls on in a direction for which there is no `room`."""
        pull, terms = self.pull(y)
        return (abs(pull) > 0.5 * NOISE * terms) & ~np.where(pull > 0, room.up, room.down)

    def is_feasible(self, x: Vector) -> bool:
        """Whether x, brought within its bounds, meets every row unshifted."""
        x, slack_rows = self.within_bounds(x), self.form.slack_rows
        slacks = slice(len(x) - len(slack_rows), None)
        x[slacks] -= self.residual(x)[slack_rows]
        x = self.within_bounds(x)
        sizes = self._units + self._constants
        sizes[slack_rows] += abs(x[slacks])
        return bool((abs(self.residual(x)) <= FEASIBLE * sizes + ROUNDING * self.row_terms(x)).all())

    def fits(self, pair: Pair) -> bool:
        """Whether x meets the rows as y shifts them."""
        x, y, delta = pair
        if not y.any():
            return self.is_feasible(x)
        terms = self.row_terms(x)
        whole = np.sqrt(y @ (delta * y) * np.maximum(delta, typical(pair)))
        allowed = np.minimum(_ROW_ACCURACY * (self._units + terms), _SHIFT_ACCURACY * whole)
        return bool((abs(self.residual(x) - delta * y) <= allowed + 10 * ROUNDING * terms).all())

    def factor(self, d: Vector, delta: Vector) -> None:
        """Factor the Newton system, without the safeguards that the path's last step set."""
        self.system.row_floor = self.system.column_floor = 1e-9
        self.system.ldl.shift = 0.0
        self.system.factor(d, delta)

    def shift(self, pair: Pair, verified: bool) -> Shift:
        """The pair in the user's rows and units."""
        translation, model = self.translation, self.elastic.model
        shift, y = np.zeros(model.shape[0]), translation.dual(pair.y)
        shift[translation.rows] -= pair.delta * pair.y / translation.row_scale
        if y.any():
            y /= abs(y).max()
        x = np.clip(translation.primal(pair.x), model.lower, model.upper)
        return Shift(self.elastic, x, y, shift, verified)


def typical(pair: Pair) -> float:
    """The delta of the rows that carry the clash, or 1 if there is none."""
    _, y, delta = pair
    soft = y * (delta > 0)
    energy = soft @ (delta * soft)
    return float(energy / (soft @ soft)) if energy > 0 else 1.0


def _fixed_terms(model: Problem) -> Vector:
    fixed = model.lower == model.upper
    if not fixed.any():
        return np.zeros(model.shape[0])
    return abs(model.A) @ np.where(fixed, abs(model.lower), 0.0)
