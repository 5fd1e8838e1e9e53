"""Time spent outside the solve on models with a million nonzeros, beside Pyomo's `highs`.

    python -m benchmarks.pyomo_overhead [--nonzeros N]

Each interface solves the model and loads values and duals. The time that its solver reports for
itself is taken off. The models are banded, so that solving them takes little of the run.
"""

import argparse
import gc
import time
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

import pyomo_ipm

from .report import table

#: Nonzeros per row, and whether costs, limits and coefficients are mutable parameters.
MODELS = {"long rows": (100, False), "short rows": (5, False), "all parameters": (20, True)}


def banded(nonzeros: int, width: int, mutable: bool) -> Any:
    """A packing LP in which each row holds `width` neighbouring variables."""
    rng = np.random.default_rng(0)
    rows = nonzeros // width
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(rows + width), bounds=(0, 1))
    x = list(model.x.values())

    def data(name: str, values: np.ndarray) -> list[Any]:
        if not mutable:
            return values.tolist()
        given = dict(enumerate(values.tolist()))
        model.add_component(name, pyo.Param(range(len(given)), initialize=given, mutable=True))
        return list(model.component(name).values())

    a = data("a", rng.uniform(1, 2, rows * width))
    # One row in a hundred can bind.
    b = data("b", np.where(np.arange(rows) % 100, 2.0, 0.5) * width)
    c = data("c", rng.uniform(1, 2, len(x)))
    model.rows = pyo.Constraint(
        range(rows),
        rule=lambda _, i: sum(a[i * width + k] * x[i + k] for k in range(width)) <= b[i],
    )
    model.gain = pyo.Objective(
        expr=sum(cj * xj for cj, xj in zip(c, x[:-1], strict=False)), sense=pyo.maximize
    )
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def outside(solver: Any, model: Any) -> tuple[float, float]:
    """The seconds that one solve spends outside the solver proper, and its objective."""
    gc.collect()
    started = time.perf_counter()
    results = solver.solve(model)
    seconds = time.perf_counter() - started
    if solver.name == "highs":
        inside = results.timing_info.timer.get_total_time("optimize")
    else:
        inside = pyomo_ipm.result(results).solve_time
    return seconds - inside, pyo.value(model.gain)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--nonzeros", type=int, default=1_000_000)
    nonzeros = parser.parse_args().nonzeros
    for name in ("popov_ipm", "highs"):  # So that no import is timed.
        outside(SolverFactory(name), banded(100, 5, mutable=True))
    lines = []
    for label, (width, mutable) in MODELS.items():
        model = banded(nonzeros, width, mutable)
        ours, theirs = SolverFactory("popov_ipm"), SolverFactory("highs")
        for occasion in ("first solve", "again"):
            (our_time, found), (their_time, expected) = outside(ours, model), outside(theirs, model)
            if abs(found - expected) > 1e-6 * abs(expected):
                raise SystemExit(f"{label}: our objective is {found}, and HiGHS's is {expected}")
            figures = (our_time, their_time, our_time / their_time)
            lines.append([f"{label}, {occasion}", *(f"{figure:.3f}" for figure in figures)])
    print(table([f"{nonzeros:,} nonzeros", "popov_ipm (s)", "highs (s)", "ratio"], lines))


if __name__ == "__main__":
    main()
