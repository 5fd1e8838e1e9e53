"""REDUCED_GRADIENT under nlp=True."""

import cvxpy as cp
import numpy as np
import pytest
from cvxpy_models import close, needs_cvxpy

import cvxpy_backend
import skewpath

pytestmark = needs_cvxpy(1, 9)

RNG = np.random.default_rng(5)
M, SHARES = RNG.uniform(0.2, 1, (6, 4)), np.array([0.1, 0.2, 0.3, 0.4])


def solve(problem, **options):
    return problem.solve(solver="REDUCED_GRADIENT", nlp=True, **options)


CONVEX = {
    "entropy": lambda x: -cp.sum(cp.entr(x)) + SHARES @ x,
    "log": lambda x: -SHARES @ cp.log(x),
    "log of affine": lambda x: -cp.sum(cp.log(M @ x - 0.2)),
    "exp": lambda x: cp.sum(cp.exp(M @ x)) + cp.sum_squares(x) / 2,
    "logistic": lambda x: cp.sum(cp.logistic((M - 0.6) @ x)) + cp.sum_squares(x),
    "log_sum_exp": lambda x: cp.log_sum_exp(5 * x + SHARES),
    "large log_sum_exp": lambda x: cp.log_sum_exp(5 * x + SHARES + 1000) - 1000,
    "log_sum_exp by rows": lambda x: cp.sum(cp.log_sum_exp(cp.multiply(M, x[None]), axis=1)),
    "nested": lambda x: cp.exp(cp.log_sum_exp(cp.square(x) + SHARES)),
    "log of concave": lambda x: -cp.log(SHARES @ cp.sqrt(x)),
    "geo_mean": lambda x: -cp.geo_mean(x, [1, 2, 3, 4]),
    "norm": lambda x: cp.norm(M @ x - 2),
    "3-norm": lambda x: cp.pnorm(x - 2 * SHARES, 3),
    "inverse": lambda x: SHARES @ cp.inv_pos(x),
    "kl_div": lambda x: cp.sum(cp.kl_div(x, 2 * SHARES)),
    "rel_entr": lambda x: cp.sum(cp.rel_entr(x[:2], x[2:])) + cp.sum_squares(x),
    "quad_over_lin": lambda x: cp.quad_over_lin(x[1:] - 1, x[0] + 1),
    "quad_form": lambda x: cp.quad_form(x - SHARES[::-1], M.T @ M),
    "abs and huber": lambda x: cp.norm1(x - 2 * SHARES) + cp.sum(cp.huber(9 * x) + cp.exp(x)),
    "linear": lambda x: -SHARES @ x / 2 + 1,
}


@pytest.mark.filterwarnings("ignore:geo_mean is being approximated")
@pytest.mark.parametrize("name", CONVEX)
@pytest.mark.parametrize("sense", [1, -1], ids=["min", "max"])
def test_convex_objectives_agree_with_clarabel(name, sense):
    x = cp.Variable(4, nonneg=True)
    rows = [cp.sum(x) / 2 == 0.5, cp.abs(x[3] - x[0]) <= 0.1]
    cost = CONVEX[name](x)
    problem = cp.Problem(cp.Minimize(cost) if sense == 1 else cp.Maximize(-cost), rows)
    found = solve(problem)
    assert problem.status == cp.OPTIMAL
    assert problem.solution.opt_val == close(found)
    duals = [row.dual_value for row in rows]
    assert found == close(problem.solve(solver=cp.CLARABEL))
    assert duals == close([row.dual_value for row in rows], 2e-3)


GRID = RNG.uniform(0.5, 1, (2, 3))
FORMULAS = {
    "squares by columns": lambda X: GRID[0] @ cp.sum_squares(X, axis=0),
    "norms by rows": lambda X: GRID[:, 0] @ cp.norm(X, axis=1),
    "geo_mean by columns": lambda X: GRID[0] @ cp.geo_mean(X, axis=0),
    "softmax": lambda X: cp.sum(cp.multiply(GRID, X - cp.log_sum_exp(X, axis=0, keepdims=True))),
    "scalar log_sum_exp": lambda X: cp.log_sum_exp(X[0, 0]),
    "kept dimensions": lambda X: cp.sum(cp.multiply(GRID, cp.sum(X**2, axis=1, keepdims=True))),
    "quotients": lambda X: cp.sum(X / GRID[0] + GRID / X) + cp.sum(cp.power(X, -1.5)),
    "divergence from zeros": lambda X: cp.sum(cp.kl_div(np.triu(GRID), X) + cp.rel_entr(GRID, X)),
    "log1p": lambda X: cp.sum(cp.log1p(X @ X.T)),
    "trigonometry": lambda X: cp.sum(cp.nlp.tan(X**2 / 4) + cp.nlp.atanh(X / 2)),
}


