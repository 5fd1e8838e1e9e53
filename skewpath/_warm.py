"""What a solve remembers of its path, in the user's rows and variables."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._types import Vector


@dataclass(frozen=True, eq=False)
class WarmStart:
    """An opaque starting point for `warm_start=`, as `Result.remap` returns it."""

    _x: Vector
    _rows: int

    @classmethod
    def at(cls, x: Vector, rows: int) -> "WarmStart":
        return cls(x, rows)

    def remap(self, rows: ArrayLike, columns: ArrayLike) -> "WarmStart":
        return WarmStart(np.append(self._x, np.nan)[np.asarray(columns, int)], np.size(rows))

    @property
    def x(self) -> Vector:
        return self._x

    @property
    def shape(self) -> tuple[int, int]:
        return self._rows, len(self._x)
