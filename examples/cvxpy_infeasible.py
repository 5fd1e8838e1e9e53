"""An over-committed production plan in CVXPY, from "infeasible" to a decision."""

import cvxpy as cp
import numpy as np

import cvxpy_backend

PRODUCTS = ("chairs", "tables", "shelves")
PROFIT = np.array([30, 70, 20])
HOURS = {"saw": [1, 3, 1], "assembly": [2, 4, 1], "paint": [1, 2, 2]}

make = cp.Variable(3, name="make", nonneg=True)
ordered = cp.Parameter(3, value=np.array([60, 40, 30]))
available = cp.Parameter(3, value=np.array([220, 260, 240]))
orders = [make[i] >= ordered[i] for i in range(3)]
shops = [np.array(hours) @ make <= available[i] for i, hours in enumerate(HOURS.values())]
for constraint, name in zip(orders + shops, [*PRODUCTS, *HOURS], strict=True):
    constraint.label = name
problem = cp.Problem(cp.Maximize(PROFIT @ make), orders + shops)

problem.solve(solver="POPOV")
print(f"The plan is {problem.status}.\n\n{cvxpy_backend.generalized(problem)}\n")

print("Option 1: keep every order, and buy overtime.")
problem.solve(solver="POPOV", weights=dict.fromkeys(orders, np.inf))
report = cvxpy_backend.generalized(problem)
overtime = np.array([report.shift(shop) for shop in shops])
for name, hours in zip(HOURS, overtime, strict=True):
    print(f"  {name}: {hours:.1f} more hours")
profit_with_overtime = report.objective - 12 * overtime.sum()
print(f"  profit {profit_with_overtime:.0f}, with overtime at 12 an hour\n")

print("Option 2: no overtime, and deliver less.")
problem.solve(solver="POPOV", weights=dict.fromkeys(shops, np.inf))
report = cvxpy_backend.generalized(problem)
shortfall = np.array([report.shift(order) for order in orders])
for name, units in zip(PRODUCTS, shortfall, strict=True):
    print(f"  {name}: {units:.1f} fewer")
print(f"  profit {report.objective:.0f}\n")

if profit_with_overtime > report.objective:
    print("Decision: buy the overtime.")
    available.value = np.ceil(available.value + overtime.round(6))
else:
    print("Decision: deliver less.")
    ordered.value = np.floor(ordered.value - shortfall.round(6))
problem.solve(solver="POPOV")
print(f"The plan is now {problem.status}: make {make.value.round(1)}")
