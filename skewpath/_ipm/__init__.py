"""The default interior-point engines."""

from .engines import POPOV, SKEWED

__all__ = ["POPOV", "SKEWED"]
