"""Warm starts: resume from the place on an earlier path whose μ can absorb the change."""

import numpy as np

from .._run import Run
from .._tune import T
from .._types import Vector
from .._warm import Trail
from .path import Path
from .point import Point
from .start import typical_size
from .trail import carry


def resume(run: Run, path: Path, trail: Trail) -> bool:
    """Set the path's point from the run's warm start, unless a cold start looks better.

    `trail` is blank, and receives the earlier iterates.
    """
    start, point = run.memory.start, path.point
    if start is None or point.bounds == 0:
        return False
    if start._trail is not None and start._trail.iterates:
        carry(start._trail, trail, sum(start.shape))
    # The last solution stands in for whatever the iterates lack.
    solution = np.concatenate([start.x, start.y])
    known = solution[trail.owners[: point.n + point.m]] / trail.units[: point.n + point.m]
    found = _from_trail(run, point, trail, known) if trail.iterates else _from_x(run, point, known)
    if found:
        path.absorb(typical_size(point))
    return found


def _from_trail(run: Run, point: Point, trail: Trail, known: Vector) -> bool:
    mus, iterates = trail.mus, trail.iterates
    _place(point, iterates[-1], mus[-1], known)
    wanted = _absorbing_mu(run, point)
    if wanted <= mus[-1]:
        return True
    for k in reversed(range(len(mus) - 1)):
        if mus[k] * (T.first_ if k == 0 else 1) >= wanted:
            share = min((wanted - mus[k + 1]) / (mus[k] - mus[k + 1]), 1)
            _place(point, share * iterates[k] + (1 - share) * iterates[k + 1], wanted, known)
            needed = _absorbing_mu(run, point)  # An early iterate may be staler than the last.
            if needed <= T.over * wanted:
                return True
            wanted = max(needed, mus[k]) if T.xs == 1 else needed
    return False


def _from_x(run: Run, point: Point, known: Vector) -> bool:
    """Start near a given x, with the y that best zeroes the reduced costs of its inner entries."""
    form = point.form
    point.x[:] = np.clip(np.nan_to_num(known[: point.n]), form.lower, form.upper)
    point.settle_slacks()
    size = typical_size(point)
    room = np.clip(np.minimum(point.x - form.lower, form.upper - point.x), T.xe * size, size)
    point.system.factor((size / room) ** 2, np.full(point.m, 1e-12))
    gradient = form.c if form.Q is None else form.c + form.Q @ point.x
    point.system.solve(gradient, np.zeros(point.m), np.empty(point.n), point.y, 1)
    every = np.arange(point.bounds)
    least = 1e-3 * run.options.tol * run.objective_size(float(gradient @ point.x)) / point.bounds
    _centre(point, every, least)
    wanted = max(_absorbing_mu(run, point), least) * T.xs
    if not wanted * point.bounds < T.xc * run.objective_size(point.objective):
        return False
    _centre(point, every, wanted)
    return True


def _absorbing_mu(run: Run, point: Point) -> float:
    """The μ at which the point's residuals should block few steps.

    A small change alters few of the active bounds, so it needs less than its share of the gap.
    """
    change = point.hidden_gap / run.objective_size(point.objective)
    return point.hidden_gap / point.bounds * min(change, 1.0) ** T.p / T.strain


def _place(point: Point, state: Vector, mu: float, known: Vector) -> None:
    """Set the point to a state, fill in its gaps, and measure it against the new data."""
    point.state[:] = state
    missing = np.isnan(state)
    if not missing.any():
        point.settle_slacks()
        point.measure()
        return
    np.copyto(point.state[: len(known)], np.nan_to_num(known), where=missing[: len(known)])
    point.settle_slacks()
    _centre(point, np.flatnonzero(np.isnan(point.s + point.z)), mu)


def _centre(point: Point, bounds: np.ndarray, mu: float) -> None:
    """Give some bounds the s and z with s·z = μ that lie nearest to what x and y imply."""
    point.s[bounds], point.z[bounds] = 1, 0
    point.measure()
    columns, side = point.column_of[bounds], point.side[bounds]
    s = side * (point.x[columns] - point.limit[bounds])
    z = side * point.reduced_costs[columns]
    ratio = (np.abs(point.x).mean() + 1e-6) / (np.abs(point.z).mean() + np.abs(z).sum() / point.bounds + 1e-6)
    lead = np.maximum(s, 0) - ratio * np.maximum(z, 0)
    larger = np.abs(lead) / 2 + np.sqrt(lead**2 / 4 + ratio * mu)
    point.s[bounds] = s = np.where(lead > 0, larger, ratio * mu / larger)
    point.z[bounds] = mu / s
    point.measure()
