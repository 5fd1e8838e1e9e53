"""An over-committed production plan, from "infeasible" to a decision."""

import math

import pyomo.environ as pyo

import pyomo_ipm

PROFIT = {"chairs": 45, "tables": 120, "shelves": 60}
ORDERS = {"chairs": 120, "tables": 40, "shelves": 60}
HOURS = {"cutting": 400, "assembly": 420, "finishing": 300}
HOURS_EACH = {
    "cutting": {"chairs": 1.0, "tables": 2.5, "shelves": 1.5},
    "assembly": {"chairs": 2.0, "tables": 4.0, "shelves": 1.0},
    "finishing": {"chairs": 1.0, "tables": 2.0, "shelves": 1.0},
}


def production_plan() -> pyo.ConcreteModel:
    """A week's plan, in which sales have promised more than the shops can make."""
    model = pyo.ConcreteModel()
    model.make = pyo.Var(list(PROFIT), domain=pyo.NonNegativeReals)
    model.profit = pyo.Objective(
        expr=sum(PROFIT[p] * model.make[p] for p in PROFIT), sense=pyo.maximize
    )
    model.orders = pyo.Constraint(list(ORDERS), rule=lambda m, p: m.make[p] >= ORDERS[p])
    model.hours = pyo.Constraint(
        list(HOURS),
        rule=lambda m, shop: sum(HOURS_EACH[shop][p] * m.make[p] for p in PROFIT) <= HOURS[shop],
    )
    return model


def main() -> None:
    model = production_plan()
    solver = pyo.SolverFactory("popov_ipm")

    results = solver.solve(model)
    print(pyomo_ipm.generalized(results))

    print("\nNow with no overtime, and with the tables under contract:\n")
    model.correction = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.correction_weight = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.correction_weight[model.hours] = math.inf
    model.correction_weight[model.orders["tables"]] = math.inf
    results = solver.solve(model)
    for product, order in model.orders.items():
        made, late = model.make[product].value, abs(model.correction[order])
        print(f"{product:8} make {made:5.1f}, deliver {late:4.1f} late")

    agreed = pyomo_ipm.corrected_model(model, results)
    pyo.assert_optimal_termination(solver.solve(agreed))
    print(f"The agreed plan is feasible, and earns {pyo.value(agreed.profit):.0f}.")


if __name__ == "__main__":
    main()
