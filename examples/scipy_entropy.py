"""The least biased die whose mean is 4.5: maximum entropy through `scipy.optimize.minimize`."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, minimize

import skewpath

faces = np.arange(1, 7)


def negative_entropy(p):
    return p @ np.log(p), np.log(p) + 1


# The start is infeasible, and log(0) is not finite. The solver moves inside before it begins.
result = minimize(
    negative_entropy,
    x0=np.zeros(6),
    jac=True,
    method=skewpath.reduced_gradient,
    bounds=Bounds(0, 1),
    constraints=[LinearConstraint(np.ones(6), 1, 1), LinearConstraint(faces, 4.5, 4.5)],
)
print(result.message)
print("probabilities:", result.x.round(4))
print(f"entropy lost per unit of mean: {result.multipliers[1]:.4f}")
