"""Random LPs and QPs with a planted optimum and every kind of row and bound."""

import numpy as np
import pytest
import scipy.sparse as sp

import skewpath
from benchmarks.audit import dual_faults, point_faults

ENGINES = ("popov", "skewed")
both_engines = pytest.mark.parametrize("method", ENGINES)


def _limits(rng, value):
    """Limits around each value (free, one-sided, boxed or fixed) and a multiplier that fits."""
    size = len(value)
    # Each side is absent, active or slack.
    below, above = (rng.choice([np.inf, 0, 1], size) * rng.uniform(0.5, 3, size) for _ in "lu")
    pushes = (below == 0) * rng.uniform(0, 2, size) - (above == 0) * rng.uniform(0, 2, size)
    return value - below, value + above, pushes * (rng.random(size) < 0.8)


def planted(seed, rows=None, columns=None, quadratic=False, density=0.3):
    """A problem, and its optimal objective. Some rows are dependent and some duals degenerate."""
    rng = np.random.default_rng(seed)
    m = rng.integers(0, 25) if rows is None else rows
    n = columns or rng.integers(1, 30)
    A = rng.normal(size=(m, n)) * (rng.random((m, n)) < density)
    if m > 3:
        A[0] = A[1] - 2 * A[2]
    x = rng.normal(size=n) * 3
    row_lower, row_upper, y = _limits(rng, A @ x)
    lower, upper, z = _limits(rng, x)
    root = rng.normal(size=(n // 2 + 1, n)) * (rng.random((n // 2 + 1, n)) < density) * quadratic
    Q, sense = root.T @ root, rng.choice([1, -1])
    problem = skewpath.Problem(
        *(sense * (A.T @ y + z - Q @ x), sp.csr_array(A), row_lower, row_upper, lower, upper),
        Q=sense * Q,
        offset=rng.normal(),
        maximize=bool(sense < 0),
    )
    return problem, problem.objective(x)


def assert_optimal(problem, result, objective):
    """The status, the objective, and the optimality conditions by independent arithmetic."""
    assert result.status == "optimal", result.message
    assert result.objective == pytest.approx(objective, rel=1e-6, abs=1e-6)
    assert point_faults(problem, result.x) + dual_faults(problem, result) == []


def wyndor(**changes):
    """The textbook product mix: the optimum is 36 at (2, 6), with row duals (0, 1.5, 1)."""
    fields = {
        "c": [3, 5],
        "A": [[1, 0], [0, 2], [3, 2]],
        "row_upper": [4, 12, 18],
        "lower": 0,
        "maximize": True,
        "row_names": ["frames", "glass", "assembly"],
        "column_names": ["doors", "windows"],
    }
    return skewpath.Problem(**fields | changes)