@needs_cvxpy(1, 9, 4)
@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.filterwarnings("ignore:CVXPY .DNLP. could not verify")
def test_value_and_gradient_at_a_pinned_point(name):
    X, point = cp.Variable((2, 3)), GRID[::-1, ::-1]
    cost, pin = FORMULAS[name](X), cp.Zero(X - point)
    problem = cp.Problem(cp.Minimize(cost), [pin])
    assert solve(problem) == close(problem.solution.opt_val)
    for entry, step in zip(np.ndindex(2, 3), 1e-6 * np.eye(6).reshape(6, 2, 3), strict=True):
        above, below = (cost.value for X.value in (point + step, point - step))
        assert pin.dual_value[entry] == close((below - above) / 2e-6, 1e-5)


def test_nonconvex_objective_goes_to_the_minimum_near_its_start():
    x = cp.Variable(bounds=[-3, 3])
    problem = cp.Problem(cp.Minimize(cp.square(cp.square(x) - 1)))
    for start in (-0.7, 0.7):
        x.value = start
        assert solve(problem) == close(0)
        assert x.value == close(np.sign(start))
    assert problem.solver_stats.solver_name == "REDUCED_GRADIENT"
    assert "local" in problem.solver_stats.extra_stats.message


def test_products_and_quotients():
    x = cp.Variable(3, bounds=[0.1, 5])
    assert solve(cp.Problem(cp.Maximize(cp.prod(x + 1)), [cp.sum(x) == 6])) == close(27)
    assert solve(cp.Problem(cp.Maximize(x[0] / (1 + cp.square(x[0]))))) == close(0.5)


def test_parameters_and_matrix_variables():
    S = cp.Variable((2, 2), symmetric=True)
    target = cp.Parameter((2, 2))
    problem = cp.Problem(cp.Minimize(cp.sum(cp.exp(S) - cp.multiply(target, S))))
    for target.value in (np.array([[1, 2], [4, 5]]), np.array([[3, 1], [1, 2]])):
        solve(problem)
        assert np.exp(S.value) == close((target.value + target.value.T) / 2, 1e-5)


def test_best_of_several_starts():
    np.random.seed(0)
    x = cp.Variable(bounds=[-2, 2])
    problem = cp.Problem(cp.Minimize(cp.square(cp.square(x) - 1) + x / 10))
    solve(problem, best_of=8)
    assert x.value < 0
    assert len(problem.solver_stats.extra_stats["all_objs_from_best_of"]) == 8


def test_infeasible_constraints_get_the_generalized_answer():
    x = cp.Variable(2, nonneg=True)
    rows = [cp.sum(x) >= 6, cp.sum(x) <= 2]
    problem = cp.Problem(cp.Maximize(cp.log(x[0]) + 3 * cp.log(x[1])), rows)
    solve(problem, load_generalized=True)
    assert problem.status == cp.INFEASIBLE
    assert x.value == close([1, 3], 1e-5)
    report = cvxpy_backend.generalized(problem)
    assert [report.shift(row) for row in rows] == close([2, 2])
    assert report.objective == close(3 * np.log(3))


def test_relax_bounds_leaves_the_objectives_domain_alone():
    x = cp.Variable(name="x", bounds=[0, 1])
    problem = cp.Problem(cp.Minimize(cp.power(x - 3, 1.5)))
    solve(problem, relax_bounds=True)
    report = cvxpy_backend.generalized(problem)
    assert [(b.name, b.new_limit) for b in report.bottlenecks] == [("x", close(3))]
    assert report.value(x) == close(3)


def test_refusals():
    x, count = cp.Variable(2, name="x"), cp.Variable(name="count", integer=True)
    smooth = cp.Minimize(cp.sum(cp.exp(x)))
    for problem, message in [
        (cp.Problem(smooth, [x >= 0, x[0] * x[1] == 1]), "constraint#1"),
        (cp.Problem(smooth, [cp.sum_squares(x) <= 1]), "constraint#0"),
        (cp.Problem(smooth, [x >= count]), "count is integer"),
        (cp.Problem(cp.Minimize(cp.max(cp.exp(x)))), r"max\(exp\(x\)"),
        (cp.Problem(cp.Minimize(cp.abs(cp.log_sum_exp(x)))), r"abs\(log_sum_exp"),
    ]:
        with pytest.raises(skewpath.InputError, match=message):
            solve(problem)
    with pytest.raises(cp.SolverError, match=r"POPOV solves LPs and QPs.*REDUCED_GRADIENT"):
        cp.Problem(smooth).solve(solver="POPOV", nlp=True)


@pytest.mark.skipif(
    {"IPOPT", "KNITRO", "UNO", "COPT"} & set(cp.installed_solvers()) != set(),
    reason="another nonlinear solver is the default",
)
def test_not_the_default():
    with pytest.raises(cp.SolverError, match="No NLP solver is installed"):
        cp.Problem(cp.Minimize(cp.exp(cp.Variable()))).solve(nlp=True)
