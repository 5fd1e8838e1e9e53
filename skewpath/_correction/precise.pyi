from .._linalg.kkt import ReducedSystem
from .._linalg.newton import NewtonSystem
from .._linalg.threads import Pause
from .._types import Matrix

class PreciseSystem(ReducedSystem):
    work: float
    def __init__(self, A: Matrix, system: NewtonSystem, pause: Pause) -> None: ...
