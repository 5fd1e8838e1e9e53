"""The one place where a status is decided, for all methods, from the user's unscaled data."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ._certificates import verified_farkas, verified_ray
from ._generalized import Generalized
from ._optimality import Errors, measure
from ._problem import Problem
from ._status import Status
from ._types import Vector

if TYPE_CHECKING:
    from ._correction import Shift

#: A point that misses `tol` is called inaccurate if its errors are within this.
_NEAR = 1e-4


class Evidence:
    """The best point and the certificates that have been offered for a problem.

    Duals and Farkas vectors are signed as those of a minimisation, whatever the sense.
    """

    def __init__(self, problem: Problem, tol: float) -> None:
        self.problem = problem
        self.tol = tol
        m, n = problem.shape
        self.x: Vector = np.clip(np.zeros(n), problem.lower, problem.upper)
        self.y: Vector = np.zeros(m)
        self.z: Vector = np.zeros(n)
        self.errors = Errors(math.inf, math.inf, math.inf)
        self.feasible_x: Vector | None = None
        self.farkas: Vector | None = None
        self.ray: Vector | None = None
        #: Set by a method that reaches the generalized solution itself.
        self.generalized: Generalized | None = None
        #: The shortest shift of the rows, if the diagnosis found it on its way.
        self.shift: Shift | None = None
        #: Sentences for `Result.message`.
        self.notes: list[str] = []

    def offer(self, x: Vector, y: Vector) -> bool:
        """Keep the point if it is the best so far, and say whether it is optimal."""
        x, y, z, errors = measure(self.problem, x, y, self.tol)
        if errors.primal <= self.tol and self.feasible_x is None:
            self.feasible_x = x
        if max(errors) < max(self.errors):
            self.x, self.y, self.z, self.errors = x, y, z, errors
        return max(errors) <= self.tol

    def offer_farkas(self, y: Vector) -> bool:
        """Keep y if it proves the problem infeasible."""
        proof = verified_farkas(self.problem, y, self.tol)
        if proof is not None:
            self.farkas = proof
        return proof is not None

    def offer_ray(self, direction: Vector) -> bool:
        """Keep the direction if the objective improves along it without end."""
        proof = verified_ray(self.problem, direction, self.tol)
        if proof is not None:
            self.ray = proof
        return proof is not None

    @property
    def settled(self) -> bool:
        """Whether the problem is proved optimal, infeasible or unbounded."""
        return self.status() in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)

    def status(self, stopped: Status | None = None) -> Status:
        """The status that the evidence supports; `stopped` is the limit that ended the solve."""
        if self.farkas is not None:
            return Status.INFEASIBLE
        if self.ray is not None and self.feasible_x is not None:
            return Status.UNBOUNDED
        if max(self.errors) <= self.tol:
            return Status.OPTIMAL
        if stopped is not None:
            return stopped
        return Status.INACCURATE if max(self.errors) <= _NEAR else Status.NUMERICAL_ERROR
