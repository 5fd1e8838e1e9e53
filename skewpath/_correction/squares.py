"""The search for the shortest shift as a least-squares problem in standard form."""

from typing import NamedTuple

import numpy as np

from .._certificates import NOISE, row_sizes
from .._linalg.newton import NewtonSystem
from .._linalg.threads import Pause
from .._problem import Problem
from .._standard import standardize
from .._types import Mask, Vector
from .elastic import Elastic, Shift

#: The share of a row's terms that rounding can account for.
ROUNDING = 2e-14
#: The plan must meet each shifted row to this share of the row's size...
_ROW_ACCURACY = 1e-9
#: ...and to this share of the whole shift, which bounds the error in the shift.
_SHIFT_ACCURACY = 1e-8


class Pair(NamedTuple):
    """A point and its multipliers, with Ax + delta·y ≈ b. The shift is -delta·y."""

    x: Vector
    y: Vector
    #: Any positive multiple of `Squares.softness`.
    delta: Vector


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

    def unbalanced(self, y: Vector, side: Vector) -> Mask:
        """The columns that y pulls on, other than toward the bound on their `side`."""
        pull, terms = self.pull(y)
        return (abs(pull) > 0.5 * NOISE * terms) & (pull * side <= 0)

    def infeasibility(self, x: Vector) -> float:
        """The largest violation of a row by x, as a share of the row's unit and limit."""
        x = self.within_bounds(x)
        sizes = self._units + self._constants
        slack_rows = self.form.slack_rows
        sizes[slack_rows] += abs(x[len(x) - len(slack_rows) :])
        return float((abs(self.residual(x)) / sizes).max(initial=0.0))

    def fits(self, pair: Pair) -> bool:
        """Whether x meets the rows as y shifts them."""
        x, y, delta = pair
        terms = self.row_terms(x)
        allowed = _ROW_ACCURACY * (self._units + terms)
        if y.any():
            share = _SHIFT_ACCURACY * np.sqrt(y @ (delta * y) * np.maximum(delta, typical(pair)))
            allowed = np.minimum(allowed, share)
        else:
            allowed = 1e-2 * _ROW_ACCURACY * self._units
        return bool((abs(self.residual(x) - delta * y) <= allowed + ROUNDING * terms).all())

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
