"""Warm starts: keep a few iterates of a run, and resume a changed model from the one that fits."""

import numpy as np

from .._run import Run
from .._tune import T
from .._types import Vector
from .._warm import Trail
from .point import Point

#: What an entry of `Point.state` holds of its variable or row.
_VALUE, _DUAL, _LOWER_SLACK, _UPPER_SLACK, _LOWER_DUAL, _UPPER_DUAL = range(6)
_MOST_KEPT = 8


class Recorder:
    """Keeps iterates that are spread evenly in log μ."""

    def __init__(self) -> None:
        self.levels: list[float] = []
        self.iterates: list[Vector] = []

    def add(self, level: float, state: Vector) -> None:
        """Keep a copy of an iterate whose log μ is `level`, and thin out the closest."""
        while self.levels and self.levels[-1] <= level:
            del self.levels[-1], self.iterates[-1]
        self.levels.append(level)
        self.iterates.append(state.copy())
        if len(self.levels) > (T.kept or _MOST_KEPT):
            levels = self.levels
            k = min(range(1, len(levels) - 1), key=lambda k: levels[k - 1] - levels[k + 1])
            del self.levels[k], self.iterates[k]

    def trail(self, run: Run, point: Point) -> Trail:
        """The kept iterates, labelled for a later run."""
        return Trail(self.iterates, *_labels(run, point))


def _labels(run: Run, point: Point) -> tuple[np.ndarray, np.ndarray, Vector]:
    """The owner, kind and unit of each entry of the point's state."""
    translation = run.translation
    rows, columns = translation.rows, translation.columns
    if run.reduction is not None:
        rows, columns = run.reduction.rows[rows], run.reduction.columns[columns]
    rows = rows + np.int32(run.evidence.problem.shape[1])
    columns = np.concatenate([columns, rows[translation.slack_rows]])
    bounded, scale = columns[point.column_of], translation.column_scale[point.column_of]
    uppers = point.bounds - point.lowers
    sizes = (point.n, point.m, point.lowers, uppers, point.lowers, uppers)
    dual = 1 / translation.cost_scale
    return (
        np.concatenate([columns, rows, bounded, bounded]),
        np.arange(6, dtype=np.int8).repeat(sizes),
        np.concatenate([translation.column_scale, translation.row_scale * dual, scale, dual / scale]),
    )


class _Loader:
    """Carries the iterates of an earlier run into a point, and fills in what they lack."""

    def __init__(self, run: Run, point: Point) -> None:
        start = run.memory.start
        assert start is not None and start._trail is not None
        self.point, trail = point, start._trail
        owners, kinds, units = _labels(run, point)
        if np.array_equal(owners, trail.owners) and np.array_equal(kinds, trail.kinds):
            self.source = None
            self.factor = trail.units / units
            return
        size = sum(start.shape) + 1
        entry = np.full((6, size), -1, np.int32)
        entry[trail.kinds, trail.owners] = np.arange(len(trail.owners))
        self.source = entry[kinds, owners]
        self.factor = np.append(trail.units, 0.0)[self.source] / units
        last = np.nan_to_num(np.concatenate([start.x, start.y]))
        self.fallback = np.where(self.source < 0, last[owners] / units, 0.0)
        self.new_bounds = np.flatnonzero(self.source[point.n + point.m :][: point.bounds] < 0)

    def load(self, iterate: Vector) -> None:
        """Set the point to an iterate, and measure it against the new data."""
        point, form = self.point, self.point.form
        if self.source is None:
            np.multiply(iterate, self.factor, out=point.state)
        else:
            point.state[:] = iterate[self.source] * self.factor + self.fallback
        point.settle_slacks()
        if self.source is not None and len(self.new_bounds):
            new = self.new_bounds
            point.z[new] = 0
            mu = point.s @ point.z / max(point.bounds - len(new), 1)
            centre_bounds(point, new, mu or 1.0)
        point.measure()


def centre_bounds(point: Point, bounds: np.ndarray, mu: float) -> None:
    """Give some bounds the s and z with s·z = μ that lie nearest to what x and y imply."""
    point.z[bounds] = 0
    point.measure()
    columns, side = point.column_of[bounds], point.side[bounds]
    s = side * (point.x[columns] - point.limit[bounds])
    z = side * point.reduced_costs[columns]
    ratio = (np.abs(point.x).mean() + 1e-6) / (np.abs(point.z).mean() + np.abs(z).mean() + 1e-6)
    lead = np.maximum(s, 0) - ratio * np.maximum(z, 0)
    larger = np.abs(lead) / 2 + np.sqrt(lead**2 / 4 + ratio * mu)
    point.s[bounds] = s = np.where(lead > 0, larger, ratio * mu / larger)
    point.z[bounds] = mu / s


def resume(run: Run, point: Point, recorder: Recorder) -> bool:
    """Move the point to the latest stored iterate whose μ can absorb the change, if there is one."""
    start = run.memory.start
    if start is None or start._trail is None or not start._trail.iterates or point.bounds == 0:
        return False
    loader = _Loader(run, point)
    fitting = None
    last = None
    for iterate in start._trail.iterates:
        loader.load(iterate)
        strain = point.hidden_gap / (point.bounds * point.mu)
        if T.show: print('mu %.1e strain %.1e pr %.1e du %.1e'%(point.mu, strain, point.primal_residual, point.dual_residual))
        if strain < T.strain:
            fitting = point.state.copy()
            last = strain, point.mu
            recorder.add(np.log(point.mu), fitting)
            beyond = None
        elif fitting is not None and beyond is None:
            beyond = point.state.copy(), strain, point.mu
        elif fitting is None and point.mu > 0:
            recorder.add(np.log(point.mu), point.state)
    if fitting is None:
        return False
    if beyond is not None and T.interp:
        wanted = beyond[1] * beyond[2] / T.strain
        share = min(max((wanted - beyond[2]) / (last[1] - beyond[2]), 0), 1)
        fitting = share * fitting + (1 - share) * beyond[0]
    point.state[:] = fitting
    point.measure()
    return True
