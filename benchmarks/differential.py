"""A seeded differential test against HiGHS, on small LPs built to provoke a false status.

    python -m benchmarks.differential [count] [first seed]

The data are small whole numbers, on which HiGHS's simplex method is reliable. A badly scaled model
is such an LP in other units, so HiGHS can judge it by its well-scaled original.
"""

import sys
from collections import Counter
from typing import NamedTuple

import highspy
import numpy as np

import skewpath

from . import audit
from .peers import highs_model
from .report import table

FAMILIES = ("degenerate", "rank-deficient", "badly scaled", "infeasible", "unbounded")
ENGINES = ("popov", "skewed")
_SETTLED = ("optimal", "infeasible", "unbounded")


class Verdict(NamedTuple):
    """A status, and the objective if it is `optimal`."""

    status: str
    objective: float = np.nan


class Outcome(NamedTuple):
    """How one solve compares with HiGHS."""

    expected: str
    #: What is false in the answer.
    faults: list[str]
    #: False if the status, or that of the correction, admits that no answer was found.
    settled: bool


def random_lp(family: str, rng: np.random.Generator) -> skewpath.Problem:
    """An LP with every kind of row and bound, and whole numbers for data."""
    m, n = rng.integers(1, rng.choice([5, 12, 30]), size=2)
    A = rng.integers(-4, 5, (m, n)) * (rng.random((m, n)) < rng.uniform(0.15, 0.9))
    if family == "rank-deficient" or rng.random() < 0.2:
        A = np.vstack([A, rng.integers(-1, 2, (m // 2 + 1, m)) @ A])
        A = np.hstack([A, A @ rng.integers(-1, 2, (n, n // 3))])
    m, n = A.shape
    x = rng.integers(-3, 4, n)
    tight = 0.9 if family == "degenerate" else 0.4
    endless = {"unbounded": 0.7, "infeasible": 0.1}.get(family, 0.3)
    lower, upper = _limits_around(x, tight / 2, endless + 0.1, rng)
    activity = A @ x
    if rng.random() < (1.0 if family == "infeasible" else 0.5):
        activity = activity + rng.integers(-12, 13, m) * (rng.random(m) < rng.uniform(0.1, 1))
    row_lower, row_upper = _limits_around(activity, tight, endless, rng)
    c = rng.integers(-3, 4, n) * (rng.random(n) < (0.5 if family == "degenerate" else 0.9))
    maximize = bool(rng.integers(2))
    return skewpath.Problem(c, A, row_lower, row_upper, lower, upper, maximize=maximize)


def _limits_around(values: np.ndarray, tight: float, endless: float, rng: np.random.Generator):
    shape = 2, len(values)
    room = rng.integers(1, 5, shape) * (rng.random(shape) > tight)
    room = np.where(rng.random(shape) < endless, np.inf, room)
    return values - room[0], values + room[1]


def in_other_units(problem: skewpath.Problem, rng: np.random.Generator) -> skewpath.Problem:
    """The same model with each row and variable rescaled by up to a thousand either way."""
    m, n = problem.shape
    rows, columns = 10 ** rng.uniform(-3, 3, m), 10 ** rng.uniform(-3, 3, n)
    return problem.replace(
        c=problem.c * columns,
        A=rows[:, None] * problem.A.toarray() * columns,
        Q=None if problem.Q is None else columns[:, None] * problem.Q.toarray() * columns,
        row_lower=problem.row_lower * rows,
        row_upper=problem.row_upper * rows,
        lower=problem.lower / columns,
        upper=problem.upper / columns,
    )


def verdict_of_highs(problem: skewpath.Problem) -> Verdict:
    """HiGHS's answer. Feasibility is asked first, since a model can be both kinds of unsolvable."""
    for model in (problem.replace(c=0.0), problem):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.passModel(highs_model(model))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return Verdict("unbounded" if model is problem else "infeasible")
    return Verdict("optimal", problem.objective(np.array(highs.getSolution().col_value)))


def case(family: str, seed: int) -> tuple[skewpath.Problem, Verdict]:
    """One problem of a family, and HiGHS's verdict on it."""
    rng = np.random.default_rng([FAMILIES.index(family), seed])
    problem = random_lp(family, rng)
    verdict = verdict_of_highs(problem)
    return in_other_units(problem, rng) if family == "badly scaled" else problem, verdict


def compare(family: str, seed: int, method: str) -> Outcome:
    """Solve one problem, and check the status against HiGHS and the answer by arithmetic."""
    problem, verdict = case(family, seed)
    result = skewpath.solve(problem, method)
    if result.status not in _SETTLED:
        return Outcome(verdict.status, [], settled=False)
    faults = _disagreements(result, verdict)
    if result.status == "optimal":
        faults += audit.point_faults(problem, result.x) + audit.dual_faults(problem, result)
    elif result.status == "unbounded":
        faults += audit.point_faults(problem, result.x)
        faults += audit.ray_faults(problem, result.certificate)
    else:
        faults += audit.farkas_faults(problem, result.certificate)
        generalized = result.generalized
        if generalized.status not in ("optimal", "unbounded"):
            return Outcome(verdict.status, faults, settled=False)
        corrected = audit.generalized_faults(generalized)
        if family != "badly scaled":
            corrected += _disagreements(generalized, verdict_of_highs(generalized.corrected()))
        faults += [f"corrected model: {fault}" for fault in corrected]
    return Outcome(verdict.status, faults, settled=True)


def _disagreements(answer, verdict: Verdict) -> list[str]:
    if answer.status != verdict.status:
        return [f"{answer.status}, but HiGHS says {verdict.status}"]
    if abs(answer.objective - verdict.objective) > 1e-6 * (1 + abs(verdict.objective)):
        return [f"objective {answer.objective}, but HiGHS has {verdict.objective}"]
    return []


def main(count: int = 400, first: int = 0) -> int:
    """Print a line per family and engine, after any problem that went wrong."""
    columns = (*_SETTLED, "unsettled", "false")
    rows = []
    for family in FAMILIES:
        for method in ENGINES:
            tally: Counter[str] = Counter()
            for seed in range(first, first + count):
                expected, faults, settled = compare(family, seed, method)
                tally.update({expected: 1, "unsettled": not settled, "false": bool(faults)})
                if faults or not settled:
                    print(f"{family}, seed {seed}, {method}, {expected}: {faults or 'unsettled'}")
            rows.append([family, method, *(int(tally[column]) for column in columns)])
    print(table(["Family", "Engine", *columns], rows))
    return int(any(row[-1] for row in rows))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
