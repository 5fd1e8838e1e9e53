"""One small production plan, in Pyomo and in CVXPY. Only the solver's name is ours."""

import cvxpy as cp
import pyomo.environ as pyo

model = pyo.ConcreteModel()
model.chairs = pyo.Var(within=pyo.NonNegativeReals)
model.tables = pyo.Var(within=pyo.NonNegativeReals)
model.profit = pyo.Objective(expr=30 * model.chairs + 50 * model.tables, sense=pyo.maximize)
model.wood = pyo.Constraint(expr=2 * model.chairs + 5 * model.tables <= 200)
model.labour = pyo.Constraint(expr=3 * model.chairs + 3 * model.tables <= 210)
model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

results = pyo.SolverFactory("popov_ipm").solve(model)

print(
    f"Pyomo, popov_ipm: {results.solver.termination_condition}, profit {model.profit():.2f} "
    f"from {model.chairs.value:.1f} chairs and {model.tables.value:.1f} tables; "
    f"more wood is worth {model.dual[model.wood]:.2f} a unit"
)

chairs, tables = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
wood = 2 * chairs + 5 * tables <= 200
labour = 3 * chairs + 3 * tables <= 210
problem = cp.Problem(cp.Maximize(30 * chairs + 50 * tables), [wood, labour])

problem.solve(solver="SKEWED")

print(
    f"CVXPY, SKEWED:    {problem.status}, profit {problem.value:.2f} "
    f"from {chairs.value:.1f} chairs and {tables.value:.1f} tables; "
    f"more wood is worth {wood.dual_value:.2f} a unit"
)
