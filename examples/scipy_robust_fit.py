"""Find the shares of a blend from readings with outliers, by least absolute deviations."""

import numpy as np
from scipy.optimize import LinearConstraint, minimize

import skewpath

rng = np.random.default_rng(0)
spectra = rng.random((60, 4))
shares = np.array([0.5, 0.3, 0.2, 0.0])
readings = spectra @ shares
readings[::10] += 5


def deviations(x):
    errors = spectra @ x - readings
    return abs(errors).sum(), np.sign(errors) @ spectra


result = minimize(
    deviations,
    x0=np.full(4, 0.25),
    jac=True,
    method=skewpath.reduced_gradient,
    bounds=[(0, None)] * 4,
    constraints=LinearConstraint(np.ones(4), 1, 1),
    options={"smooth": False},
)
print(result.message)
print("true shares:  ", shares)
print("fitted shares:", result.x.round(6))
