"""Objectives and constraints for the tests of the reduced-gradient method."""

import numpy as np

import skewpath
from benchmarks.audit import dual_faults, point_faults


def free(n, **fields):
    """n variables with no objective, and no constraints but those given."""
    return skewpath.Problem(np.zeros(n), **fields)


def simplex(n, total=1.0):
    return free(n, A=np.ones((1, n)), row_lower=total, row_upper=total, lower=0)


def without_objective(problem):
    return problem.replace(c=np.zeros(problem.shape[1]), Q=None, offset=0.0)


def distance_from(target):
    return lambda x: ((x - target) @ (x - target), 2 * (x - target))


def entropy(costs):
    return lambda x: (x @ (np.log(x) + costs), np.log(x) + costs + 1)


class Recorded:
    """A function that keeps every point at which it is called."""

    def __init__(self, function):
        self.function = function
        self.points = []

    def __call__(self, x):
        self.points.append(x.copy())
        return self.function(x)

    def assert_feasible(self, problem):
        assert self.points
        for x in self.points:
            assert (problem.lower <= x).all() and (x <= problem.upper).all()
            assert point_faults(problem, x, 1e-9) == []


def assert_stationary(problem, function, result):
    """The result is called optimal, and is optimal for the LP whose costs are its gradient."""
    assert result.status == "optimal", result.message
    value, gradient = function(result.x)
    linear = problem.replace(c=gradient, offset=value - gradient @ result.x)
    assert point_faults(linear, result.x) + dual_faults(linear, result) == []
