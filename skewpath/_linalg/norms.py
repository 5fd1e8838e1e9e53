"""Sizes of vectors."""

from .._types import Vector


def largest(v: Vector) -> float:
    """The largest entry in size, or 0 if there is none."""
    return float(abs(v).max(initial=0.0))
