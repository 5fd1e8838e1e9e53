"""One solver object on a changing model: right, warm, and with little translating."""

import gc
import weakref

import pyomo.environ as pyo
import pytest
from pyomo.core.base.constraint import ConstraintData
from pyomo_models import NAMES, close, legacy, transport, workshop

import pyomo_ipm


def first_miss(results):
    """How far the first iterate's objective was from the last one's."""
    result = pyomo_ipm.result(results)
    return abs(result.history[0].objective - result.objective) if result.history else 0


def redeclare(m):
    expression = m.supply[1].expr
    del m.supply[1]
    m.supply[1] = expression


def add_route(m):
    m.express = pyo.Var(bounds=(0, 0.1))
    m.demand[1].set_value(m.demand[1].body + m.express >= m.need[1])


CHANGES = {
    "parameter": lambda m: m.need[3].set_value(1.01 * m.need[3].value),
    "bound": lambda m: m.ship[2, 2].setlb(0.05),
    "fixed variable": lambda m: m.ship[2, 3].fix(0.05),
    "objective": lambda m: m.cost.set_value(m.cost.expr + 0.02 * sum(m.ship[1, :])),
    "new constraint": lambda m: m.add_component("rule", pyo.Constraint(expr=m.ship[1, 2] >= 0.05)),
    "deactivated constraint": lambda m: max(
        m.supply.values(), key=lambda c: c.uslack()
    ).deactivate(),
    "reassigned constraint": lambda m: m.supply[4].set_value(m.supply[4].body <= 8.95),
    "redeclared constraint": redeclare,
    "new variable": add_route,
}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_changed_model_is_solved_right_and_warm(name, change):
    m, solver = transport(), legacy(name)
    solver.solve(m)
    change(m)
    warm = solver.solve(m)
    found = pyo.value(m.cost)
    cold = legacy(name).solve(m)
    pyo.assert_optimal_termination(warm)
    assert found == close(pyo.value(m.cost), 1e-7)
    if name in ("popov_ipm", "skewed_ipm"):
        assert first_miss(warm) < first_miss(cold) / 2


@pytest.mark.parametrize("name", ["popov_ipm", "skewed_ipm"])
def test_a_run_of_changes_takes_fewer_iterations_warm(name):
    m, solver, warm, cold = transport(), legacy(name), 0, 0
    solver.solve(m)
    for change in CHANGES.values():
        change(m)
        warm += solver.solve(m).solver.iterations
        cold += legacy(name).solve(m).solver.iterations
    assert warm < 0.8 * cold


@pytest.mark.parametrize("keywords", [{"warmstart": False}, {"options": {"warm_start": False}}])
def test_cold_on_request(keywords):
    m, solver = transport(), legacy("skewed_ipm")
    cold = solver.solve(m).solver.iterations
    assert solver.solve(m).solver.iterations < cold
    assert solver.solve(m, **keywords).solver.iterations == cold


def test_warmstart_uses_the_variables_values():
    m = transport()
    cold = legacy("skewed_ipm").solve(m, warmstart=True).solver.iterations
    assert legacy("skewed_ipm").solve(m).solver.iterations == cold
    optimum = pyo.value(m.cost)
    m.ship[1, 1].value = None
    assert legacy("skewed_ipm").solve(m, warmstart=True).solver.iterations < cold
    for variable in m.ship.values():
        variable.set_value(-1e6, skip_validation=True)
    legacy("skewed_ipm").solve(m, warmstart=True)
    assert pyo.value(m.cost) == close(optimum)


def test_only_what_changed_is_translated_again(monkeypatch):
    m, solver, translated = transport(), legacy("skewed_ipm"), []
    m.limit = pyo.Expression(expr=9)
    m.supply[2].set_value(m.supply[2].body <= m.limit)
    solver.solve(m)
    original = ConstraintData.to_bounded_expression

    def spy(constraint, *args):
        translated.append(constraint.name)
        return original(constraint, *args)

    monkeypatch.setattr(ConstraintData, "to_bounded_expression", spy)
    for kind in ("parameter", "bound", "fixed variable", "objective"):
        CHANGES[kind](m)
        solver.solve(m)
    assert translated == []
    m.limit = 8
    CHANGES["new constraint"](m)
    solver.solve(m)
    assert translated == ["supply[2]", "rule"]


def test_another_model_starts_afresh_and_lets_the_first_go():
    solver, first = legacy("skewed_ipm"), transport()
    cold = solver.solve(first).solver.iterations
    assert solver.solve(transport()).solver.iterations == cold
    assert solver.solve(workshop()).problem.lower_bound == close(36)
    first = weakref.ref(first)
    gc.collect()
    assert first() is None
