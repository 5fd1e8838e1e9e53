"""A 100-point portfolio frontier in CVXPY: warm against cold, and beside other solvers.

    python -m benchmarks.frontier [--assets N] [--factors K] [--points P] [--repeats R]

Times are the best of the repeats, for the whole loop over `problem.solve`, compilation included.
Errors are the largest over the frontier, against Clarabel at a tight tolerance. Each solver runs at
its own defaults, except that HiGHS's active-set method gets at most half a second for each point.
"""

import argparse
import time
import warnings

import cvxpy as cp
import numpy as np

import cvxpy_backend  # noqa: F401
from benchmarks.report import table

RUNS = {
    "SKEWED, warm": {"solver": "SKEWED"},
    "SKEWED, cold": {"solver": "SKEWED", "warm_start": False},
    "POPOV, warm": {"solver": "POPOV"},
    "POPOV, cold": {"solver": "POPOV", "warm_start": False},
    "Clarabel": {"solver": "CLARABEL"},
    "OSQP, warm": {"solver": "OSQP"},
    "HiGHS, warm": {"solver": "HIGHS", "time_limit": 0.5},
}
REFERENCE = {"solver": "CLARABEL", "tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}


def portfolio(assets: int, factors: int) -> tuple[cp.Problem, cp.Parameter]:
    """Return less risk under a factor model, long only, with at most 5 % in any one asset."""
    rng = np.random.default_rng(0)
    loadings = rng.normal(0, 0.2 / factors**0.5, (factors, assets))
    own_risk, returns = rng.uniform(0.1, 0.4, assets), rng.normal(0.06, 0.04, assets)
    holding, exposure = cp.Variable(assets, bounds=[0, 0.05]), cp.Variable(factors)
    aversion = cp.Parameter(nonneg=True)
    risk = cp.sum_squares(exposure) + own_risk**2 @ cp.square(holding)
    rows = [cp.sum(holding) == 1, exposure == loadings @ holding]
    return cp.Problem(cp.Maximize(returns @ holding - aversion * risk), rows), aversion


def trace(args: argparse.Namespace, options: dict) -> tuple[float, int, np.ndarray]:
    """Seconds, iterations and the optimal values, which are NaN where none was found."""
    problem, aversion = portfolio(args.assets, args.factors)
    values, iterations = [], 0
    start = time.perf_counter()
    for aversion.value in np.logspace(-1, 2, args.points):
        try:
            with warnings.catch_warnings(action="ignore"):
                problem.solve(**options)
            iterations += problem.solver_stats.num_iters
            values.append(problem.value if problem.status == cp.OPTIMAL else np.nan)
        except cp.SolverError:
            values.append(np.nan)
    return time.perf_counter() - start, iterations, np.array(values)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--assets", type=int, default=2000)
    parser.add_argument("--factors", type=int, default=50)
    parser.add_argument("--points", type=int, default=100)
    parser.add_argument("--repeats", type=int, default=2)
    args = parser.parse_args()
    reference = trace(args, REFERENCE)[2]
    traces = {
        name: min((trace(args, options) for _ in range(args.repeats)), key=lambda run: run[0])
        for name, options in RUNS.items()
    }
    cold = min(traces[name][0] for name in RUNS if name.endswith("cold"))
    rows = []
    for name, (seconds, iterations, values) in traces.items():
        errors, solved = abs(values - reference), np.isfinite(values)
        if RUNS[name]["solver"] in ("SKEWED", "POPOV") and not (errors < 1e-7).all():
            raise SystemExit(f"{name} missed the frontier by {errors.max():.1e}")
        error = f"{errors[solved].max():.0e}" if solved.any() else ""
        figures = f"{seconds:.2f}", f"{cold / seconds:.2f}", iterations, solved.sum(), error
        rows.append([name, *figures])
    speed = "speed against our faster cold run"
    print(table(["solver", "seconds", speed, "iterations", "solved", "objective error"], rows))


if __name__ == "__main__":
    main()
