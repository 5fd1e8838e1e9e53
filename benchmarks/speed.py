"""Our engines beside HiGHS, Clarabel and PIQP on the public test sets.

Every answer is checked here. A time covers set-up, presolve and solve, and is the best of up to
five runs. A solver that fails is charged only the time that it took, up to the limit.
"""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import skewpath

from . import sets
from .peers import SOLVERS
from .report import SHIFT, geometric_mean, table
from .timing import fastest
from .worker import Worker

OURS = ("popov", "skewed")
LP_ONLY = ("HiGHS IPX", "HiGHS simplex")
CONTEXT = "HiGHS simplex"
#: Their factors are nearly dense, and take some peers many minutes. Only we run them, untimed.
UNTIMED = ("CVXQP1_L", "CVXQP2_L", "CVXQP3_L")


@dataclass(frozen=True)
class Outcome:
    seconds: float
    right: bool
    claimed: bool


#: By solver, then by problem.
Outcomes = dict[str, dict[str, Outcome]]


def is_right(problem: skewpath.Problem, x: np.ndarray, reference: dict[str, str]) -> bool:
    """Whether x has the reference's objective and meets every row to 1e-6·(1 + |A||x|)."""
    activity, slack = problem.A @ x, 1e-6 * (1 + abs(problem.A) @ abs(x))
    return bool(
        sets.matches(problem.objective(x), reference)
        and (np.maximum(problem.row_lower - activity, activity - problem.row_upper) <= slack).all()
        and (np.maximum(problem.lower - x, x - problem.upper) <= 1e-6 * (1 + abs(x))).all()
    )


def timed(solver: str, problem: skewpath.Problem, limit: float) -> tuple[float, np.ndarray | None]:
    """The best time of a few runs, and the answer."""
    SOLVERS[solver](skewpath.Problem([1, 1], [[1, 2]], 1, 2, 0, 1), limit)()  # Loads the solver.
    x, seconds = fastest(SOLVERS[solver](problem, limit), runs=5, seconds=0.25)
    return seconds, x


def run_set(folder: str, solvers: list[str], limit: float) -> Outcomes:
    """Run each problem through each solver in turn."""
    workers = {solver: Worker() for solver in solvers}
    outcomes: Outcomes = {solver: {} for solver in solvers}
    references = sets.reference(folder)
    for k, (name, reference) in enumerate(references.items(), 1):
        problem, cells = sets.load(folder, name), []
        for solver in solvers:
            if name in UNTIMED and solver not in OURS:
                continue
            seconds, x = workers[solver].call(limit + 3, timed, solver, problem, limit) or (
                limit,
                None,
            )
            right = x is not None and is_right(problem, x, reference)
            outcomes[solver][name] = Outcome(min(seconds, limit), right, x is not None)
            cells.append(f"{1e3 * seconds:9.1f}{' ' if right else '!'}")
        print(f"{folder} {k:3d}/{len(references)} {name:9s}", *cells, file=sys.stderr)
    for worker in workers.values():
        worker.close()
    return outcomes


def summary(folder: str, outcomes: Outcomes) -> str:
    """A table of counts and mean times, and the problems where a peer is furthest ahead."""
    times = {
        solver: {name: run.seconds for name, run in runs.items() if name not in UNTIMED}
        for solver, runs in outcomes.items()
    }
    means = {solver: geometric_mean(runs.values(), SHIFT) for solver, runs in times.items()}
    peers = [solver for solver in outcomes if solver not in (*OURS, CONTEXT)]
    least = min((means[peer] for peer in peers), default=np.nan)
    rows = [
        (
            solver,
            f"{sum(run.right for run in runs.values())} of {len(runs)}",
            sum(run.claimed and not run.right for run in runs.values()),
            f"{1e3 * means[solver]:.1f}",
            f"{means[solver] / least:.2f}",
            f"{sum(times[solver].values()):.1f}",
        )
        for solver, runs in outcomes.items()
    ]
    headings = f"`{folder}`", "Right", "Claimed but not right", "Mean (ms)", "Ratio", "Total (s)"
    losses = sorted(
        (
            (seconds / times[peer][name], name, peer)
            for name, seconds in times.get("popov", {}).items()
            for peer in peers
            if outcomes[peer][name].right and seconds > times[peer][name] + 0.002
        ),
        reverse=True,
    )
    worst = ", ".join(f"{name} {ratio:.1f}× {peer}" for ratio, name, peer in losses[:6])
    return f"{table(headings, rows)}\n\nLosses of over 2 ms, largest first: {worst or 'none'}.\n"


def draw_profile(results: dict[str, Outcomes], path: Path) -> None:
    """A performance profile of each set: the share solved within a multiple of the best time."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4 * len(results), 3.6), layout="constrained")
    panels = figure.subplots(1, len(results), squeeze=False, sharey=True)[0]
    for axes, (folder, outcomes) in zip(panels, results.items(), strict=True):
        names = [name for name in sets.reference(folder) if name not in UNTIMED]
        times = np.array(
            [
                [runs[name].seconds + SHIFT if runs[name].right else np.inf for name in names]
                for runs in outcomes.values()
            ]
        )
        multiples = np.geomspace(1, 32, 300)
        for solver, own in zip(outcomes, times, strict=True):
            solved = np.isfinite(own) & (own <= multiples[:, None] * times.min(axis=0))
            colour = f"C{list(SOLVERS).index(solver)}"
            axes.semilogx(multiples, solved.mean(axis=1), color=colour, label=solver, base=2)
        axes.set(title=folder, xlabel="multiple of the best time, each plus 10 ms", ylim=(0, 1.02))
    panels[0].set_ylabel("share of problems solved")
    panels[0].legend(loc="lower right", fontsize="small")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=["netlib", "qp", "large"])
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--limit", type=float, default=20.0, help="seconds for each solve")
    parser.add_argument("--profile", type=Path, help="where to write the performance profile")
    arguments = parser.parse_args()
    results = {}
    for folder in arguments.sets:
        solvers = [name for name in arguments.solvers if folder != "qp" or name not in LP_ONLY]
        print("milliseconds (! is no right answer) for", ", ".join(solvers), file=sys.stderr)
        results[folder] = run_set(folder, solvers, arguments.limit)
        print(summary(folder, results[folder]), flush=True)
    if arguments.profile:
        draw_profile(results, arguments.profile)


if __name__ == "__main__":
    main()
