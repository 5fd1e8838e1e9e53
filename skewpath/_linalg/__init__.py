"""Sparse linear algebra. Nothing here knows of any optimisation method."""
