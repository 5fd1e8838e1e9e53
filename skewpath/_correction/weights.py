"""The price of moving each row: the correction minimises Σ wᵢ·shiftᵢ²."""

from typing import Any

import numpy as np

from .._arrays import as_vector
from .._certificates import row_sizes
from .._errors import InputError
from .._problem import Problem
from .._types import Vector


def check_weights(problem: Problem, weights: Any) -> Vector:
    """One positive weight per row from the `weights` option; an infinite one makes a row hard."""
    m = problem.shape[0]
    if weights is None:
        return np.ones(m)
    if isinstance(weights, str):
        if weights != "relative":
            raise InputError(f"option weights must be 'relative' or one per row, not {weights!r}")
        return relative_weights(problem.row_lower, problem.row_upper, row_sizes(problem.A))
    checked = as_vector("option weights", weights, m, "row")
    if not (checked > 0).all():
        i = int(np.argmin(checked > 0))
        raise InputError(
            f"option weights is {checked[i]:g} for row {problem.row_name(i)}; "
            "give a positive number, or inf for a row that must not move"
        )
    return checked


def relative_weights(lower: Vector, upper: Vector, fallback: Vector | float) -> Vector:
    """Weights that measure each shift as a share of its larger finite limit.

    Where the limits are all zero or infinite, `fallback` is the unit instead.
    """
    size = np.nan_to_num(abs(np.stack([lower, upper])), posinf=0.0).max(axis=0)
    return np.where(size > 0, size, fallback) ** -2.0
