"""What the tests of the CVXPY adapter share."""

import re

import cvxpy as cp
import pytest

import cvxpy_backend  # noqa: F401

ENGINES = ("POPOV", "SKEWED")
SOLVERS = (*ENGINES, "NESTEROV", "REDUCED_GRADIENT")
VERSION = tuple(map(int, re.findall(r"\d+", cp.__version__)[:3]))

each_engine = pytest.mark.parametrize("solver", ENGINES)
each_solver = pytest.mark.parametrize("solver", SOLVERS)


def needs_cvxpy(*version):
    return pytest.mark.skipif(version > VERSION, reason=f"needs CVXPY {version}")


def close(expected, tolerance=1e-6):
    return pytest.approx(expected, rel=tolerance, abs=tolerance)
