"""Shrink a problem before it is solved, and carry the answer back."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._problem import Problem
from .._types import Vector


@dataclass(frozen=True)
class Reduction:
    """A smaller problem with the same optimum, and the way back from it."""

    problem: Problem
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]

    def restore(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """The original x and row duals."""
        return x.copy(), y.copy()


def presolve(problem: Problem) -> Reduction | None:
    """Reduce the problem, or return None if that gains nothing."""
    return None
