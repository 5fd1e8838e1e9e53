"""Ordinary models for the published variants and `nesterov`, and a check of their answers."""

import numpy as np

import skewpath
from benchmarks import audit

inf = np.inf

#: Each is a model and its optimum.
ORDINARY = {
    "inequalities, maximised": (
        skewpath.Problem([3, 5], [[1, 0], [0, 2], [3, 2]], None, [4, 12, 18], 0, maximize=True),
        36,
    ),
    "free variables, ranges": (
        skewpath.Problem([-1, -3], [[1, 1], [1, -1], [1, 2]], [1, -2, -9], [4, 3, 9], offset=2),
        -8,
    ),
    "boxed, fixed, upper only": (
        skewpath.Problem([1, -2, 4, -1], [[1, 1, 1, 1]], 3, 3, [-1, 0, 2, -inf], [5, 3, 2, 7]),
        2,
    ),
    "dependent rows": (
        skewpath.Problem([1, 2, 3], [[1, 1, 1], [2, 2, 2], [1, -1, 0]], [4, 8, 0], [4, 8, 0], 0),
        6,
    ),
    "no rows": (skewpath.Problem([2, -1], lower=[1, -3], upper=[4, 2]), 0),
    "only free variables": (skewpath.Problem([1, 1], [[1, 2], [1, -1]], [4, 1], [4, 1]), 3),
    "an empty row at its limit": (
        skewpath.Problem([1, 2], [[1, 1], [0, 0]], [1, -inf], [inf, 0], 0),
        1,
    ),
    "a large budget": (skewpath.Problem([3, 2], [[2, 1]], None, 4e10, 0, maximize=True), 8e10),
    "loose limits": (
        skewpath.Problem([3, 4], [[1, 1], [1, -1]], [7, -1e9], [1e12, 1], [-1e12, 0], [9, 1e12]),
        24,
    ),
    "huge bounds": (
        skewpath.Problem([3, 4], [[1, 1], [1, -1]], [7, -inf], [1e15, 1], [-1e15, 0], 1e15),
        24,
    ),
}
INFEASIBLE = skewpath.Problem([1, 1], [[1, 1], [1, 1]], [4, -inf], [inf, 2], 0)
UNBOUNDED = skewpath.Problem([-1, 0], [[1, -1]], None, 1, 0)


def assert_optimal(problem, result, optimum=None):
    """The result is optimal by plain arithmetic, and has the known objective if there is one."""
    assert result.status == "optimal", result.message
    # The audit would multiply the rounding in a reduced cost by a distant bound.
    lower = np.where(result.x - problem.lower < 1e9, problem.lower, -inf)
    upper = np.where(problem.upper - result.x < 1e9, problem.upper, inf)
    faults = audit.dual_faults(problem.replace(lower=lower, upper=upper), result)
    faults += audit.point_faults(problem, result.x)
    assert not faults, faults
    if optimum is not None:
        assert abs(result.objective - optimum) <= 1e-7 * (1 + abs(optimum)), result


def phase(result, name="main"):
    """The entries of one phase of the history."""
    return [entry for entry in result.history if entry.phase == name]
