"""Small Pyomo models with known answers, for the adapter's tests."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import pyomo_ipm  # noqa: F401

NAMES = ("popov_ipm", "skewed_ipm", "nesterov_ipm", "reduced_gradient")
legacy, new = pyo.SolverFactory, SolverFactory


def close(expected, tolerance=1e-6):
    return pytest.approx(expected, rel=tolerance, abs=tolerance)


def values(*components):
    return [component.value for component in components]


def with_suffixes(model, *names):
    for name in names:
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return model


def workshop():
    """The optimum is 36 at x = 2, y = 6, z = 0. The duals are 0, 1.5 and 1, and z's rc is -1."""
    m = pyo.ConcreteModel()
    m.hours = pyo.Param(initialize=18, mutable=True)
    m.x, m.y, m.z = (pyo.Var(domain=pyo.NonNegativeReals) for _ in range(3))
    m.profit = pyo.Objective(expr=3 * m.x + 5 * m.y + m.z, sense=pyo.maximize)
    m.saw = pyo.Constraint(expr=m.x <= 4)
    m.lathe = pyo.Constraint(expr=2 * m.y <= 12)
    m.bench = pyo.Constraint(expr=3 * m.x + 2 * m.y + 2 * m.z <= m.hours)
    return m


def overcommitted():
    """Two orders of 8 and a capacity of 10: each of the three moves by 2, and x = 6, 6."""
    m = pyo.ConcreteModel()
    m.limit = pyo.Param(initialize=10, mutable=True)
    m.x = pyo.Var(["a", "b"], domain=pyo.NonNegativeReals)
    m.cost = pyo.Objective(expr=m.x["a"] + 2 * m.x["b"])
    m.order = pyo.Constraint(["a", "b"], rule=lambda m, i: m.x[i] >= 8)
    m.capacity = pyo.Constraint(expr=m.x["a"] + m.x["b"] <= m.limit)
    m.loose = pyo.Constraint(expr=m.x["a"] - m.x["b"] <= 50)
    return m


def transport(size=12):
    """Large enough to take a dozen iterations, with a unique optimum."""
    m = pyo.ConcreteModel()
    m.places = pyo.RangeSet(size)
    m.need = pyo.Param(m.places, initialize=lambda m, j: 5 + j**0.5, mutable=True)
    m.ship = pyo.Var(m.places, m.places, domain=pyo.NonNegativeReals)
    m.cost = pyo.Objective(
        expr=sum((2 + pyo.sin(i * i + 3.7 * i * j)) * m.ship[i, j] for i, j in m.ship)
    )
    m.supply = pyo.Constraint(m.places, rule=lambda m, i: sum(m.ship[i, :]) <= 9)
    m.demand = pyo.Constraint(m.places, rule=lambda m, j: sum(m.ship[:, j]) >= m.need[j])
    return m
