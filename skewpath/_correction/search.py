"""Follow the generalized path, with no objective, to the shortest shift."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._certificates import verified_farkas
from .._ipm.path import Path
from .._ipm.point import Point
from .._options import Options
from .._progress import Progress
from .._types import Vector
from .elastic import Elastic, Shift
from .polish import polish, purify
from .squares import FEASIBLE, Pair, Room, Squares
E = lambda k, v: float(os.environ.get(k, v))

#: Polishing is first tried when the gap is this share of the squared shift...
_FIRST_TRY = E("FIRST", 1e-6)
#: ...and again each time that it has fallen by this factor.
_NEXT_TRY = E("NEXT", 1e-2)
_MOST_ITERATIONS = 150
_MOST_IDLE = 12


def shortest_shift(
    elastic: Elastic, options: Options, progress: Progress, weighted: bool = True
) -> Shift:
    """The shortest shift, or the best that was seen if none could be verified.

    If not `weighted`, every row may move and is measured on its own scale. That answers whether
    the model is feasible as surely as can be, but says nothing in the user's units.
    """
    squares = Squares(elastic, weighted, options.threads, progress.check_time)
    with np.errstate(all="ignore"):
        next_try, inner = _FIRST_TRY, []
        for pair, side, distance in _follow(squares, progress):
            if distance > 0.5:
                if squares.is_feasible(pair.x):
                    return squares.shift(pair._replace(y=np.zeros_like(pair.y)), verified=True)
            elif not inner:
                inner.append(pair.y.copy())
            if distance <= next_try:
                next_try = distance * _NEXT_TRY
                if (exact := polish(squares, pair, side)) is not None:
                    return squares.shift(exact, verified=True)
        return _finish(squares, pair, side, inner)


def settle(elastic: Elastic, x: Vector, y: Vector) -> Shift:
    """Polish and verify another method's estimates: a plan x, and y ≈ -weights·shift."""
    squares = Squares(elastic, weighted=True)
    form, translation = squares.form, squares.translation
    with np.errstate(all="ignore"):
        x = squares.within_bounds(translation.to_form(x))
        pair = Pair(x, y[translation.rows] / translation.row_scale, squares.softness)
        # Where would each column end if it alone gave way to the pull on it?
        soft = np.where(pair.delta > 0, pair.delta, pair.delta.max(initial=0.0))
        free = x + (squares.transposed @ pair.y) / (squares.magnitudes_transposed @ (1 / soft))
        return _finish(squares, pair, 1.0 * (free >= form.upper) - (free <= form.lower), [])


def _finish(squares: Squares, pair: Pair, side: Vector, inner: list[Vector]) -> Shift:
    """Polish a last time. Failing that, keep what x needs as the shift, and look for any proof.

    The `inner` multipliers, from earlier on the path, have more room to spare than the last.
    """
    if (exact := polish(squares, pair, side)) is not None:
        return squares.shift(exact, verified=True)
    room = Room(np.isfinite(squares.form.upper), np.isfinite(squares.form.lower))
    for y in (*inner, pair.y):
        proof = purify(squares, y, room)
        rough = squares.shift(pair._replace(y=y if proof is None else proof), verified=False)
        if verified_farkas(squares.elastic.model, rough.y, 0.0) is not None:
            break
    return replace(rough, shift=_excess(rough.elastic, rough.x))


def _excess(elastic: Elastic, x: Vector) -> Vector:
    """The shift that lets x meet the rows that may move."""
    model = elastic.model
    activity = model.A @ x
    excess = activity - np.clip(activity, model.row_lower, model.row_upper)
    real = abs(excess) > FEASIBLE * (abs(model.A) @ abs(x))
    return np.where(real & ~elastic.hard, excess, 0.0)


def _follow(squares: Squares, progress: Progress) -> Iterator[tuple[Pair, Vector, float]]:
    """Yield each iterate, with its columns' likely sides and a measure of its way to the end."""
    m, n = squares.form.A.shape
    if m == 0 or n == 0:
        x = squares.within_bounds(np.zeros(n))
        yield Pair(x, np.zeros(m), squares.softness), np.zeros(n), 0.0
        return
    path = Path(squares.form, squares.system)
    point = path.point
    _start(path, squares.softness)
    pair = Pair(point.x, point.y, point.softness)
    yield pair, np.zeros(point.n), math.inf if point.bounds else 0.0
    best = point.mu * _unit(point, squares)
    idle = 0
    for _ in range(_MOST_ITERATIONS if point.bounds else 0):
        s, z = point.s.copy(), point.z.copy()
        progress.check_limits()
        path.advance(1e-12)
        unit = _unit(point, squares)
        progress.record(
            objective=math.sqrt(2 * point.objective * unit),
            primal_residual=point.primal_residual,
            dual_residual=point.dual_residual,
            mu=point.mu,
            step=min(path.step.primal_length, path.step.dual_length),
        )
        gap = point.mu * point.bounds + point.hidden_gap
        if not math.isfinite(gap + point.objective):
            return
        distance = gap / (2 * point.objective + 1e-300)
        yield pair, _sides(point, s, z), distance
        idle = 0 if point.mu * unit < 0.7 * best else idle + 1
        best = min(best, point.mu * unit)
        if idle > _MOST_IDLE or point.mu * point.bounds < 1e-28 * point.objective:
            return
        if E("RESCALE", 1): _rescale(point)


def _start(path: Path, softness: Vector) -> None:
    """Start centred, with multipliers near one and shifts as large as the distances to bounds."""
    point = path.point
    path.start()
    size = float(np.median(point.s)) if point.bounds else 1.0
    soft = softness[softness > 0]
    point.softness[:] = softness * (E("SOFT", 1) * size / np.median(soft) if len(soft) else 0.0)
    point.z[:] = size / point.s
    point.y[:] = 0
    point.measure()


def _unit(point: Point, squares: Squares) -> float:
    """What turns the point's objective into the weighted sum of squares."""
    return float(point.softness.sum() / squares.softness.sum() if squares.softness.any() else 1.0)


def _rescale(point: Point) -> None:
    """Keep y near one, as the engine's regularisation expects. The path does not change."""
    size = point.y_size / E("YS", 1)
    if size > 0 and not 0.1 < size < 10:
        point.y[:] /= size
        point.z[:] /= size
        point.softness[:] *= size
        point.measure()


def _sides(point: Point, s: Vector, z: Vector) -> Vector:
    """Guess each column's side from how its slack and multiplier changed in a step (Tapia).

    Where both are vanishing, either guess gives the same shift, and the bound is the safer one.
    """
    fall = point.s / s
    on = np.flatnonzero(fall * fall < np.minimum(point.z / z, 1.0) * 0.9)
    on = on[np.argsort(-point.s[on])]  # Of a column's two bounds, the nearer is written last.
    side = np.zeros(point.n)
    side[point.column_of[on]] = -point.side[on]
    return side
