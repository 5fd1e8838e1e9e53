"""What a solve returns."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from ._basis import Basis
from ._generalized import Generalized
from ._progress import Iteration
from ._status import Status
from ._types import Vector
from ._warm import WarmStart


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The outcome of a solve, in the user's units and sense.

    x lies within its bounds. Duals are d(objective)/d(bound), so
    c + Qx = A'·row_duals + reduced_costs. `certificate` is a Farkas vector if the model is
    infeasible and a ray if it is unbounded.
    """

    status: Status
    message: str
    x: Vector
    objective: float
    row_duals: Vector
    reduced_costs: Vector
    certificate: Vector | None = None
    generalized: Generalized | None = None
    #: The optimal basis, if `crossover` was asked for and reached one.
    basis: Basis | None = None
    iterations: int = 0
    history: list[Iteration] = field(default_factory=list)
    #: Wall-clock seconds, presolve and set-up included.
    solve_time: float = 0.0
    _start: WarmStart

    def remap(self, rows: ArrayLike, columns: ArrayLike) -> WarmStart:
        """A `warm_start` for a model whose rows or variables were added, removed or reordered.

        Each new row and variable gives its index in the solved model, or -1 if it had none.
        """
        return self._start.remap(rows, columns)

    def __repr__(self) -> str:
        return (
            f"<Result: {self.status}, objective {self.objective:.10g}, "
            f"{self.iterations} iterations>"
        )
