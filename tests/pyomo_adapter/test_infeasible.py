"""Infeasible models: the generalized point, suffixes, weights and the corrected copy."""

import math
import pickle

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.core.base.matrix_constraint import MatrixConstraint
from pyomo.opt import SolverResults
from pyomo_models import NAMES, close, legacy, new, overcommitted, values, with_suffixes, workshop

import pyomo_ipm
from skewpath import InputError


def shifts(m):
    return [m.correction[row] for row in (*m.order.values(), m.capacity)]


def weighted():
    m = with_suffixes(overcommitted(), "correction")
    m.correction_weight = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    return m


@pytest.mark.parametrize("name", NAMES)
def test_legacy_solve_loads_the_generalized_point_and_warns(name, caplog):
    m = with_suffixes(overcommitted(), "correction", "slack")
    results = legacy(name).solve(m)
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible
    assert not pyo.check_optimal_termination(results)
    assert values(*m.x.values()) == close([6, 6])
    assert shifts(m) == close([-2, -2, 2])
    assert m.correction[m.loose] == 0
    assert m.slack[m.capacity] == close(0)
    assert "order[a]" in caplog.text and "capacity" in caplog.text
    report = pyomo_ipm.generalized(pickle.loads(pickle.dumps(results)))
    assert (report.objective, report.norm) == close((18, 12**0.5))
    assert {move.name for move in report.bottlenecks} == {"order[a]", "order[b]", "capacity"}


@pytest.mark.parametrize(
    "keywords", [{"load_generalized": False}, {"options": "load_generalized=false"}]
)
def test_generalized_point_can_be_declined(keywords):
    m = with_suffixes(overcommitted(), "correction")
    legacy("popov_ipm").solve(m, **keywords)
    assert m.x["a"].value is None
    assert shifts(m) == close([-2, -2, 2])


def test_generalized_point_can_be_loaded_later():
    m = with_suffixes(overcommitted(), "correction")
    results = legacy("popov_ipm").solve(m, load_solutions=False)
    assert m.x["a"].value is None and not m.correction
    m.solutions.load_from(results)
    assert [m.x["a"].value, *shifts(m)] == close([6, -2, -2, 2])


def test_without_correction_nothing_is_loaded():
    m = overcommitted()
    results = legacy("popov_ipm").solve(m, options={"correct": False})
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible
    assert pyomo_ipm.generalized(results) is None and m.x["a"].value is None
    with pytest.raises(InputError, match="no correction"):
        pyomo_ipm.corrected_model(m, results)


def test_new_interface_raises_unless_asked_for_the_generalized_point():
    m, solver = with_suffixes(overcommitted(), "correction"), new("popov_ipm")
    with pytest.raises(util.NoOptimalSolutionError, match="capacity"):
        solver.solve(m)
    with pytest.raises(util.NoFeasibleSolutionError):
        solver.solve(m, raise_exception_on_nonoptimal_result=False)
    results = solver.solve(m, raise_exception_on_nonoptimal_result=False, load_solutions=False)
    assert pyomo_ipm.generalized(results).objective == close(18)
    assert m.x["a"].value is None
    results = solver.solve(m, load_generalized=True)
    assert results.termination_condition == TerminationCondition.provenInfeasible
    assert results.solution_status == SolutionStatus.infeasible
    assert results.incumbent_objective is None
    assert [m.x["a"].value, *shifts(m)] == close([6, -2, -2, 2])


def test_shifts_return_to_zero_when_the_model_is_feasible_again():
    m, solver = with_suffixes(overcommitted(), "correction"), legacy("skewed_ipm")
    solver.solve(m)
    m.limit = 20
    results = solver.solve(m)
    assert shifts(m) == [0, 0, 0] and pyomo_ipm.generalized(results) is None
    m.limit = 13
    solver.solve(m)
    assert shifts(m) == close([-1, -1, 1])


def test_weights_by_constraint_container_and_default():
    m, solver = weighted(), legacy("popov_ipm")
    m.correction_weight[m.capacity] = math.inf
    solver.solve(m)
    assert shifts(m) == close([-3, -3, 0])
    m.correction_weight[m.order] = 2
    m.correction_weight[m.order["b"]] = 1
    solver.solve(m)
    assert shifts(m) == close([-2, -4, 0])
    m.correction_weight.clear()
    m.correction_weight[None] = math.inf
    solver.solve(m, options={"weights": {m.capacity: 1}})
    assert shifts(m) == close([0, 0, 6])


def test_weight_of_a_block_reaches_its_constraints():
    m = weighted()
    m.capacity.deactivate()
    m.plant = pyo.Block([1])
    m.plant[1].capacity = pyo.Constraint(expr=m.x["a"] + m.x["b"] <= 10)
    m.correction_weight[m.plant] = math.inf
    legacy("popov_ipm").solve(m)
    assert values(*m.x.values()) == close([5, 5])


