"""From a point near the end of the path to the exact shortest shift.

The corrected optimum is too sensitive to the shift for an interior point to be good enough. But
once it is known which columns end on a bound, the shift solves a plain least-squares problem in
the others, which can be solved to rounding and then checked.

A column's `side` is -1 on its lower bound, 1 on its upper bound, and 0 between them.
"""

import os
import numpy as np

from .._certificates import ROUNDING
from .._types import Mask, Vector
from .squares import Pair, Room, Squares, typical
DEBUG = os.environ.get("DEBUG")

#: The proximal weight on a column between its bounds. Any less, and rounding in A·D⁻¹·A' would
#: swamp delta, which alone determines y where the rows are dependent.
_LOOSE = 1e-12
#: A diagonal that holds its unknown still.
_STILL = 1e100
_MOST_GUESSES = 6
_MOST_STEPS = 12


def polish(squares: Squares, pair: Pair, side: Vector) -> Pair | None:
    """The verified solution, from a guess at each column's side that may be wrong in a few."""
    form = squares.form
    unit = typical(pair)
    pair = Pair(pair.x, pair.y * unit, pair.delta / unit)
    fewest, setbacks = len(side) + 1, 0
    for _ in range(_MOST_GUESSES):
        pair = _solve_on_face(squares, pair, side)
        room = Room(side > 0, side < 0)
        inside = squares.within_bounds(pair.x)
        strays = _strays(squares, pair.x, inside)
        y = _without_noise(squares, pair, side, 1e-13)
        pull, terms = squares.pull(y)
        released = side * pull < -1e-12 * terms - 1e-13 * abs(y).max(initial=0.0)
        wrong = np.count_nonzero(strays | released)
        if DEBUG: print("   polish", strays.sum(), released.sum(), "g", abs(pull*(side==0)).max(initial=0)/abs(y).max(initial=1e-300), squares.fits(Pair(inside,y,pair.delta)), squares.unbalanced(y,room).sum(), np.count_nonzero(y))
        if not released.any():
            found = _verified(squares, Pair(inside, pair.y, pair.delta), side, y)
            if found is not None:
                return found
        if wrong == 0:
            released = squares.unbalanced(y, room) & (side != 0)
            wrong = np.count_nonzero(released)
        setbacks += wrong >= fewest
        if wrong == 0 or setbacks > 1 or not np.isfinite(pair.x).all():
            break
        fewest = min(fewest, wrong)
        side = np.where(released, 0.0, np.where(strays, np.sign(pair.x - inside), side))
    return None


def purify(squares: Squares, y: Vector, room: Room) -> Vector | None:
    """Balance y on each column that has no `room`, by the least relative change in y and A'y.

    Multipliers that nothing can balance become exactly zero.
    """
    m, n = squares.form.A.shape
    dx, dy = np.empty(n), np.empty(m)
    for _ in range(_MOST_STEPS):
        if DEBUG: print("      purify", squares.unbalanced(y, room).sum(), np.count_nonzero(y))
        if not squares.unbalanced(y, room).any():
            return y
        size = abs(y).max()
        y = moved = y / size
        pull, terms = squares.pull(y)
        target = pull * np.where(pull > 0, room.up, room.down)
        d = np.maximum(target**2, 0.1 * _LOOSE * terms**2) + 1 / _STILL
        held = (terms > 0) & ~(room.up & room.down)
        squares.factor(np.where(held, d, _STILL), 1 / (y**2 + 1 / _STILL))
        for _ in range(3):
            excess = (squares.transposed @ moved) * (target == 0)
            squares.system.solve(-excess, np.zeros(m), dx, dy, 1)
            moved = moved + dy
        y = np.where((moved * y > 1e-4 * y * y) & (abs(y) > 1e-40), size * moved, 0.0)
    return None


