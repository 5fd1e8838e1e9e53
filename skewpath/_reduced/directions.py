"""The rules that turn a reduced gradient h into a direction for the superbasics (§2).

Each scales its direction so that a step of 1 is the natural first trial.
"""

import math

import numpy as np

from .._types import Vector
from .metric import Metric

DIRECTIONS = ("auto", "cg", "bfgs", "ralg")
BETAS = ("polak_ribiere", "fletcher_reeves")

#: Conjugacy is lost when the cosine of h with the last h, or with the restart direction, is above
#: these; and a direction must fall at between these multiples of |h|².
_LAST_COSINE, _RESTART_COSINE = 0.5, 0.2
_LEAST_FALL, _MOST_FALL = 0.2, 2.0


class Rule:
    """What the outer scheme needs of a rule. `curvature` is its guess for an unexplored direction."""

    name: str
    #: How nearly its line searches should reach a zero slope.
    flatness: float

    def __init__(self, curvature: float) -> None:
        self.curvature = curvature

    def direction(self, h: Vector) -> Vector:
        """A direction of descent."""
        raise NotImplementedError

    def learn(self, step: Vector, before: Vector, after: Vector) -> None:
        """Take in a step, and the reduced gradients at its two ends."""
        raise NotImplementedError

    def extend(self, h: Vector) -> None:
        """Append superbasics that have these reduced gradients."""
        raise NotImplementedError

    def remove(self, k: int, row: Vector | None) -> None:
        """Lose superbasic k: to its bound or, if from now on row'p = 0, to the basis."""
        raise NotImplementedError


class ConjugateGradients(Rule):
    """Conjugate gradients that restart along their own last direction, with a third term (§2.1)."""

    name = "cg"
    flatness = 0.05

    def __init__(self, curvature: float, polak_ribiere: bool) -> None:
        super().__init__(curvature)
        self._polak_ribiere = polak_ribiere
        self._forget()

    def _forget(self) -> None:
        self._p = self._h = np.zeros(0)
        self._age = 0
        #: The direction that began this cycle, and the change in h along it.
        self._restart: tuple[Vector, Vector] | None = None

    def direction(self, h: Vector) -> Vector:
        square = h @ h
        p = self._conjugate(h, square) if self._age else None
        if p is None or not _LEAST_FALL * square <= -(p @ h) <= _MOST_FALL * square:
            self._forget()
            p = -h
        self._p, self._h = p, h
        return p * (-(p @ h) / (self.curvature * (p @ p)))

    def _conjugate(self, h: Vector, square: float) -> Vector | None:
        overlap, last_square = h @ self._h, self._h @ self._h
        if overlap * overlap >= _LAST_COSINE**2 * square * last_square:
            return None
        p = (square - self._polak_ribiere * overlap) / last_square * self._p - h
        if self._restart is not None and self._age > 1:
            q, z = self._restart
            if (h @ q) ** 2 < _RESTART_COSINE**2 * square * (q @ q):
                p += (h @ z) / (q @ z) * q
            elif self._age == 2:
                return None
            else:
                self._age = len(h)
        return p

    def learn(self, step: Vector, before: Vector, after: Vector) -> None:
        change = after - before
        bend = step @ change
        if not bend > 0:
            self._forget()
            return
        self.curvature = bend / (step @ step)
        self._age += 1
        if self._age > len(step):
            self._restart, self._age = (self._p, change), 1

    def extend(self, h: Vector) -> None:
        self._forget()

    def remove(self, k: int, row: Vector | None) -> None:
        self._forget()


class _VariableMetric(Rule):
    """A rule whose direction is along -M⁻¹h, with M kept as LDL' over the superbasics."""

    def __init__(self, curvature: float) -> None:
        super().__init__(curvature)
        self.metric = Metric()

    def remove(self, k: int, row: Vector | None) -> None:
        if row is None:
            self.metric.remove(k)
            return
        # Substituting p_k = -Σ row_j·p_j / row_k in p'Mp changes the rest of M by two rank-one terms.
        column = self.metric.column(k)
        corner = column[k]
        self.metric.remove(k)
        self.metric.add(np.delete(column - corner / row[k] * row, k), 1 / corner)
        self.metric.add(np.delete(column, k), -1 / corner)


class QuasiNewton(_VariableMetric):
    """BFGS on the reduced Hessian (§2.2)."""

    name = "bfgs"
    flatness = 0.9

    def __init__(self, curvature: float) -> None:
        super().__init__(curvature)
        self._scaled = False

    def direction(self, h: Vector) -> Vector:
        self._p = -self.metric.solve(h)
        return self._p

    def learn(self, step: Vector, before: Vector, after: Vector) -> None:
        change = after - before
        bend, square = step @ change, change @ change
        if not bend > 1e-10 * math.sqrt(square * (step @ step)):
            return
        # The step solves Mp = -h up to its length, which gives M·step without a product.
        fall = -(before @ self._p)
        expected = (step @ before) ** 2 / fall
        scale = max(min(bend / expected, 1.0), T.shrink) if self._scaled else bend / expected
        self.metric.diagonal[:] *= scale
        self.curvature, self._scaled = bend / (step @ step), True
        self.metric.add(change, 1 / bend)
        self.metric.add(before, -scale / fall)

    def extend(self, h: Vector) -> None:
        self.metric.extend(len(h), self.curvature)


class SpaceDilation(_VariableMetric):
    """Shor's r-algorithm (§2.3): each step stretches space along the change in subgradient.

    The factors are those of M = H⁻¹, in which a dilation adds a rank-one term, so that rounding
    cannot cost H its definiteness however small it becomes.
    """

    name = "ralg"
    flatness = 0.1

    def __init__(self, curvature: float, dilation: float) -> None:
        super().__init__(curvature)
        self._stretch = dilation**2 - 1
        #: The decrease that the last direction promised for a step of 1.
        self._promise = 0.0
        self._norm = 0.0

    def direction(self, h: Vector) -> Vector:
        p = self.metric.solve(h)
        norm = math.sqrt(max(p @ h, 1e-300))
        # M is kept at the scale at which a stride has length 1 in it.
        self._promise = norm
        return p / -norm

    def restride(self, factor: float) -> None:
        """Make later strides longer by this factor."""
        self.metric.diagonal[:] /= factor * factor

    def learn(self, step: Vector, before: Vector, after: Vector) -> None:
        change = after - before
        square = change @ self.metric.solve(change)
        if square > 1e-24 * self._promise**2:
            self.metric.add(change, self._stretch / square)

    def extend(self, h: Vector) -> None:
        largest = abs(h).max(initial=0.0)
        if not largest:
            length = 1.0
        elif self._promise:
            length = T.loose * self._promise / largest
        else:
            length = largest / self.curvature
        self.metric.extend(len(h), length**-2)


class T:
    shrink = 1.0
    loose = 10.0
    gain = 1.5
    dense = 200
    share = 0.5
    tighten = 0.3
