"""Draw the picture in docs/methods.md from real runs: `python -m benchmarks.papers_picture`."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import skewpath

#: Maximise x₁ + 2x₂ over x ≥ 0 with three rows.
A, LIMITS = np.array([[1.0, 1.0], [-1.0, 2.0], [2.0, -1.0]]), np.array([7.0, 8.0, 8.0])
CORNERS = np.array([[0, 0], [4, 0], [5, 2], [2, 5], [0, 4]])
#: The row that makes it infeasible: 2x₁ + x₂ ≥ 15.
DEMAND, NEEDED = np.array([2.0, 1.0]), 15.0
STARTS = np.array([[0.3, 0.6], [3.6, 0.4]])
GREY, BLUE, ORANGE, GREEN, RED = "#8a8f98", "#1f5fa8", "#e08a00", "#1b8a5a", "#c0392b"


def _solve(A, limits, method, **options):
    """A result, and the last iterate at each μ."""
    problem = skewpath.Problem([1, 2], A, row_upper=limits, lower=0, maximize=True)
    result = skewpath.solve(problem, method, iterates=True, **options)
    points = {entry.mu: entry.x for entry in result.history if entry.phase == "main"}
    return result, np.array(list(points.values()))


def _line(axes, row, limit, **style):
    ends = np.array([-1.0, 9.0])
    axes.plot(ends, (limit - row[0] * ends) / row[1], **{"color": GREY, "lw": 0.8} | style)


def _backdrop(axes, title):
    axes.fill(*CORNERS.T, color="#eef1f5")
    for row, limit in zip(A, LIMITS, strict=True):
        _line(axes, row, limit)
    axes.set(xlim=(0, 7.5), ylim=(0, 7.5), xlabel="$x_1$", ylabel="$x_2$", title=title, aspect=1)
    axes.spines[["top", "right"]].set_visible(False)


def _feasible(axes):
    _backdrop(axes, "Feasible: maximise $x_1 + 2x_2$")
    result, central = _solve(A, LIMITS, "popov", variant="gonzaga", mu0=1e3, theta=0.97)
    axes.plot(*central.T, color=BLUE, lw=2, label="central path")
    for k, start in enumerate(STARTS):
        options = {"theta": 0.03, "reduce_skew": False, "warm_start": start}
        path = np.vstack([start, _solve(A, LIMITS, "skewed", variant="C", **options)[1]])
        axes.plot(*path.T, color=ORANGE, lw=2, label=None if k else "skewed paths")
        axes.plot(*start, "o", color=ORANGE)
    path = _solve(A, LIMITS, "popov", variant="reduced", mu0=3, theta=0.97, nu=0.01)[1]
    axes.plot(*path.T, color=GREEN, lw=2, label="generalized path")
    axes.plot(*result.x, "k*", ms=12, label="optimum")


def _infeasible(axes):
    _backdrop(axes, r"Infeasible: also $2x_1 + x_2 \geq 15$")
    _line(axes, DEMAND, NEEDED, color=RED, lw=1.2, label="the added row")
    rows, limits = np.vstack([A, -DEMAND]), np.append(LIMITS, -NEEDED)
    result, path = _solve(rows, limits, "popov", variant="reduced", mu0=3, theta=0.97, nu=0.01)
    shift = result.generalized.shift
    for k, i in enumerate(np.flatnonzero(shift)):
        label = None if k else "shifted rows"
        _line(axes, rows[i], limits[i] + shift[i], color="black", ls="--", label=label)
    axes.plot(*path.T, color=GREEN, lw=2, label="generalized path")
    axes.plot(*result.generalized.x, "k*", ms=12, label="generalized solution")


def draw(target: Path) -> None:
    """Write the picture."""
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    for axes, panel in zip(figure.subplots(1, 2), (_feasible, _infeasible), strict=True):
        panel(axes)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.11), ncols=2, frameon=False)
    figure.savefig(target, dpi=110, bbox_inches="tight")


if __name__ == "__main__":
    draw(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "docs" / "paths.png")