def test_relative_weights():
    m = weighted()
    legacy("popov_ipm").solve(m, options={"weights": "relative"})
    assert shifts(m) == close([6 * share / 228 for share in (-64, -64, 100)])


@pytest.mark.parametrize("weight", [-1, 0, math.nan, "heavy", None])
def test_bad_weight_names_its_constraint(weight):
    m = weighted()
    m.correction_weight[m.order["b"]] = weight
    with pytest.raises(InputError, match=r"order\[b\]"):
        legacy("popov_ipm").solve(m)


def test_weights_that_cannot_be_meant():
    m = weighted()
    with pytest.raises(InputError, match="constraints as keys"):
        legacy("popov_ipm").solve(m, options={"weights": {"capacity": 2}})
    m.correction_weight[m.capacity] = 2
    with pytest.raises(InputError, match="either"):
        legacy("popov_ipm").solve(m, options={"weights": "relative"})


def test_clash_of_hard_rows_loads_nothing():
    m = weighted()
    m.correction_weight[None] = math.inf
    results = legacy("popov_ipm").solve(m)
    assert "hard" in results.solver.message
    assert m.x["a"].value is None and not m.correction
    with pytest.raises(InputError, match="no corrected model"):
        pyomo_ipm.corrected_model(m, results)


def test_unbounded_corrected_model_gives_shifts_but_no_point():
    m = with_suffixes(overcommitted(), "correction")
    m.gift = pyo.Var()
    m.cost.expr -= m.gift
    results = legacy("popov_ipm").solve(m)
    assert pyomo_ipm.generalized(results).status == "unbounded"
    assert m.gift.value is None and shifts(m) == close([-2, -2, 2])


def test_corrected_copy_solves_and_keeps_its_parameters():
    m = overcommitted()
    m.order["b"].set_value(m.x["b"] + 1 == 9)
    fixed = pyomo_ipm.corrected_model(m, legacy("popov_ipm").solve(m))
    assert (m.capacity.ub, m.order["b"].ub) == (10, 9)
    assert (fixed.capacity.ub, fixed.order["a"].lb, fixed.order["b"].ub) == close((12, 6, 7))
    assert fixed.order["b"].equality and fixed.loose.ub == 50
    pyo.assert_optimal_termination(legacy("popov_ipm").solve(fixed))
    assert pyo.value(fixed.cost) == close(18)
    fixed.limit = 20
    assert (fixed.capacity.ub, m.capacity.ub) == close((22, 10))


def test_relaxed_bounds_move_even_a_domain_but_never_a_fixed_variable():
    m = with_suffixes(pyo.ConcreteModel(), "correction")
    m.x, m.y = pyo.Var(domain=pyo.NonNegativeReals), pyo.Var()
    m.y.fix(6)
    m.limit = pyo.Constraint(expr=m.x + m.y <= 2)
    results = legacy("popov_ipm").solve(m, options={"relax_bounds": True})
    assert [m.x.value, m.correction[m.x], m.correction[m.limit]] == close([-2, -2, 2])
    fixed = pyomo_ipm.corrected_model(m, results)
    assert fixed.x.bounds == (close(-2), None) and fixed.y.value == 6 and m.x.lb == 0
    pyo.assert_optimal_termination(legacy("popov_ipm").solve(fixed))


def test_corrected_copy_of_a_kernel_model():
    m = pmo.block()
    m.x = pmo.variable(ub=0)
    m.rows = pmo.constraint_list([pmo.constraint(m.x >= 3), pmo.constraint(m.x == 3)])
    results = legacy("popov_ipm").solve(m, options={"relax_bounds": True})
    fixed = pyomo_ipm.corrected_model(m, results)
    assert (fixed.rows[0].lb, fixed.rows[1].rhs, fixed.x.ub) == close((2, 2, 2))
    assert m.rows[0].lb == 3


def test_matrix_constraint_is_corrected_but_cannot_be_copied():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.rows = MatrixConstraint([1, 1], [0, 0], [0, 1, 2], [4, None], [None, 2], [m.x])
    results = legacy("popov_ipm").solve(m)
    assert m.x.value == close(3)
    with pytest.raises(InputError, match=r"cannot copy.*rows\[0\]"):
        pyomo_ipm.corrected_model(m, results)


def test_helpers_on_other_results():
    m = workshop()
    twin = pyomo_ipm.corrected_model(m, legacy("popov_ipm").solve(m))
    assert twin is not m and twin.bench.ub == 18
    with pytest.raises(InputError, match="not in this model"):
        pyomo_ipm.corrected_model(m, legacy("popov_ipm").solve(overcommitted()))
    with pytest.raises(InputError, match="not from one of"):
        pyomo_ipm.generalized(SolverResults())
