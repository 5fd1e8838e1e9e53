"""Time the 100 re-solves of `examples/pyomo_rolling_horizon.py`, warm, cold and by other solvers.

    python -m benchmarks.rolling_horizon [--steps N] [--products N]

A step is timed from the changed model to the loaded values. Clarabel and OSQP have no Pyomo
interface, so they get their arrays from our translator. Every solver sees the same sequence of
models: after each step the first run's plan is carried out.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp
from pyomo.contrib.solver.common.factory import SolverFactory

import pyomo_ipm
from examples.pyomo_rolling_horizon import factory, weeks

from . import peers
from .report import table

#: Solves the model as it stands and loads the values. Returns the iterations, if they are known.
Step = Callable[[], int | None]


def ours(model: Any, name: str, keep: bool = True, **keywords: Any) -> Step:
    """One of our solvers: the same object throughout if `keep`, else a new one each step."""
    kept = pyo.SolverFactory(name)

    def step() -> int:
        results = (kept if keep else pyo.SolverFactory(name)).solve(model, **keywords)
        pyo.assert_optimal_termination(results)
        return results.solver.iterations

    return step


def highs(model: Any) -> Step:
    """Pyomo's persistent interface, which keeps HiGHS's basis."""
    solver = SolverFactory("highs", solver_options={"solver": "simplex"})
    return lambda: solver.solve(model).extra_info.simplex_iteration_count


def clarabel(model: Any) -> Step:
    """Clarabel, which has no warm start."""
    translator = pyomo_ipm.Translator(model)

    def step() -> None:
        translation = translator.translate()
        _load(translation, peers.clarabel(translation.problem, np.inf)())

    return step


def osqp(model: Any) -> Step:
    """OSQP at its default tolerances, set up once and warm from its last solve."""
    from osqp import OSQP

    translator, solver, is_set_up = pyomo_ipm.Translator(model), OSQP(), False

    def step() -> int:
        nonlocal is_set_up
        translation = translator.translate()
        problem, n = translation.problem, translation.problem.shape[1]
        lower = np.concatenate([problem.row_lower, problem.lower])
        upper = np.concatenate([problem.row_upper, problem.upper])
        if is_set_up:
            solver.update(q=problem.c, l=lower, u=upper)
        else:
            rows = sp.csc_matrix(sp.vstack([problem.A, sp.identity(n)]))
            solver.setup(sp.csc_matrix((n, n)), problem.c, rows, lower, upper, verbose=False)
            is_set_up = True
        result = solver.solve(raise_error=False)
        _load(translation, result.x)
        return result.info.iter

    return step


def _load(translation: Any, x: Any) -> None:
    for variable, number in zip(translation.variables, x.tolist(), strict=True):
        variable.set_value(number, skip_validation=True)


SOLVERS: dict[str, Callable[[Any], Step]] = {
    "skewed_ipm, warm": partial(ours, name="skewed_ipm"),
    "popov_ipm, warm": partial(ours, name="popov_ipm"),
    "skewed_ipm, new solver each step": partial(ours, name="skewed_ipm", keep=False),
    "popov_ipm, new solver each step": partial(ours, name="popov_ipm", keep=False),
    "popov_ipm, warmstart=False": partial(ours, name="popov_ipm", warmstart=False),
    "HiGHS simplex, warm": highs,
    "Clarabel": clarabel,
    "OSQP, warm": osqp,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--products", type=int, default=30)
    arguments = parser.parse_args()
    for start in SOLVERS.values():  # So that no import is timed.
        start(factory(2))()
    # The solvers take turns within a step, so a slow moment of the machine hits them all.
    model = factory(arguments.products)
    steps = {label: start(model) for label, start in SOLVERS.items()}
    records: dict[str, list[tuple[float, float, float]]] = {label: [] for label in SOLVERS}
    for _ in weeks(model, arguments.steps):
        for label, step in reversed(steps.items()):
            started = time.perf_counter()
            iterations = step()
            seconds = time.perf_counter() - started
            count = np.nan if iterations is None else iterations
            records[label].append((seconds, count, pyo.value(model.total)))
    base_seconds, _, expected = np.transpose(next(iter(records.values())))
    lines = []
    for label, record in records.items():
        seconds, counts, objectives = np.transpose(record)
        error = np.max(abs(objectives - expected) / abs(expected))
        if error > 1e-6 and not label.startswith("OSQP"):
            raise SystemExit(f"{label} disagrees with the first solver by {error:.1e}")
        mean = "" if np.isnan(counts).any() else f"{counts.mean():.1f}"
        ratio = seconds.sum() / base_seconds.sum()
        lines.append([label, f"{seconds.sum():.2f}", f"{ratio:.2f}", mean, f"{error:.0e}"])
    headings = [
        f"{arguments.steps} steps",
        "seconds",
        "ratio",
        "iterations",
        "objective differs by",
    ]
    print(table(headings, lines))


if __name__ == "__main__":
    main()
