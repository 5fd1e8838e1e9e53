"""Solving again after a Parameter changes, and sweeps through skewpath.solve_many."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pytest
from cvxpy_models import close, each_engine, each_solver

import cvxpy_backend
import skewpath


def planning():
    rng = np.random.default_rng(3)
    x = cp.Variable(60, nonneg=True)
    price = cp.Parameter(60, value=rng.uniform(1, 2, 60))
    rows = [rng.uniform(size=(30, 60)) @ x <= rng.uniform(5, 9, 30)]
    return cp.Problem(cp.Maximize(price @ x), rows), price


@each_engine
def test_warm_by_default_and_cold_on_request(solver):
    problem, price = planning()
    problem.solve(solver=solver)
    price.value = price.value * np.linspace(1, 1.002, 60)
    warm = problem.solve(solver=solver), problem.solver_stats.num_iters
    cold = problem.solve(solver=solver, warm_start=False), problem.solver_stats.num_iters
    assert warm[0] == close(cold[0])
    assert warm[1] < 0.7 * cold[1]
    fresh = skewpath.solve(cvxpy_backend.to_problem(problem), method=solver.lower())
    assert cold[1] == fresh.iterations


def test_warm_start_from_another_problems_result():
    first, second = planning()[0], planning()[0]
    first.solve(solver="SKEWED")
    second.solve(solver="SKEWED", warm_start=first.solver_stats.extra_stats)
    assert second.solver_stats.num_iters < first.solver_stats.num_iters


@each_solver
@pytest.mark.parametrize("ignore_dpp", [False, True])
def test_every_kind_of_change(solver, ignore_dpp):
    x = cp.Variable(2, nonneg=True)
    rate, cap, curve = cp.Parameter(), cp.Parameter(), cp.Parameter(nonneg=True)
    cost = x[0] + 3 * x[1] + curve * cp.square(x[0])
    problem = cp.Problem(cp.Minimize(cost), [rate * x[0] + x[1] >= 6, x[0] <= cap])
    for rate.value, cap.value, curve.value, best in [
        (1, 4, 0, 10),
        (0, 4, 0, 18),
        (1, 1e30, 0, 6),
        (1, -1, 0, np.inf),
        (1, 4, 1, 17),
        (2, 4, 0, 3),
    ]:
        assert problem.solve(solver=solver, ignore_dpp=ignore_dpp) == close(best)
        assert (cvxpy_backend.generalized(problem) is None) == np.isfinite(best)


def capped():
    x, cap = cp.Variable(name="x"), cp.Parameter(value=0)
    rows = [cp.abs(x) <= cap, x >= 2]
    return cp.Problem(cp.Maximize(cap + x), rows), x, cap


def test_sweep():
    problem, x, cap = capped()
    scenarios = []
    for cap.value in (3, 1, 5):
        scenarios.append(pickle.loads(pickle.dumps(cvxpy_backend.to_problem(problem))))
    with ThreadPoolExecutor(2) as pool:
        weights = cvxpy_backend.row_weights(problem)
        results = skewpath.solve_many(scenarios, executor=pool, weights=weights)

    cvxpy_backend.load(problem, results[0])
    assert (problem.status, problem.value, x.value) == (cp.OPTIMAL, close(6), close(3))
    assert problem.constraints[0].dual_value == close(1)
    cvxpy_backend.load(problem, results[1], load_generalized=True)
    assert (problem.status, x.value) == (cp.INFEASIBLE, close(1.5))
    assert cvxpy_backend.generalized(problem).shift(problem.constraints[0]) == close(0.5)


def test_load_refuses_what_does_not_fit():
    problem, x, _ = capped()
    unweighted = skewpath.solve(cvxpy_backend.to_problem(problem))
    for result, message in [
        (unweighted, "row_weights"),
        (skewpath.solve(skewpath.Problem(c=[1], lower=0)), "0 rows and 1 variables"),
        (None, r"skewpath\.Result"),
    ]:
        with pytest.raises(skewpath.InputError, match=message):
            cvxpy_backend.load(problem, result, load_generalized=True)
        assert x.value is None


def test_load_tells_why_a_scenario_failed():
    problem, _, _ = capped()
    saddle = cvxpy_backend.to_problem(problem).replace(Q=np.eye(2))
    with pytest.raises(cp.SolverError, match="NotConvexError"):
        cvxpy_backend.load(problem, *skewpath.solve_many([saddle]))


def test_to_problem_needs_parameter_values():
    x, level = cp.Variable(), cp.Parameter(name="level")
    with pytest.raises(skewpath.InputError, match="level has no value"):
        cvxpy_backend.to_problem(cp.Problem(cp.Minimize(x), [x >= level]))
