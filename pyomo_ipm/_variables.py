"""The problem's columns: which variable each one is, and its bounds now."""

import math
from collections.abc import Iterable
from itertools import count
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core.kernel.variable import IVariable

from skewpath import InputError

from ._compiler import Formulas
from ._components import identical, names
from ._operations import Vector
from ._tape import Indices, Tape

Mask = NDArray[np.bool_]


class Numbering:
    """Numbers distinct components in order of appearance."""

    def __init__(self, components: list[Any]) -> None:
        distinct = dict(zip(map(id, components), components, strict=True))
        self.components = list(distinct.values())
        self.numbers = dict(zip(distinct, count()))

    def of(self, components: Iterable[Any]) -> Indices:
        """The numbers of some components, all of which have one."""
        return np.fromiter(map(self.numbers.__getitem__, map(id, components)), np.intp)


class Variables:
    """The variables in use. A fixed one keeps its column, so fixing changes only bounds."""

    def __init__(self, variables: list[Any], earlier: "Variables | None") -> None:
        self.variables = variables
        known = {}
        if earlier is not None:
            known = dict(zip(map(id, earlier.variables), earlier.names, strict=True))
        new = [variable for variable in variables if id(variable) not in known]
        known.update(zip(map(id, new), names(new), strict=True))
        self.names: tuple[str, ...] = tuple(map(known.__getitem__, map(id, variables)))
        # A variable's `bounds` asks its domain every time, which would dominate a warm solve.
        is_kernel = bool(variables) and isinstance(variables[0], IVariable)
        fields = ("lower", "upper", "domain_type") if is_kernel else ("_lb", "_ub", "_domain")
        self._lower, self._upper = _Bound(fields[0], -math.inf), _Bound(fields[1], math.inf)
        self._domain_of = attrgetter(fields[2])
        self._domains: list[Any] = []
        self._distinct_domains = Numbering([])
        self._domain_numbers = np.zeros(0, np.intp)

    def read(self) -> tuple[Vector, Vector, Mask]:
        """The lower and upper bounds now, and which variables are fixed at them."""
        variables = self.variables
        fixed = np.array([variable.fixed for variable in variables], bool)
        least, most, continuous = self._read_domains().T
        discrete = np.flatnonzero((continuous == 0) & ~fixed)
        if discrete.size:
            raise InputError(
                f"variable {self.names[discrete[0]]} is integer or otherwise discrete, and only "
                "continuous variables are supported. Fix it, or relax the model with "
                "TransformationFactory('core.relax_integer_vars')"
            )
        lower = np.maximum(self._lower.read(variables), least)
        upper = np.minimum(self._upper.read(variables), most)
        if fixed.any():
            lower[fixed] = upper[fixed] = self._fixed_values(np.flatnonzero(fixed).tolist())
        return lower, upper, fixed

    def tapes(self) -> list[Tape]:
        """The tapes that compute the bounds."""
        return [self._lower.formulas.tape, self._upper.formulas.tape]

    def _read_domains(self) -> Vector:
        """For each variable, its domain's two ends and whether it is continuous."""
        domains = list(map(self._domain_of, self.variables))
        if not identical(domains, self._domains):
            self._distinct_domains = Numbering(domains)
            self._domain_numbers = self._distinct_domains.of(domains)
            self._domains = domains
        intervals = [_interval(domain) for domain in self._distinct_domains.components]
        return np.array(intervals, float).reshape(-1, 3)[self._domain_numbers]

    def _fixed_values(self, columns: list[int]) -> Vector:
        values = np.array([self.variables[j].value for j in columns], float)
        for k in np.flatnonzero(~np.isfinite(values)):
            j = columns[k]
            raise InputError(f"variable {self.names[j]} is fixed at {self.variables[j].value}")
        return values


class _Bound:
    """One side's bounds, compiled again only when one of them was reassigned."""

    def __init__(self, field: str, absent: float) -> None:
        self._get, self._absent = attrgetter(field), absent
        self._given: list[Any] = []
        self.formulas = Formulas([])

    def read(self, variables: list[Any]) -> Vector:
        given = list(map(self._get, variables))
        if not identical(given, self._given):
            self.formulas = Formulas([self._absent if b is None else b for b in given])
            self._given = given
        return self.formulas.evaluate()


def _interval(domain: Any) -> tuple[float, float, bool]:
    least, most, step = domain.get_interval() or (None, None, None)
    return -math.inf if least is None else least, math.inf if most is None else most, step == 0