def _verified(squares: Squares, pair: Pair, side: Vector, careful: Vector) -> Pair | None:
    """The pair with as many exact zeros in y as its optimality conditions allow, if they hold."""
    room = Room(side > 0, side < 0)
    bold = pair._replace(y=_without_noise(squares, pair, side, np.inf))
    if not squares.unbalanced(bold.y, room).any() and squares.fits(bold):
        return bold
    if not squares.fits(pair._replace(y=careful)):
        return None
    y = purify(squares, careful, room)
    return pair._replace(y=y) if y is not None and squares.fits(pair._replace(y=y)) else None


def _without_noise(squares: Squares, pair: Pair, side: Vector, share: float) -> Vector:
    """y less its entries that are within `share` of the largest and move no row beyond rounding."""
    x, y, delta = pair
    terms = squares.row_terms(x) + abs(delta * y)
    rounding = ROUNDING * (terms + 1e-2 * terms.max(initial=0.0))
    moves = abs(y) * np.maximum(delta, 1.0) > rounding
    keep = moves | (abs(y) / share > abs(y).max(initial=0.0)) if moves.any() else moves
    keep &= (abs(y) * delta > rounding) | (abs(y) > 1e-14 * abs(y).max(initial=0.0))
    slack_rows = squares.form.slack_rows
    keep[slack_rows] &= side[len(side) - len(slack_rows) :] != 0
    return np.where(keep, y, 0.0)


def _strays(squares: Squares, x: Vector, inside: Vector) -> Mask:
    """The columns that left their bounds by more than rounding."""
    return abs(x - inside) > 1e-15 * abs(x).max(initial=0.0)


def _solve_on_face(squares: Squares, pair: Pair, side: Vector) -> Pair:
    """Solve Ax + delta·y = b and A'y = 0 in the loose columns, with the others on their bounds.

    Proximal steps remove most of the error at once. What is left lies along the smallest singular
    vectors, and is removed by minimising over the span of those steps.
    """
    form, system = squares.form, squares.system
    m, n = form.A.shape
    loose, delta = side == 0, pair.delta
    x = np.where(loose, pair.x, np.where(side > 0, form.upper, form.lower))
    y = pair.y.copy()
    stiffness = squares.magnitudes_transposed @ (1 / np.maximum(delta, 1.0))
    squares.factor(np.where(loose, _LOOSE * stiffness + 1 / _STILL, _STILL), np.maximum(delta, 1e-14))
    steps: list[tuple[Vector, Vector]] = []
    pull = (squares.transposed @ y) * loose
    for count in range(_MOST_STEPS):
        dx, dy = np.empty(n), np.empty(m)
        system.solve(-pull, squares.residual(x) - delta * y, dx, dy)
        dx *= loose
        x += dx
        y += dy
        pull, terms = squares.pull(y)
        pull *= loose
        floor = 1e-17 * abs(y).max(initial=0.0) + 1e-20 * abs(x).max(initial=0.0)
        if DEBUG=="2": print("        step", abs(pull).max()/abs(y).max(), abs(dx).max(), abs(dy).max(), abs(squares.residual(x) - delta * y).max())
        if count and (abs(pull) <= 1e-14 * terms + floor).all():
            break
        if count > 1:
            _extrapolate(steps, dx, dy, delta)
            for dx, dy in steps:
                length = pull @ dx
                x += length * dx
                y += length * dy
            pull = (squares.transposed @ y) * loose
    dx, dy = np.empty(n), np.empty(m)
    system.solve(np.zeros(n), squares.residual(x) - delta * y, dx, dy)
    return Pair(x + dx * loose, y, delta)


def _extrapolate(steps: list[tuple[Vector, Vector]], dx: Vector, dy: Vector, delta: Vector) -> None:
    """Add a step to `steps`, whose changes in y are kept orthonormal under delta."""
    for old_x, old_y in steps:
        overlap = dy @ (delta * old_y)
        dx, dy = dx - overlap * old_x, dy - overlap * old_y
    length = np.sqrt(dy @ (delta * dy))
    if length > 1e-11 * abs(dx).max(initial=0.0):
        steps.append((dx / length, dy / length))
