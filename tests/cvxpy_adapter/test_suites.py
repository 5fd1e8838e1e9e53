"""CVXPY's own LP and QP tests, and models of kinds that users reported against other solvers."""

import os
import subprocess
import sys

from cvxpy_models import each_solver
from shared_files import SHARED, needs_shared

pytestmark = needs_shared


def run(*arguments, cwd, **environment):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr


@each_solver
def test_cvxpys_own_suite(solver, tmp_path):
    run(SHARED / "suites" / "cvxpy_suite.py", solver, cwd=tmp_path)


@each_solver
def test_user_cases(solver, tmp_path):
    cases = SHARED / "suites" / "user_cases.py"
    pytest = ("-m", "pytest", "-q", "-p", "no:cacheprovider")
    run(*pytest, cases, "-k", "cvxpy", cwd=tmp_path, CVXPY_SOLVER=solver)
