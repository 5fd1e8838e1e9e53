"""The value and gradient of a smooth CVXPY objective, from CVXPY's own derivative engine."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.nlp_solvers.nlp_solver import Oracles
from scipy.special import logsumexp

from ._layout import Vector
from ._refusals import UnsupportedError


class Definition(NamedTuple):
    """A variable that is computed from the model's variables and from earlier definitions."""

    variable: cp.Variable
    expression: Any


class Formula(NamedTuple):
    """An objective's `value`, in terms of the model's variables and the `definitions`."""

    definitions: list[Definition]
    value: Any

    def inputs(self) -> list[cp.Variable]:
        """The variables that are not defined here, some perhaps more than once."""
        defined = {d.variable.id for d in self.definitions}
        expressions = [*(d.expression for d in self.definitions), self.value]
        return [v for e in expressions for v in e.variables() if v.id not in defined]


class Function:
    """Evaluates a formula stage by stage, and its gradient by the chain rule in reverse.

    The stages share one vector, which holds x, then each defined variable, and last the value.
    """

    def __init__(self, formula: Formula, first_column: Mapping[int, int], n: int) -> None:
        definitions = [*formula.definitions, Definition(cp.Variable(), formula.value)]
        starts, self._size = dict(first_column), n
        depths: dict[int, int] = {}
        levels = defaultdict(list)
        for definition in definitions:
            key, expression = definition.variable.id, definition.expression
            starts[key] = self._size
            self._size += definition.variable.size
            depths[key] = 1 + max((depths.get(v.id, 0) for v in expression.variables()), default=0)
            levels[depths[key]].append(definition)
        self._constants = np.zeros(self._size)
        self._stages: list[_Compiled | _LogSumExp] = []
        for _, level in sorted(levels.items()):
            self._add_stages(level, starts)

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        values, slopes = self._constants.copy(), np.zeros(self._size)
        values[: len(x)], slopes[-1] = x, 1.0
        with np.errstate(all="ignore"):  # Outside the domain, NaN is the answer.
            for stage in self._stages:
                stage.forward(values)
            for stage in reversed(self._stages):
                stage.backward(slopes)
        return float(values[-1]), slopes[: len(x)]

    def _add_stages(self, level: list[Definition], starts: Mapping[int, int]) -> None:
        compiled = []
        for definition in level:
            variable, expression = definition
            if expression.is_constant():
                self._constants[_places([variable], starts)] = np.ravel(expression.value, "F")
            elif isinstance(expression, cp.log_sum_exp):
                self._stages.append(_LogSumExp(definition, starts))
            else:
                compiled.append(definition)
        if compiled:
            self._stages.append(_Compiled(compiled, starts))


class _Compiled:
    """Definitions that do not depend on each other, as the constraints of one CVXPY oracle."""

    def __init__(self, definitions: list[Definition], starts: Mapping[int, int]) -> None:
        problem = cp.Problem(cp.Minimize(0), [cp.Zero(d.expression) for d in definitions])
        try:
            self._oracles = Oracles(problem, verbose=False, use_hessian=False)
        except NotImplementedError as error:
            raise UnsupportedError(f"CVXPY cannot differentiate the objective: {error}") from None
        self._inputs = _places(problem.variables(), starts)
        self._outputs = _places((d.variable for d in definitions), starts)
        rows, self._columns = self._oracles.jacobianstructure()
        self._rows = self._outputs[rows]

    def forward(self, values: Vector) -> None:
        self._point = values[self._inputs]
        values[self._outputs] = self._oracles.constraints(self._point)

    def backward(self, slopes: Vector) -> None:
        terms = self._oracles.jacobian(self._point) * slopes[self._rows]
        slopes[self._inputs] += np.bincount(self._columns, terms, len(self._inputs))


class _LogSumExp:
    """log_sum_exp of a variable, which the engine lacks and a plain formula would overflow."""

    def __init__(self, definition: Definition, starts: Mapping[int, int]) -> None:
        argument = definition.expression.args[0]
        self._axis = definition.expression.axis
        self._inputs = _places([argument], starts).reshape(argument.shape or 1, order="F")
        kept = np.sum(self._inputs, self._axis, keepdims=True).shape
        self._outputs = _places([definition.variable], starts).reshape(kept, order="F")

    def forward(self, values: Vector) -> None:
        argument = values[self._inputs]
        values[self._outputs] = total = logsumexp(argument, self._axis, keepdims=True)
        self._shares = np.exp(argument - total)

    def backward(self, slopes: Vector) -> None:
        slopes[self._inputs] += self._shares * slopes[self._outputs]


def _places(variables: Iterable[cp.Variable], starts: Mapping[int, int]) -> Any:
    return np.concatenate([starts[v.id] + np.arange(v.size) for v in variables])
