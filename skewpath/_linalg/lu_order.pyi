from .._types import Indices, Matrix, Vector

class Ordering:
    rows: Indices
    columns: Indices
    block_ends: Indices
    singletons: int
    def __init__(self, A: Matrix, head: Indices) -> None: ...
    def preassign(self) -> None: ...

def triangular_basis(A: Matrix, preference: Vector, units: Indices) -> Indices: ...
