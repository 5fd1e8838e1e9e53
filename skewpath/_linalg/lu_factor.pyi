from .._types import Indices, Matrix, Vector

class Factors:
    updates: int
    growth: float
    def __init__(self, A: Matrix) -> None: ...
    @property
    def entries(self) -> int: ...
    def factor(
        self,
        columns: Indices,
        rows: Indices,
        block_ends: Indices,
        units: Indices,
        threshold: float,
        defer: bool,
    ) -> Indices: ...
    def solve(self, v: Vector) -> None: ...
    def solve_transposed(self, v: Vector) -> None: ...
    def replace(self, slot: int, column: int, pivot: float) -> bool: ...
