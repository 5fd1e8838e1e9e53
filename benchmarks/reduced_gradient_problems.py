"""The test problems of Zabinyako and Kotel'nikov: two functions over the rows of an LP."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import skewpath


class Case(NamedTuple):
    """Minimise `function`, which returns its gradient too, over `problem`. The least value is 0."""

    problem: skewpath.Problem
    function: Callable[[np.ndarray], tuple[float, np.ndarray]]
    x0: np.ndarray


def constraints(lp: skewpath.Problem, solution: np.ndarray) -> skewpath.Problem:
    """The LP's matrix, with its first quarter of rows 0.1 short of binding at `solution`."""
    b = lp.A @ solution
    loose = np.arange(len(b)) < len(b) // 4
    limits = np.where(loose, -np.inf, b), b + 0.1 * loose
    return skewpath.Problem(np.zeros(len(solution)), lp.A, *limits, lower=0, upper=5)


def rosenbrock(x: np.ndarray) -> tuple[float, np.ndarray]:
    """The chained Rosenbrock function, least at x = 1."""
    valley, miss = x[1:] - x[:-1] ** 2, 1 - x[1:]
    gradient = np.zeros(len(x))
    gradient[1:] = 200 * valley - 2 * miss
    gradient[:-1] -= 400 * valley * x[:-1]
    return 100 * (valley @ valley) + miss @ miss, gradient


def smooth(lp: skewpath.Problem) -> Case:
    """Rosenbrock's function, from (-1.2, 1, ..., 1)."""
    n = lp.shape[1]
    return Case(constraints(lp, np.ones(n)), rosenbrock, np.append(-1.2, np.ones(n - 1)))


def nonsmooth(lp: skewpath.Problem) -> Case:
    """The fit of a polynomial at 101 points in the 1-norm, least at x = 1/n, from 0."""
    n = lp.shape[1]
    powers = np.vander(np.linspace(0, 1, 101), n, increasing=True)

    def misfit(x: np.ndarray) -> tuple[float, np.ndarray]:
        errors = powers @ (x - 1 / n)
        return abs(errors).sum(), np.sign(errors) @ powers

    return Case(constraints(lp, np.full(n, 1 / n)), misfit, np.zeros(n))


def row_violation(problem: skewpath.Problem, x: np.ndarray) -> float:
    """The most by which any row is missed."""
    activity = problem.A @ x
    return max(0.0, (problem.row_lower - activity).max(), (activity - problem.row_upper).max())
