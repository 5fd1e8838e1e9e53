"""Models with no optimum: the proof, the nearest feasible model, and that model's optimum."""

from .weights import check_weights

__all__ = ["check_weights"]
