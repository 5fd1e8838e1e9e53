"""Where the user's constraints and variables lie among the rows and columns that CVXPY compiled."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.constraints.constraint import Constraint
from numpy.typing import NDArray

from skewpath import InputError

Vector = NDArray[np.float64]


class Names(Sequence[str]):
    """Names such as `capacity[2,0]` for consecutive arrays, spelled only when they are read."""

    def __init__(self, arrays: Iterable[tuple[str, tuple[int, ...]]]) -> None:
        self._arrays = list(arrays)
        self._starts = [0, *accumulate(math.prod(shape) for _, shape in self._arrays)]

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, position: Any) -> Any:
        i = range(len(self))[position]
        if isinstance(i, range):
            return [self[k] for k in i]
        k = bisect_right(self._starts, i) - 1
        name, shape = self._arrays[k]
        rest, index = i - self._starts[k], []
        for length in shape:  # CVXPY flattens column by column.
            rest, entry = divmod(rest, length)
            index.append(str(entry))
        return f"{name}[{','.join(index)}]" if shape else name

    def extended(self, name: str, size: int) -> "Names":
        """These names, followed by those of one more vector."""
        return Names([*self._arrays, (name, (size,))])


class Part(NamedTuple):
    """The rows of a real constraint, or of the real or imaginary part of a complex one."""

    rows: slice
    unit: complex


@dataclass
class Layout:
    """The rows are CVXPY's equalities and then its inequalities; the columns are its vector x."""

    maximize: bool
    #: The rows of each of the user's constraints.
    parts: dict[Constraint, list[Part]]
    #: -1 for a row that we turn round, so that `x >= 5` reads as written, not as `-x <= -5`.
    sign: Vector
    #: Rows that CVXPY added, and further copies of a constraint that is listed more than once.
    auxiliary_rows: NDArray[np.bool_]
    repeated_rows: NDArray[np.bool_]
    auxiliary_columns: NDArray[np.bool_]
    #: The user's variables, and the columns of those that CVXPY compiled as they stand, by id.
    variables: dict[int, cp.Variable]
    columns: dict[int, slice]
    #: For each compiled constraint: its shape, the user's constraint or None, a position, a suffix.
    origins: list[tuple[tuple[int, ...], Constraint | None, int, str]]
    column_names: Names

    @property
    def row_names(self) -> Names:
        """By the constraints' labels as they are now, which may be newer than the compilation."""
        return Names(
            (f"auxiliary#{k}" if c is None else constraint_name(c, k) + suffix, shape)
            for shape, c, k, suffix in self.origins
        )

    def parts_of(self, constraint: Constraint) -> list[Part]:
        """The rows of one of the user's constraints."""
        if not isinstance(constraint, Constraint) or constraint not in self.parts:
            raise InputError(f"{brief(constraint)} is not one of the problem's constraints")
        return self.parts[constraint]

    def gather(self, constraint: Constraint, per_row: Vector) -> Any:
        """A constraint's entries of a vector, in the constraint's shape."""
        parts = self.parts_of(constraint)
        shape = constraint.shape
        if not shape:
            return sum(unit * per_row[rows.start] for rows, unit in parts)
        pieces = (unit * per_row[rows].reshape(shape, order="F") for rows, unit in parts)
        return sum(pieces, np.zeros(shape))

    def duals(self, row_duals: Vector) -> dict[int, Any]:
        """CVXPY's multipliers by constraint id, from the row duals of a minimisation."""
        multipliers = -self.sign * row_duals
        return {constraint.id: self.gather(constraint, multipliers) for constraint in self.parts}


def lay_out(problem: cp.Problem, program: Any, steps: list[tuple[Any, Any]]) -> Layout:
    """Match the compiled `program` to `problem`; `steps` are the reductions and their inverses.

    The user's constraints keep their ids through CVXPY's reductions, and any other id is auxiliary.
    """
    owners = _row_owners(problem, steps)
    m = sum(compiled.size for compiled in program.constraints)
    sign, auxiliary, repeated = np.ones(m), np.zeros(m, bool), np.zeros(m, bool)
    parts: dict[Constraint, list[Part]] = {constraint: [] for constraint in problem.constraints}
    origins, start = [], 0
    for k, compiled in enumerate(program.constraints):
        rows = slice(start, start := start + compiled.size)
        constraint, position, suffix = owners.get(compiled.id, (None, k, ""))
        origins.append((compiled.shape, constraint, position, suffix))
        unit = 1j if suffix == ".imag" else 1
        if constraint is None:
            auxiliary[rows] = True
        elif any(part.unit == unit for part in parts[constraint]):
            repeated[rows] = True
        else:
            parts[constraint].append(Part(rows, unit))
            if isinstance(constraint, cp.NonNeg) or constraint.args[0].is_constant():
                sign[rows] = -1

    variables = _column_owners(problem, steps)
    columns, auxiliary_columns = {}, np.zeros(program.x.size, bool)
    named = []
    for compiled in sorted(program.variables, key=lambda v: program.var_id_to_col[v.id]):
        start = program.var_id_to_col[compiled.id]
        span = slice(start, start + compiled.size)
        name, variable = variables.get(compiled.id, (f"auxiliary_{compiled.name()}", None))
        named.append((name, compiled.shape))
        auxiliary_columns[span] = variable is None
        if variable is compiled:
            columns[compiled.id] = span
    return Layout(
        maximize=isinstance(problem.objective, cp.Maximize),
        parts=parts,
        sign=sign,
        auxiliary_rows=auxiliary,
        repeated_rows=repeated,
        auxiliary_columns=auxiliary_columns,
        variables={variable.id: variable for variable in problem.variables()},
        columns=columns,
        origins=origins,
        column_names=Names(named),
    )


def constraint_name(constraint: Constraint, position: int) -> str:
    """The constraint's label, or else its position in the problem's list."""
    return getattr(constraint, "label", None) or f"constraint#{position}"


def brief(item: object) -> str:
    """The start of an expression's text, on one line."""
    text = " ".join(str(item).split())
    return text if len(text) <= 70 else text[:67] + "..."


def _row_owners(problem: cp.Problem, steps: list[tuple[Any, Any]]) -> dict[int, Any]:
    """For each compiled constraint's id: the user's constraint, its position, and which part."""
    imaginary: dict[int, int] = {}
    for _, inverse_data in steps:
        imaginary |= getattr(inverse_data, "real2imag", {})
    owners: dict[int, Any] = {}
    for position, constraint in reversed(list(enumerate(problem.constraints))):
        owners[constraint.id] = (constraint, position, ".real" * (constraint.id in imaginary))
        if constraint.id in imaginary:
            owners[imaginary[constraint.id]] = (constraint, position, ".imag")
    return owners


def _column_owners(problem: cp.Problem, steps: list[tuple[Any, Any]]) -> dict[int, Any]:
    """For each compiled variable's id: its name and the user's variable that it stands for."""
    owners = {variable.id: (variable.name(), variable) for variable in problem.variables()}
    for reduction, _ in steps:
        for old, new in getattr(reduction, "var_id_map", {}).items():
            if old in owners:
                name, variable = owners[old]
                suffixes = (".real", ".imag") if len(new) == 2 else ("",)
                owners.update({k: (name + s, variable) for k, s in zip(new, suffixes, strict=True)})
    return owners
