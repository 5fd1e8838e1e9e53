"""The problem's rows. Each constraint is translated once, and again only if it changes."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp
from pyomo.core.kernel.constraint import IConstraint

from skewpath import InputError

from ._affine import AffineMap, substitute, variables_in
from ._compiler import Formulas
from ._components import identical, names
from ._expressions import Guard, Node, Split, is_data
from ._operations import Vector
from ._tape import Tape
from ._variables import Mask, Numbering


class Row:
    """One constraint, as lower ≤ body ≤ upper."""

    __slots__ = ("body", "guards", "lower", "name", "source", "upper")

    def __init__(self, constraint: Any, name: str, source: Node) -> None:
        self.name, self.source = name, source
        self.guards: list[Guard] = []
        try:
            parts = _parts(constraint) if source is None else constraint.to_bounded_expression()
        except ValueError as error:
            raise InputError(str(error)) from None
        lower, body, upper = parts
        if body is None:
            raise InputError(f"constraint {name} has no expression")
        if source is None:
            self.guards.append(lambda: identical(_parts(constraint), parts))
        self.lower = -math.inf if lower is None else self._limit(lower)
        self.upper = math.inf if upper is None else self._limit(upper)
        self.body = Split(body, self.guards)
        if not self.body.is_affine():
            raise InputError(
                f"constraint {name} is not linear, and only the objective may be nonlinear"
            )

    def is_current(self, source: Node) -> bool:
        """Whether this translation still stands, for a constraint that now holds `source`."""
        return source is self.source and all(guard() for guard in self.guards)

    def _limit(self, limit: Node) -> Node:
        if limit.__class__ in (int, float) or is_data(limit, self.guards):
            return limit
        raise InputError(f"constraint {self.name} has a limit that is variable")


class Rows:
    """Some constraints as row_lower ≤ Ax ≤ row_upper. Their variables take the first columns."""

    def __init__(self, given: list[Any], earlier: "Rows | None") -> None:
        self._given = given
        # A Reference makes a constraint appear twice.
        self.constraints = Numbering(given).components
        self._sources = _sources(self.constraints)
        self._rows: dict[int, Row] = self._translate({} if earlier is None else earlier._rows)
        rows = list(self._rows.values())
        self.names = tuple(row.name for row in rows)
        self._guards = [guard for row in rows for guard in row.guards]
        bodies = [row.body for row in rows]
        variables = variables_in(bodies)
        columns = Numbering(variables)
        self.variables = columns.components
        self._bodies = AffineMap(bodies, columns.of(variables))
        self._limits = Formulas([row.lower for row in rows] + [row.upper for row in rows])

    def is_current(self, given: list[Any]) -> bool:
        """Whether these rows are still those of the constraints `given`."""
        return (
            identical(given, self._given)
            and identical(_sources(self.constraints), self._sources)
            and all(guard() for guard in self._guards)
        )

    def evaluate(self, removed: Mask, x: Vector) -> tuple[sp.csr_array, Vector, Vector]:
        """A, row_lower and row_upper now, with the variables `removed` replaced by their x."""
        A, constants = substitute(*self._bodies.evaluate(len(x)), removed, x)
        limits = self._limits.evaluate().reshape(2, -1)
        lower, upper = np.subtract(limits, constants, out=limits.copy(), where=~np.isinf(limits))
        return A, lower, upper

    def tapes(self) -> list[Tape]:
        """The tapes that compute the rows."""
        return [self._bodies.coefficients.tape, self._bodies.constants.tape, self._limits.tape]

    def _translate(self, earlier: dict[int, Row]) -> dict[int, Row]:
        rows: dict[int, Any] = {}
        changed = []
        for constraint, source in zip(self.constraints, self._sources, strict=True):
            row = rows[id(constraint)] = earlier.get(id(constraint))
            if row is None or not row.is_current(source):
                changed.append((constraint, source))
        labels = names(constraint for constraint, _ in changed)
        for (constraint, source), name in zip(changed, labels, strict=True):
            rows[id(constraint)] = Row(constraint, name, source)
        return rows


def _parts(constraint: Any) -> tuple[Node, Node, Node]:
    return constraint.lower, constraint.body, constraint.upper


def _sources(constraints: list[Any]) -> list[Node]:
    """The expression that each constraint stores. Kernel and matrix constraints store none."""
    if constraints and isinstance(constraints[0], IConstraint):
        return [None] * len(constraints)
    return [getattr(constraint, "expr", None) for constraint in constraints]
