"""From Pyomo's results to the core's, and to the nearest feasible model."""

from typing import Any

import numpy as np
from pyomo.core.base import Constraint, Reals, Var
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.constraint import IConstraint
from pyomo.core.kernel.variable import IVariable

from skewpath import Generalized, InputError, Result, Status

from ._components import names, scan


def result(results: Any) -> Result:
    """The core's `Result` behind what `solve` returned, with history, certificate and basis."""
    found = getattr(results, "_skewpath", None)
    found = found or getattr(getattr(results, "extra_info", None), "skewpath", None)
    if not isinstance(found, Result):
        raise InputError("these results are not from one of skewpath's solvers")
    return found


def generalized(results: Any) -> Generalized | None:
    """The nearest feasible model, its optimum and the bottlenecks; None unless infeasible."""
    return result(results).generalized


def corrected_model(model: Any, results: Any) -> Any:
    """A copy of `model` whose limits are moved as `results` says. `model` is left as it is."""
    for constraint in [] if isinstance(model, IBlock) else scan(model).constraints:
        if not hasattr(constraint, "expr"):
            raise InputError(f"Pyomo cannot copy a matrix constraint such as {constraint.name}")
    solved = result(results)
    if solved.status is Status.OPTIMAL:
        return model.clone()
    correction = solved.generalized
    if correction is None:
        raise InputError(f"the results hold no correction: {solved.message}")
    problem = correction.corrected()
    copy = model.clone()
    constraints, variables = _counterparts(model, copy)
    for i in np.flatnonzero(correction.shift).tolist():
        _shift(_find(constraints, problem.row_name(i)), correction.shift[i].item())
    for j in np.flatnonzero(correction.upper_shift - correction.lower_shift).tolist():
        variable = _find(variables, problem.column_name(j))
        if not isinstance(variable, IVariable):
            variable.domain = Reals  # The bound that moves may be the domain's.
        variable.bounds = problem.lower[j].item(), problem.upper[j].item()
    return copy


def _counterparts(model: Any, copy: Any) -> list[dict[str, Any]]:
    """The copy's constraints and variables, by the names that they have in the model."""
    kinds = (IConstraint, IVariable) if isinstance(model, IBlock) else (Constraint, Var)
    tables = []
    for kind in kinds:
        old, new = (list(block.component_data_objects(kind)) for block in (model, copy))
        tables.append(dict(zip(names(old), new, strict=True)))
    return tables


def _find(components: dict[str, Any], name: str) -> Any:
    if name not in components:
        raise InputError(f"the correction moves {name}, which is not in this model")
    return components[name]


def _shift(constraint: Any, shift: float) -> None:
    """Move both limits. Parameters in them, and the sign of the dual, stay as they were."""
    lower, body, upper = constraint.lower, constraint.body, constraint.upper
    lower, upper = (None if limit is None else limit + shift for limit in (lower, upper))
    if not isinstance(constraint, IConstraint):
        constraint.set_value((body, upper) if constraint.equality else (lower, body, upper))
    elif constraint.equality:
        constraint.rhs = upper
    else:
        constraint.lower, constraint.upper = lower, upper
