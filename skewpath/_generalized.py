"""The answer to an infeasible model."""

from dataclasses import dataclass

from ._problem import Problem
from ._status import Status
from ._types import Vector


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Generalized:
    """The nearest feasible model, and its optimum.

    The corrected model has row_lower + shift ≤ Ax ≤ row_upper + shift, and bounds moved by
    `bound_shift`. `status`, `x`, `objective` and the duals are those of the corrected model.
    The status is `infeasible` if no permitted shift helps; `message` then says why.
    """

    problem: Problem
    status: Status
    message: str
    shift: Vector
    #: All zero unless `relax_bounds` is set. Positive raises an upper bound, negative lowers a lower.
    bound_shift: Vector
    #: One per row; infinite for a hard row.
    weights: Vector
    norm: float
    x: Vector
    objective: float
    row_duals: Vector
    reduced_costs: Vector
    #: The Farkas certificate of the original model. Hard rows in a clash show only here.
    certificate: Vector
