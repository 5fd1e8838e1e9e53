"""Warm `skewed` iterations over cold `popov` iterations, on small Netlib LPs with moved data."""

import argparse
import zlib

import numpy as np

import skewpath

from . import sets
from .report import geometric_mean, table

SIZES = (0.001, 0.01, 0.1)
MOST_NONZEROS = 6000


def perturbed(problem: skewpath.Problem, size: float, rng: np.random.Generator) -> skewpath.Problem:
    """Each cost and each row's limits, times its own factor from 1 - size to 1 + size."""
    m, n = problem.shape
    rows, costs = 1 + size * rng.uniform(-1, 1, m), 1 + size * rng.uniform(-1, 1, n)
    return problem.replace(
        c=problem.c * costs, row_lower=problem.row_lower * rows, row_upper=problem.row_upper * rows
    )


def compare(problem: skewpath.Problem, base: skewpath.Result) -> tuple[float, float, int] | None:
    """Warm over cold in iterations and in time, and the extra iterations; None if no optimum."""
    cold = skewpath.solve(problem, "popov", correct=False)
    warm = skewpath.solve(problem, "skewed", correct=False, warm_start=base)
    if warm.status != cold.status:
        raise AssertionError(f"warm ends {warm.status}, but cold {cold.status}")
    if cold.status != "optimal" or cold.iterations == 0:
        return None
    if abs(warm.objective - cold.objective) > 1e-6 * max(1, abs(cold.objective)):
        raise AssertionError(f"warm gives {warm.objective}, but cold {cold.objective}")
    ratio = max(warm.iterations, 1) / cold.iterations
    return ratio, warm.solve_time / cold.solve_time, warm.iterations - cold.iterations


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=3, help="perturbations of each size per LP")
    draws = parser.parse_args().draws
    found: dict[float, list[tuple[float, float, int]]] = {size: [] for size in SIZES}
    for name, row in sets.reference("netlib").items():
        if int(row["nonzeros"]) >= MOST_NONZEROS:
            continue
        problem = sets.load("netlib", name)
        base = skewpath.solve(problem, "skewed")
        rng = np.random.default_rng(zlib.crc32(name.encode()))
        for size in SIZES:
            outcomes = (compare(perturbed(problem, size, rng), base) for _ in range(draws))
            found[size] += filter(None, outcomes)
    rows = []
    for size, outcomes in found.items():
        iterations, times, extra = zip(*outcomes, strict=True)
        means = f"{geometric_mean(iterations):.2f}", f"{geometric_mean(times):.2f}"
        rows.append((f"{size:.1%}", len(outcomes), *means, f"{max(extra):+d}"))
    print(
        table(("Change", "LPs with an optimum", "Iterations", "Time", "Worst, in iterations"), rows)
    )


if __name__ == "__main__":
    main()
