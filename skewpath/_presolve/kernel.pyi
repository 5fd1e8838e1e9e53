from typing import Any

from .._problem import Problem
from .._types import Indices, Matrix, Vector

class Postsolve:
    def restore(
        self, A: Matrix, rows: Indices, columns: Indices, gradient: Vector, x: Vector, y: Vector
    ) -> tuple[Vector, Vector]: ...

def reduce(problem: Problem) -> tuple[Indices, Indices, dict[str, Any], Postsolve] | None: ...
