"""Infeasible models whose shortest shift and corrected optimum are known by construction."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

import skewpath

KINDS = ("equality", "dense", "inequality", "free", "mixed", "quadratic")


class Planted(NamedTuple):
    """A model, its shortest shift, and the optimum of the corrected model."""

    problem: skewpath.Problem
    shift: np.ndarray
    objective: float


def planted(kind: str, rows: int, size: float, seed: int, weights=1.0) -> Planted:
    """A model of one of the `KINDS` whose shortest shift has length `size` under `weights`."""
    rng = np.random.default_rng(seed)
    m, n = rows, rows // 2 + 1 if kind == "inequality" else 2 * rows
    varied = kind in ("mixed", "quadratic")
    equality = rng.random(m) < (0.5 if varied else kind != "inequality")
    free = rng.random(n) < (0.3 if kind == "free" else 0.1 * varied)
    at_bound = ~free & (rng.random(n) < (0.3 if kind == "inequality" else 0.7))
    pinned = at_bound & (rng.random(n) < 0.5)

    shift = rng.uniform(0.2, 1, m) * (rng.random(m) < rng.choice([0.1, 0.5, 1.0]))
    shift[rng.choice(m, 2, replace=False)] = 1.0
    shift *= np.where(equality, rng.choice([-1, 1], m), 1)
    shift *= size / np.sqrt(np.sum(weights * shift**2))
    density = 1.0 if kind == "dense" else min(1.0, 4 / min(m, n))
    A = _matrix_with_certificate(rng, n, density, -weights * shift, pinned)

    x = np.where(at_bound, 0.0, rng.uniform(0.5, 2, n))
    tight = equality | (shift != 0) | (rng.random(m) < 0.2)
    limit = A @ x - shift + np.where(tight, 0.0, rng.uniform(0.5, 2, m))
    y = np.where(equality, rng.normal(size=m), -rng.uniform(0.5, 2, m) * tight)
    # The clash holds pinned variables at 0 even where their reduced cost is negative.
    z = np.where(pinned, rng.normal(size=n), rng.uniform(0.5, 2, n) * at_bound)
    Q = None
    if kind == "quadratic":
        root = sp.random_array((n // 2, n), density=min(1.0, 2 / n), rng=rng)
        Q = root.T @ root
    ranged = varied & (rng.random(m) < 0.5)
    problem = skewpath.Problem(
        c=A.T @ y + z - (0.0 if Q is None else Q @ x),
        A=A,
        row_lower=np.where(equality, limit, np.where(ranged, limit - 3, -np.inf)),
        row_upper=limit,
        lower=np.where(free, -np.inf, 0.0),
        upper=np.where(varied & ~free & (rng.random(n) < 0.5), 3.0, np.inf),
        Q=Q,
    )
    return Planted(problem, shift, problem.objective(x))


def _matrix_with_certificate(rng, n: int, density: float, y: np.ndarray, pinned: np.ndarray):
    """A random matrix with A'y < 0 in the `pinned` columns and A'y = 0 in the others."""
    m = len(y)
    y = y / abs(y).max()
    A = rng.uniform(-1, 1, (m, n)) * (rng.random((m, n)) < density)
    for j, column in enumerate(A.T):
        touched = np.flatnonzero(column * y)
        if pinned[j] or len(touched):
            touched = np.union1d(touched, rng.choice(np.flatnonzero(y), 2, replace=False))
            column[touched] = rng.uniform(-1, 1, len(touched))
            excess = column @ y + pinned[j] * rng.uniform(0.1, 1)
            column[touched] -= excess * y[touched] / (y[touched] @ y[touched])
    return sp.csc_array(A)
