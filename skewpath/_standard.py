"""Translation to standard form (Ax = b, bounds), with scaling, and back."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ._problem import Problem
from ._scaling import equilibrate, scaled_part
from ._types import Indices, Matrix, Vector


@dataclass(frozen=True, eq=False)
class StandardForm:
    """Minimise c'x + x'Qx/2 with Ax = b and lower ≤ x ≤ upper, where lower < upper.

    The last `len(slack_rows)` columns are slacks. Each has a single -1, in a row whose b is 0,
    and carries that row's limits as its bounds.
    """

    A: Matrix
    b: Vector
    c: Vector
    Q: Matrix | None
    lower: Vector
    upper: Vector
    slack_rows: Indices


@dataclass(frozen=True, eq=False)
class Translation:
    """How a standard form relates to its problem. Fixed variables and free rows are left out."""

    problem: Problem
    #: The problem's index of each row, and of each column that is not a slack.
    rows: Indices
    columns: Indices
    #: The form's A is diag(row_scale)·A·diag(column_scale); the latter covers the slacks too.
    row_scale: Vector
    column_scale: Vector
    #: The form's objective is cost_scale times the problem's, less `offset`, as a minimisation.
    cost_scale: float
    offset: float

    def primal(self, x: Vector) -> Vector:
        """The problem's x."""
        return self._spread(x, self.problem.lower.copy())

    def direction(self, d: Vector) -> Vector:
        """The problem's change in x."""
        return self._spread(d, np.zeros(self.problem.shape[1]))

    def dual(self, y: Vector) -> Vector:
        """The problem's row duals, signed as those of a minimisation."""
        duals = np.zeros(self.problem.shape[0])
        duals[self.rows] = y * self.row_scale / self.cost_scale
        return duals

    def objective(self, value: float) -> float:
        """The problem's objective, in its own sense, from the form's."""
        return (-value if self.problem.maximize else value) / self.cost_scale + self.offset

    def to_form(self, x: Vector) -> Vector:
        """The form's x, slacks included, from the problem's."""
        inequality = (self.problem.row_lower != self.problem.row_upper)[self.rows]
        activity = (self.problem.A @ x)[self.rows[inequality]]
        return np.concatenate([x[self.columns], activity]) / self.column_scale

    def _spread(self, values: Vector, into: Vector) -> Vector:
        n = len(self.columns)
        into[self.columns] = values[:n] * self.column_scale[:n]
        return into
