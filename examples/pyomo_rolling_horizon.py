"""Plan a factory 24 weeks ahead, carry out the first week, and plan again, 100 times.

The model is built once. Each week only its parameters change, so the solver translates nothing
again and starts from the last week's path.
"""

from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo

HORIZON = 24
#: Costs per unit: a week in stock, a week late, and an hour of overtime.
HOLDING, LATENESS, OVERTIME = 0.3, 6.0, 4.0


def factory(products: int = 30, machines: int = 6) -> pyo.ConcreteModel:
    """Products share machines, and can be made early, late or on overtime."""
    rng = np.random.default_rng(0)
    hours = rng.uniform(0.5, 2, (machines, products)) * (rng.random((machines, products)) < 0.5)
    model = pyo.ConcreteModel()
    model.products = pyo.RangeSet(0, products - 1)
    model.machines = pyo.RangeSet(0, machines - 1)
    model.weeks = pyo.RangeSet(0, HORIZON - 1)
    model.demand = pyo.Param(model.products, model.weeks, initialize=0, mutable=True)
    model.cost = pyo.Param(model.products, model.weeks, initialize=0, mutable=True)
    model.opening = pyo.Param(model.products, initialize=0, mutable=True)
    model.make = pyo.Var(model.products, model.weeks, bounds=(0, 30))
    model.stock = pyo.Var(model.products, model.weeks, domain=pyo.NonNegativeReals)
    model.late = pyo.Var(model.products, model.weeks, domain=pyo.NonNegativeReals)
    model.overtime = pyo.Var(model.machines, model.weeks, domain=pyo.NonNegativeReals)

    @model.Constraint(model.products, model.weeks)
    def balance(m, p, t):
        before = m.stock[p, t - 1] - m.late[p, t - 1] if t else m.opening[p]
        return before + m.make[p, t] - m.stock[p, t] + m.late[p, t] == m.demand[p, t]

    @model.Constraint(model.machines, model.weeks)
    def capacity(m, k, t):
        used = sum(hours[k, p] * m.make[p, t] for p in m.products if hours[k, p])
        return used - m.overtime[k, t] <= 10 * hours[k].sum()

    model.total = pyo.Objective(
        expr=pyo.sum_product(model.cost, model.make)
        + HOLDING * pyo.sum_product(model.stock)
        + LATENESS * pyo.sum_product(model.late)
        + OVERTIME * pyo.sum_product(model.overtime)
    )
    return model


def weeks(model: pyo.ConcreteModel, steps: int = 100) -> Iterator[int]:
    """Move the horizon on, a week at a time. The caller solves the model at each stop."""
    rng = np.random.default_rng(1)
    shape = len(model.products), steps + HORIZON
    season = 2 * np.pi * (np.arange(shape[1]) / 52 + rng.random((shape[0], 1)))
    demand = 10 + 4 * np.sin(season) + rng.normal(0, 0.5, shape)
    cost = 5 + np.cos(season) + rng.normal(0, 0.05, shape)
    for now in range(steps):
        for p, t in model.demand:
            model.demand[p, t] = float(demand[p, now + t])
            model.cost[p, t] = float(cost[p, now + t])
        yield now
        for p in model.products:
            model.opening[p] = model.stock[p, 0].value - model.late[p, 0].value


def main() -> None:
    model = factory()
    solver = pyo.SolverFactory("skewed_ipm")
    for now in weeks(model):
        results = solver.solve(model)
        pyo.assert_optimal_termination(results)
        if now in (0, 1) or now % 20 == 19:
            cost, iterations = pyo.value(model.total), results.solver.iterations
            print(f"week {now + 1:3}: the plan costs {cost:8.0f}, after {iterations} iterations")


if __name__ == "__main__":
    main()
