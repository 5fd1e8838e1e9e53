"""Time and peak memory on two generated families, beside the factor's size and beside HiPO."""

import argparse
import resource
import time

import skewpath

from .families import FAMILIES
from .peers import SOLVERS
from .report import table
from .worker import Worker

LIMIT = 150.0


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def run_ours(family: str, size: int) -> tuple[float, float, float, int, float, int]:
    """Seconds, peak memory, objective, iterations, and the factor's work and entries."""
    solver = skewpath.Solver(FAMILIES[family](size), "popov")
    result = solver.solve()
    if result.status != "optimal":
        raise AssertionError(f"{family} at {size}: {result.message}")
    analysis = solver._memory.system.analysis
    factor = analysis.work, analysis.pattern.size
    return result.solve_time, peak_megabytes(), result.objective, result.iterations, *factor


def run_hipo(family: str, size: int) -> tuple[float, float, float | None]:
    """Seconds, peak memory and objective."""
    problem = FAMILIES[family](size)
    call = SOLVERS["HiGHS HiPO"](problem, LIMIT)
    started = time.perf_counter()
    x = call()
    seconds = time.perf_counter() - started
    return seconds, peak_megabytes(), None if x is None else problem.objective(x)


def compare(family: str, size: int) -> tuple[object, ...]:
    """One row of the table. Each solver has a fresh process, so that its peak is its own."""
    runs = []
    for run in (run_ours, run_hipo):
        worker = Worker()
        runs.append(worker.call(2 * LIMIT, run, family, size))
        worker.close()
    seconds, memory, objective, iterations, work, entries = runs[0]
    peer_seconds, peer_memory, peer_objective = runs[1]
    if peer_objective is not None and abs(objective - peer_objective) > 1e-6 * abs(objective):
        raise AssertionError(f"{family} at {size}: {objective}, but HiPO has {peer_objective}")
    return (
        *(family, f"{size:.0e}", f"{entries:.1e}", f"{work:.1e}", iterations),
        *(f"{seconds:.2f}", f"{1e9 * seconds / iterations / entries:.0f}"),
        f"{seconds / peer_seconds:.2f}" if peer_objective is not None else "HiPO failed",
        *(f"{memory:.0f}", f"{memory / peer_memory:.2f}"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=float, default=[1e4, 1e5, 1e6])
    sizes = parser.parse_args().sizes
    headings = (
        *("Family", "Variables", "Factor entries", "Factor work", "Iterations"),
        *("Time (s)", "ns per entry and iteration", "Time / HiPO", "Peak (MB)", "Peak / HiPO"),
    )
    print(table(headings, (compare(family, int(size)) for family in FAMILIES for size in sizes)))


if __name__ == "__main__":
    main()
