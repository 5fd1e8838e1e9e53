"""Checks of an answer by plain arithmetic, sharing no code with the solver's own verification.

Each function returns the names of the conditions that fail, so an empty list is a pass.
"""

import numpy as np

import skewpath


def _failed(**holds: object) -> list[str]:
    return [name.replace("_", " ") for name, value in holds.items() if not np.all(value)]


def _least(multipliers: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> float:
    """The minimum of multipliers'v over lower ≤ v ≤ upper."""
    used = multipliers != 0
    return float(multipliers[used] @ np.where(multipliers > 0, lower, upper)[used])


def point_faults(problem: skewpath.Problem, x: np.ndarray, tol: float = 1e-7) -> list[str]:
    """Whether x is within the bounds exactly, and meets each row to tol·(1 + |A||x|)."""
    activity, room = problem.A @ x, tol * (1 + abs(problem.A) @ abs(x))
    return _failed(
        bounds=(problem.lower <= x) & (x <= problem.upper),
        rows=(problem.row_lower - room <= activity) & (activity <= problem.row_upper + room),
    )


def farkas_faults(problem: skewpath.Problem, y: np.ndarray, tol: float = 1e-9) -> list[str]:
    """Whether y proves that no point is feasible."""
    pull = problem.A.T @ y
    pull[abs(pull) <= tol * (abs(problem.A).T @ abs(y))] = 0
    rows = _least(y, problem.row_lower, problem.row_upper)
    return _failed(farkas_margin=rows + _least(-pull, problem.lower, problem.upper) > 0)


def ray_faults(problem: skewpath.Problem, d: np.ndarray, tol: float = 1e-9) -> list[str]:
    """Whether the objective improves without end along d, and no limit is ever met."""
    change, room = problem.A @ d, tol * (abs(problem.A) @ abs(d))
    Q = problem.Q
    return _failed(
        ray_improves=(-1 if problem.maximize else 1) * problem.c @ d < 0,
        ray_is_flat=Q is None or abs(Q @ d) <= tol * (abs(Q) @ abs(d)),
        ray_rises=np.isinf(problem.upper[d > 0]).all()
        and np.isinf(problem.row_upper[change > room]).all(),
        ray_falls=np.isinf(problem.lower[d < 0]).all()
        and np.isinf(problem.row_lower[change < -room]).all(),
    )


def dual_faults(problem: skewpath.Problem, answer, tol: float = 1e-6) -> list[str]:
    """Whether the duals of a `Result` or a `Generalized` prove that its x is optimal."""
    sense, x = -1 if problem.maximize else 1, answer.x
    y, z = sense * answer.row_duals, sense * answer.reduced_costs
    gradient = sense * (problem.c if problem.Q is None else problem.c + problem.Q @ x)
    terms = abs(problem.c) + abs(gradient) + abs(problem.A).T @ abs(y)
    room = tol * (1 + terms)
    balanced = abs(gradient - problem.A.T @ y - z) <= room
    far = abs(x - np.where(z > 0, problem.lower, problem.upper)) > 1e3 * (1 + abs(x))
    z = np.where(far & (abs(z) <= room), 0.0, z)
    gap = y @ (problem.A @ x) - _least(y, problem.row_lower, problem.row_upper)
    gap += z @ x - _least(z, problem.lower, problem.upper)
    allowed = tol * (1 + abs(answer.objective)) + 1e-12 * terms @ abs(x)
    return _failed(dual_balance=balanced, duality_gap=abs(gap) <= allowed)


def shift_faults(generalized, tol: float = 1e-7) -> list[str]:
    """Whether the shift is shortest: its certificate must give a lower bound as long as it is."""
    g, problem, y = generalized, generalized.problem, generalized.certificate
    pull = problem.A.T @ y
    pull[abs(pull) <= 1e-9 * (abs(problem.A).T @ abs(y))] = 0
    margin = _least(y, problem.row_lower, problem.row_upper)
    margin += _least(-pull, problem.lower, problem.upper)
    bound = margin / np.sqrt(np.sum(y**2 / g.weights) + np.sum(pull**2 / g.bound_weights))
    moves = np.concatenate([g.shift, g.lower_shift, g.upper_shift])
    weights = np.concatenate([g.weights, g.bound_weights, g.bound_weights])
    norm = np.sqrt(weights[moves != 0] @ moves[moves != 0] ** 2)
    return _failed(norm=np.isclose(g.norm, norm, rtol=1e-12), shortest=norm <= bound * (1 + tol))


def generalized_faults(generalized) -> list[str]:
    """Whether the shift is shortest, and the plan feasible and as good as its status says."""
    corrected = generalized.corrected()
    faults = shift_faults(generalized) + point_faults(corrected, generalized.x)
    return faults + (dual_faults(corrected, generalized) if generalized.status == "optimal" else [])
