"""Model files in, solutions and corrected models out."""

from .reader import read

__all__ = ["read"]
