"""From a point near the end of the path to the exact shortest shift.

The corrected optimum is too sensitive to the shift for an interior point to be good enough. But
once it is known which columns end on a bound, the shift solves a plain least-squares problem in
the others, which can be solved to rounding and then checked.

A column's `side` is -1 on its lower bound, 1 on its upper bound, and 0 between them.
"""

import numpy as np

from .._certificates import NOISE, ROUNDING
from .._types import Vector
from .repair import purify, refit
from .squares import LOOSE, STILL, Pair, Room, Squares, typical

_MOST_GUESSES = 6
_MOST_STEPS = 12
#: The proximal weight on a hard row.
_HARD = 1e-14
#: A multiplier within this share of the largest is noise, unless it moves its row.
_FAINT = 1e-13


def polish(squares: Squares, pair: Pair, side: Vector) -> Pair | None:
    """The verified solution, from a guess at each column's side that may be wrong in a few."""
    found = _exchange(squares, pair, side)
    if found is not None:
        pair, side = found, 1.0 * (found.x == squares.form.upper) - (found.x == squares.form.lower)
    hard = pair.delta == 0
    if not pair.y[hard].any():
        return found
    # Hard rows that merely cancel each other end the path with large multipliers. Start them anew.
    return _exchange(squares, pair._replace(y=pair.y * ~hard), side) or found


def _exchange(squares: Squares, pair: Pair, side: Vector) -> Pair | None:
    """Solve on a face; fix the columns that stray, release those pulled inward, and try again."""
    start, unit = squares.within_bounds(pair.x), typical(pair)
    pair = Pair(start, pair.y * unit, pair.delta / unit)
    fewest, setbacks = len(side) + 1, 0
    for _ in range(_MOST_GUESSES):
        x, y, delta = _solve_on_face(squares, pair._replace(x=start), side)
        pair = Pair(squares.within_bounds(x), y, delta)
        strays = abs(x - pair.x) > 1e-15 * abs(x).max(initial=0.0)
        bold, careful = _without_noise(squares, pair, side)
        room = Room(side > 0, side < 0)
        nearly = not squares.unbalanced(bold, room, 1e4 * NOISE).any()
        nearly = nearly and squares.fits(pair._replace(y=bold))
        if nearly and (found := _repaired(squares, pair._replace(y=bold), room)) is not None:
            return found
        pull, terms = squares.pull(careful)
        released = side * pull < -NOISE * terms - _FAINT * abs(y).max(initial=0.0)
        if not (strays.any() or released.any()):
            for guess in (careful, y):
                if (found := _repaired(squares, pair._replace(y=guess), room)) is not None:
                    return found
            released = squares.unbalanced(careful, room) & (side != 0)
        wrong = int((strays | released).sum())
        setbacks += wrong >= fewest
        if wrong == 0 or setbacks > 1 or not np.isfinite(x).all():
            break
        fewest = min(fewest, wrong)
        start = np.where(released, pair.x, start)
        side = np.where(released, 0.0, np.where(strays, np.sign(x - pair.x), side))
    return None


def _repaired(squares: Squares, pair: Pair, room: Room) -> Pair | None:
    """The pair with its rounding errors moved to where they do no harm, if it then verifies."""
    y = purify(squares, pair.y, room)
    if y is None:
        return None
    pair = pair._replace(y=y)
    if squares.fits(pair):
        return pair
    pair = refit(squares, pair, ~(room.up | room.down))
    return pair if squares.fits(pair) else None


def _without_noise(squares: Squares, pair: Pair, side: Vector) -> tuple[Vector, Vector]:
    """y without all the entries that move no row beyond rounding, and without only the faint ones.

    Rows that are hard, or nearly so, need their multipliers although they do not move.
    """
    x, y, delta = pair
    size, largest = abs(y), abs(y).max(initial=0.0)
    terms = squares.row_terms(x) + delta * size
    rounding = ROUNDING * (terms + terms.max(initial=0.0))
    slack_rows = squares.form.slack_rows
    size[slack_rows] *= side[len(side) - len(slack_rows) :] != 0
    clear = size > _FAINT * largest
    bold = size * np.maximum(delta, clear) > 10 * rounding
    return y * bold + 0.0, y * (clear | (size * delta > 1e-2 * rounding)) + 0.0


def _solve_on_face(squares: Squares, pair: Pair, side: Vector) -> Pair:
    """Solve Ax + delta·y = b and A'y = 0 in the loose columns, with the others on their bounds.

    Proximal steps remove most of the error at once. What is left lies along the smallest singular
    vectors, and is removed by minimising over the span of those steps.
    """
    form, loose, delta = squares.form, side == 0, pair.delta
    x = np.where(loose, pair.x, np.where(side > 0, form.upper, form.lower))
    y = pair.y.copy()
    d = np.where(loose, _proximal(squares, Pair(x, y, delta)), STILL)
    squares.factor(d, np.where(delta > 0, delta, _HARD), floors=(1e-9, LOOSE))
    steps: list[tuple[Vector, Vector]] = []
    pull = squares.pull(y)[0] * loose
    for count in range(_MOST_STEPS):
        dx, dy = squares.solve(-pull, squares.residual(x) - delta * y)
        dx *= loose
        x += dx
        y += dy
        pull, terms = squares.pull(y)
        pull *= loose
        floor = 3e-16 * abs(y).max(initial=0.0) + 1e-20 * abs(x).max(initial=0.0)
        if count and (abs(pull) <= 1e-2 * NOISE * terms + floor).all():
            break
        if count > 1:
            _add_orthonormal(steps, dx, dy, delta)
            for dx, dy in steps:
                length = pull @ dx
                if abs(length) > 1e-15 * (terms @ abs(dx)):
                    x += length * dx
                    y += length * dy
            pull = squares.pull(y)[0] * loose
    dx, _ = squares.solve(np.zeros_like(x), squares.residual(x) - delta * y)
    return Pair(x + dx * loose, y, delta)


def _proximal(squares: Squares, pair: Pair) -> Vector:
    """Weights that hold each column near x, so lightly that A'y is left as rounding.

    A column moves as far as its nearest bound only if the pull on it is more than that.
    """
    x, y, delta = pair
    terms = squares.pull(y)[1] + 1e-4 * abs(y).max(initial=0.0)
    stiffness = squares.stiffness(np.maximum(delta, 1.0))
    least = squares.fineness * LOOSE * stiffness + 1 / STILL
    return np.maximum(least, 1e-2 * NOISE * terms / squares.reach(x))


def _add_orthonormal(
    steps: list[tuple[Vector, Vector]], dx: Vector, dy: Vector, delta: Vector
) -> None:
    """Add a step to `steps`, whose changes in y are kept orthonormal under delta."""
    for old_x, old_y in steps:
        overlap = dy @ (delta * old_y)
        dx, dy = dx - overlap * old_x, dy - overlap * old_y
    length = np.sqrt(dy @ (delta * dy))
    if length > 1e-11 * abs(dx).max(initial=0.0):
        steps.append((dx / length, dy / length))
