"""The test problems of the papers, and generators for those that were random."""

import numpy as np
import scipy.sparse as sp

import skewpath


def canonical(A, b, c) -> skewpath.Problem:
    """Minimise c'x with Ax = b and x ≥ 0."""
    return skewpath.Problem(c=c, A=A, row_lower=b, row_upper=b, lower=0.0)


def problem_1() -> skewpath.Problem:
    """The dissertation's problem 1, whose optimum is 1."""
    return canonical([[1, 1]], [1], [1, 2])


def problem_2() -> skewpath.Problem:
    """Its problem 2, whose optimum is -150."""
    return canonical([[5, 3, 1, 0], [3, 2, 0, 1]], [480, 300], [-1.2, -1, 0, 0])


def problem_3() -> skewpath.Problem:
    """Its problem 3, which assigns three fleets to four routes at a cost of 2600."""
    loads = [[15, 10, 20, 50], [30, 25, 10, 17], [25, 50, 30, 45]]
    routes = np.hstack([*map(np.diag, loads), -np.eye(4)])
    fleets = np.kron(np.eye(3, 4), np.ones(4))
    costs = [15, 20, 25, 40, 70, 28, 15, 45, 40, 70, 40, 65, 0, 0, 0, 0]
    return canonical(np.vstack([routes, fleets]), [300, 200, 1000, 500, 50, 20, 30], costs)


def problem_4(m: int) -> skewpath.Problem:
    """Its problem 4, the dual of max uₘ with |uᵢ| ≤ 1 + uᵢ₋₁. The optimum is m."""
    return _chain(np.ones(m), 1.0)


def problem_5(m: int) -> skewpath.Problem:
    """Its problem 5, with |uᵢ| ≤ 4ⁱ⁻¹ + 2uᵢ₋₁. The optimum is 2ᵐ⁻¹(2ᵐ - 1)."""
    return _chain(4.0 ** np.arange(m), 2.0)


def _chain(limits: np.ndarray, link: float) -> skewpath.Problem:
    m = len(limits)
    own, previous = np.eye(m), link * np.eye(m, k=1)
    return canonical(np.hstack([own - previous, -own - previous]), own[-1], np.tile(limits, 2))


def dense_lp(m: int, n: int, seed: int) -> skewpath.Problem:
    """A dense LP with interior points on both sides, whose entries span three powers of ten."""
    rng = np.random.default_rng(seed)
    A = rng.uniform(-1, 1, (m, n))
    x, g = 10 ** rng.uniform(-1.5, 1.5, (2, n))
    return canonical(A, A @ x, A.T @ rng.uniform(-1, 1, m) + g)


def planted_lp(m: int, n: int, density: float, seed: int) -> tuple[skewpath.Problem, np.ndarray]:
    """A sparse LP like Popov's, and its only solution.

    Entries are uniform in (-1, 1), but for the diagonal of the optimal basis, which is raised to
    make that basis well conditioned.
    """
    rng = np.random.default_rng(seed)
    A = rng.uniform(-1, 1, (m, n)) * (rng.random((m, n)) < density)
    A[np.diag_indices(m)] = 1 + np.sqrt(density * m)
    basic = np.arange(n) < m
    x, g = rng.uniform(0.1, 1, n) * basic, rng.uniform(0.1, 1, n) * ~basic
    return canonical(sp.csc_array(A), A @ x, A.T @ rng.uniform(-1, 1, m) + g), x


def box_qp(n: int, seed: int) -> skewpath.Problem:
    """A convex QP in the box |x| ≤ 1, with n/4 equations that hold at a point inside it."""
    rng = np.random.default_rng(seed)
    A, root = rng.normal(size=(n // 4, n)), rng.normal(size=(n // 2, n))
    b = A @ rng.uniform(-0.5, 0.5, n)
    return skewpath.Problem(rng.normal(size=n), A, b, b, -1.0, 1.0, Q=root.T @ root / n)
