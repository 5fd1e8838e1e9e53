"""Split an advertising budget with diminishing returns, with and without a cost of change."""

import pyomo.environ as pyo

#: Sales that a channel could bring at most, and the spend at which it brings 63 % of them.
CHANNELS = {"search": (900, 40), "video": (700, 80), "print": (200, 30), "radio": (300, 60)}
LAST_YEAR = {"search": 70, "video": 50, "print": 25, "radio": 55}


def main() -> None:
    model = pyo.ConcreteModel()
    model.spend = pyo.Var(list(CHANNELS), domain=pyo.NonNegativeReals)
    model.budget = pyo.Constraint(expr=sum(model.spend.values()) <= 200)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    sales = sum(
        most * (1 - pyo.exp(-model.spend[channel] / scale))
        for channel, (most, scale) in CHANNELS.items()
    )
    model.gain = pyo.Objective(expr=sales, sense=pyo.maximize)
    solver = pyo.SolverFactory("reduced_gradient")

    pyo.assert_optimal_termination(solver.solve(model))
    print({channel: round(spend.value, 1) for channel, spend in model.spend.items()})
    print(f"One more unit of budget would bring {model.dual[model.budget]:.2f} in sales.")

    model.gain.expr = sales - 0.5 * sum(abs(model.spend[c] - LAST_YEAR[c]) for c in CHANNELS)
    pyo.assert_optimal_termination(solver.solve(model))
    print({channel: round(spend.value, 1) for channel, spend in model.spend.items()})


if __name__ == "__main__":
    main()
