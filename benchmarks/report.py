"""Means and tables for the benchmarks' output."""

from collections.abc import Iterable, Sequence

import numpy as np

#: Seconds added to each time before taking the geometric mean, so that tiny times do not decide it.
SHIFT = 0.01


def geometric_mean(values: Iterable[float], shift: float = 0.0) -> float:
    """The geometric mean of the values plus `shift`, less `shift`."""
    return float(np.exp(np.mean(np.log(np.fromiter(values, float) + shift))) - shift)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table, with the first column to the left and the rest to the right."""
    lines = [headings, ["---", *["---:"] * (len(headings) - 1)], *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
