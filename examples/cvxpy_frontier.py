"""A 100-point efficient frontier. Each solve starts from the path of the one before."""

import time

import cvxpy as cp
import numpy as np

ASSETS, FACTORS = 500, 20
rng = np.random.default_rng(1)
mean_return = rng.normal(0.06, 0.04, ASSETS)
loadings = rng.normal(0, 0.05, (FACTORS, ASSETS))
own_variance = rng.uniform(0.01, 0.15, ASSETS)

share = cp.Variable(ASSETS, bounds=[0, 0.05])
exposure = cp.Variable(FACTORS)
aversion = cp.Parameter(nonneg=True)
gain = mean_return @ share
variance = cp.sum_squares(exposure) + own_variance @ cp.square(share)
problem = cp.Problem(
    cp.Maximize(gain - aversion * variance), [cp.sum(share) == 1, exposure == loadings @ share]
)

for warm_start in (False, True):
    frontier, iterations, start = [], 0, time.perf_counter()
    for aversion.value in np.logspace(-1, 2, 100):
        problem.solve(solver="SKEWED", warm_start=warm_start)
        frontier.append((aversion.value, gain.value, variance.value**0.5))
        iterations += problem.solver_stats.num_iters
    seconds = time.perf_counter() - start
    print(f"{'warm' if warm_start else 'cold'}: {iterations} iterations in {seconds:.2f} s")

print("\naversion  return    risk")
for point in frontier[::11]:
    print("{:8.2f} {:7.2%} {:7.2%}".format(*point))
