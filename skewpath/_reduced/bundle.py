"""Verify a nonsmooth optimum: find nearby subgradients with a mean that meets the conditions.

At a kink no single subgradient shows that x is optimal. The best mean of those at hand solves a
small LP, whose duals are a step within a box around x. Sampling there either finds a lower point or
adds the subgradient that the mean lacked.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .._arrays import as_matrix
from .._progress import Progress
from .._standard import StandardForm
from .._types import Indices, Vector
from .local import NEAR
from .objectives import Objective, Sample
from .partition import Partition
from .simplex import Simplex

#: Subgradients from further than this many box radii are dropped.
_REACH = 10.0


class Mean(NamedTuple):
    """A sample whose gradients are a mean of nearby ones, with the rows' multipliers."""

    sample: Sample
    y: Vector
    #: How far the planes pass below the sample's value, with the multipliers' complementarity.
    shortfall: float


class Bundle:
    """Samples around the best point, `centre`."""

    def __init__(
        self,
        part: Partition,
        objective: Objective,
        centre: Sample,
        samples: Iterable[Sample],
        progress: Progress,
    ) -> None:
        self.part = part
        self.objective = objective
        self.centre = centre
        self.progress = progress
        self.radius = NEAR
        self._samples = [centre, *(s for s in samples if s.finite and s is not centre)]
        # The LP's columns are y, the multipliers of the two bounds, and then one per sample.
        n, m = part.n, len(part.y)
        unit = sp.eye_array(n + 1, n)
        rows = sp.vstack([-part.form.A.T, sp.csc_array((1, m))])
        self._fixed_columns = sp.hstack([rows, -unit, unit], format="csc")
        self._basis: Indices | None = None

    def means(self, tol: float, rounds: int) -> Iterator[Mean]:
        """Yield each mean whose subgradients are all near the centre, and then improve on it."""
        for _ in range(rounds):
            self.progress.check_limits()
            allowance = tol * (1 + abs(self.centre.value)) / 2
            self._prune()
            mean, step, promise, near = self._solve(allowance)
            if near:
                yield mean
            if not self._probe(step, promise, allowance):
                return

    def _scale(self) -> Vector:
        return 1 + abs(self.centre.x[: self.part.n])

    def _distances(self) -> Vector:
        points = np.array([s.x for s in self._samples]) - self.centre.x
        return abs(points[:, : self.part.n] / self._scale()).max(axis=1, initial=0.0)

    def _shortfalls(self, samples: list[Sample]) -> Vector:
        centre = self.centre
        return abs(
            np.array([centre.value - s.value - s.gradient @ (centre.x - s.x) for s in samples])
        )

    def _prune(self) -> None:
        keep = self._distances() <= _REACH * max(self.radius, NEAR)
        first = self._fixed_columns.shape[1]
        if self._basis is not None:
            basic = np.zeros(len(keep), bool)
            basic[self._basis[self._basis >= first] - first] = True
            old = np.arange(len(keep)) < len(keep) - 2 * self.part.n - 20
            keep &= basic | ~old | [s is self.centre for s in self._samples]
            place = np.concatenate(
                [np.arange(first), np.where(keep, first + keep.cumsum() - 1, -1)]
            )
            self._basis = np.where(self._basis < 0, -1, place[self._basis])
        self._samples = [s for s, kept in zip(self._samples, keep, strict=True) if kept]

    def _solve(self, allowance: float) -> tuple[Mean, Vector, float, bool]:
        part, centre, n, m = self.part, self.centre, self.part.n, len(self.part.y)
        gradients = np.array([s.gradient[:n] for s in self._samples])
        size = abs(gradients).max(initial=0.0) or 1.0
        shortfalls = self._shortfalls(self._samples)
        rooms = np.maximum([centre.x - part.lower, part.upper - centre.x], 0)[:, :n]
        box = np.minimum(rooms / self.radius, self._scale())
        cuts = np.vstack([gradients.T / size, np.ones(len(gradients))])
        A = as_matrix("the bundle", sp.hstack([self._fixed_columns, sp.csc_array(cuts)], "csc"))
        excess = np.maximum(shortfalls - allowance, 0) / (self.radius * size)
        cost = np.concatenate([np.zeros(m), *box, excess])
        lower = np.where(np.arange(len(cost)) < m, -np.inf, 0.0)
        b = np.append(np.zeros(n), 1.0)
        form = StandardForm(A, b, cost, None, lower, lower * 0 + np.inf, np.zeros(0, np.int32))
        form.upper[:] = np.inf
        lp = Partition(form)
        lp.tolerance = 1e-12
        if self._basis is None:
            lp.head[:n] = m + np.arange(n) + n * (gradients[0] < 0)
            lp.head[n] = m + 2 * n
        else:
            lp.head[:] = np.where(self._basis < 0, lp.units, self._basis)
        lp.refactor()
        Simplex(lp, lambda _: self.progress.check_time()).minimise(lp.padded(cost))
        self._basis = np.where(lp.head < lp.n, lp.head, -1)
        lp.clip()
        weights = lp.x[m + 2 * n : lp.n] / lp.x[m + 2 * n : lp.n].sum()
        source = weights @ np.array([s.source for s in self._samples])
        multipliers = size * lp.x[m : m + 2 * n].reshape(2, n)
        bound = rooms <= NEAR * self._scale()
        shortfall = weights @ shortfalls + multipliers[bound] @ rooms[bound]
        mean = Mean(centre._replace(source=source), size * lp.x[:m], shortfall)
        near = self._distances()[weights > 0].max(initial=0.0) <= _REACH * NEAR
        return mean, self.radius * lp.y[:n], self.radius * size * (cost @ lp.x[: lp.n]), near

    def _probe(self, step: Vector, promise: float, allowance: float) -> bool:
        """Sample the model's minimum and resize the box. Returns False if nothing can be learnt."""
        part, centre = self.part, self.centre
        x = np.clip(centre.x + part.padded(step), part.lower, part.upper)
        drift = abs(part.A @ (x - centre.x)).max(initial=0.0)
        sample = self.objective(x) if drift <= 1e-10 * self._scale().max() else None
        if sample is None or not sample.finite or promise <= 1e-12 * allowance:
            self.radius /= 4
        else:
            self._samples.append(sample)
            fall = centre.value - sample.value
            if fall > 0:
                self.centre = sample
            reached = abs(step / self._scale()).max() > 0.9 * self.radius
            if fall > promise / 2 and reached:
                self.radius = min(3 * self.radius, 1.0)
            elif fall <= 0 and self._shortfalls([sample])[0] > max(allowance, promise / 2):
                self.radius *= 0.7
        self.progress.record(objective=self.centre.value, promise=promise, radius=self.radius)
        return self.radius > 1e-14
