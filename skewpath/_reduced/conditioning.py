"""Choose the basis so that the basics move little when the superbasics do.

The reduced Hessian is Z'GZ with Z = [-B⁻¹S; I], so large entries of B⁻¹S spoil its condition
whatever the objective. Swapping on such an entry multiplies the basis's volume by it.
"""

from collections.abc import Callable

import numpy as np

from .._types import Indices, Vector
from .directions import T
from .partition import Partition

#: A pass ends after this many columns in a row have offered no swap.
_MISSES = 8
_PASSES = 40


def improve_basis(part: Partition, check_time: Callable[[], None]) -> bool:
    """Swap superbasics into the basis while that gains much, and say whether any were."""
    freedom = _freedom(part)
    random = np.random.default_rng(0)
    probe = np.zeros(len(part.x))
    for passes in range(_PASSES):
        # A random combination of the rows of B⁻¹S shows which of its columns are large.
        superbasics = part.superbasics()
        probe[:] = 0
        probe[part.head] = random.standard_normal(len(part.head)) / freedom[part.head]
        sizes = abs(part.reduce(probe, superbasics)) * freedom[superbasics]
        order = np.argsort(-sizes)[: np.count_nonzero(sizes > T.gain / 2)]
        if not _swap_in(part, superbasics[order], freedom, check_time):
            return passes > 0
    return True


def _freedom(part: Partition) -> Vector:
    """How fit each variable is to be basic: fixed ones least, and idle slacks most."""
    room = np.minimum(part.x - part.lower, part.upper - part.x)
    freedom = np.sqrt(np.clip(room, 1e-6, 1.0))
    freedom[part.units[room[part.units] > 1e-9]] = 4.0
    freedom[part.lower == part.upper] = 1e-5
    return freedom


def _swap_in(
    part: Partition, columns: Indices, freedom: Vector, check_time: Callable[[], None]
) -> bool:
    swapped, misses = False, 0
    for column in columns.tolist():
        check_time()
        part.aim_along(column, 1.0)
        leaving, gain = part.most_moved(freedom)
        if gain * freedom[column] > T.gain:
            part.exchange(column, leaving, -part.p[leaving])
            swapped, misses = True, 0
        elif (misses := misses + 1) == _MISSES:
            break
    return swapped
