"""Crossover on a test set: how many bases are optimal, and what they cost.

python -m benchmarks.crossover [netlib | large]
"""

import argparse
import time
from unittest import mock

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

import skewpath
from skewpath import _reduced

from .audit import dual_faults, point_faults
from .report import SHIFT, geometric_mean, table
from .sets import load, reference


def basis_faults(problem: skewpath.Problem, result: skewpath.Result) -> list[str]:
    """What is wrong with a result's basis, by arithmetic that shares nothing with crossover."""
    if result.basis is None:
        return ["no basis"]
    m = problem.shape[0]
    status = np.append(result.basis.columns, result.basis.rows)
    basic = status == "basic"
    if basic.sum() != m:
        return ["size"]
    A = sp.hstack([problem.A, -sp.eye_array(m)], format="csc")
    lower = np.append(problem.lower, problem.row_lower)
    upper = np.append(problem.upper, problem.row_upper)
    cost = np.append(problem.c, np.zeros(m))
    x = np.select([status == "lower", status == "upper"], [lower, upper])
    y = np.zeros(m)
    if m:
        try:
            factors = splu(A[:, basic])
        except RuntimeError:
            return ["singular"]
        for _ in range(2):
            x[basic] -= factors.solve(A @ x)
            y += factors.solve((cost - A.T @ y)[basic], "T")
    faults = point_faults(problem, result.x) + dual_faults(problem, result)
    for name, own, given in (("x", x[: len(result.x)], result.x), ("y", y, result.row_duals)):
        if abs(own - given).max(initial=0) > 1e-7 * (1 + abs(own).max(initial=0)):
            faults.append(f"{name} is not the basis's")
    return faults


def timed(problem: skewpath.Problem) -> tuple[skewpath.Result, float]:
    """A solve with crossover, and the seconds that crossover took of it."""
    seconds, crossover = [0.0], _reduced.crossover

    def clocked(*arguments):
        started = time.perf_counter()
        basis = crossover(*arguments)
        seconds[0] = time.perf_counter() - started
        return basis

    with mock.patch.object(_reduced, "crossover", clocked):
        return skewpath.solve(problem, crossover=True), seconds[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", default="netlib", choices=["netlib", "large"])
    folder = parser.parse_args().folder
    rows, times, missed = [], [], []
    for name in reference(folder):
        problem = load(folder, name)
        result, seconds = timed(problem)
        times.append((result.solve_time - seconds, seconds))
        if faults := basis_faults(problem, result):
            missed.append(f"{name} ({', '.join(faults)})")
        pivots = result.basis.pivots if result.basis else "-"
        rows.append([name, problem.shape[0], pivots, *(f"{t:.2f}" for t in times[-1])])
    rows.sort(key=lambda row: -float(row[-1]))
    print(table(["slowest", "rows", "pivots", "interior seconds", "crossover seconds"], rows[:6]))
    interior, crossover = (geometric_mean(column, SHIFT) for column in zip(*times, strict=True))
    print(f"\nVerified optimal bases: {len(rows) - len(missed)} of {len(rows)}.", *missed)
    print(f"Crossover adds {crossover / interior:.0%} to the solve, in shifted geometric mean.")
    if len(missed) > 3:
        raise SystemExit("too many problems have no optimal basis")


if __name__ == "__main__":
    main()
