"""Other solvers on the paper's smooth problems, each in a process that can be cut off.

Each function prepares what its solver needs, and returns the call to be timed, which returns x.
"""

import multiprocessing
import os
import time
import warnings
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, minimize

import skewpath

from .reduced_gradient_problems import Case, row_violation

Call = Callable[[], np.ndarray]

#: Peers run at their default tolerances, so they are held to less than the paper's accuracy.
_SOLVED = 1e-6


class Timing(NamedTuple):
    """How long a solve took, and how it ended."""

    seconds: float
    solved: bool
    cut_off: bool = False

    def __str__(self) -> str:
        if self.cut_off:
            return f"> {self.seconds:g}"
        return f"{self.seconds:.3f}{'' if self.solved else '*'}"


def through_scipy(case: Case, method: Any, **options: Any) -> Call:
    """A method of `minimize`, with equalities and inequalities apart as SLSQP prefers them."""
    problem, rows = case.problem, case.problem.A.tocsr()
    equal = problem.row_lower == problem.row_upper
    constraints = [
        LinearConstraint(rows[part], problem.row_lower[part], problem.row_upper[part])
        for part in (equal, ~equal)
    ]
    given = {"bounds": Bounds(problem.lower, problem.upper), "constraints": constraints}
    return lambda: minimize(case.function, case.x0, (), method, True, **given, options=options).x


def ipopt(case: Case) -> Call:
    """Ipopt with limited-memory updates, on CasADi's own compiled Rosenbrock function."""
    import casadi

    problem = case.problem
    x = casadi.MX.sym("x", problem.shape[1])
    f = 100 * casadi.sumsqr(x[1:] - x[:-1] ** 2) + casadi.sumsqr(1 - x[1:])
    A = casadi.DM(sp.csc_matrix(problem.A))
    rows, p = casadi.densify(casadi.mtimes(A, x)), casadi.MX.sym("p", 0)
    settings = {"hessian_approximation": "limited-memory", "print_level": 0, "sb": "yes"}
    settings |= {"jac_c_constant": "yes", "jac_d_constant": "yes"}
    jacobian = casadi.Function("jacobian", [x, p], [rows, casadi.MX(A)])
    options = {"ipopt": settings, "print_time": False, "jac_g": jacobian}
    solver = casadi.nlpsol("peer", "ipopt", {"x": x, "f": f, "g": rows}, options)
    limits = {"lbx": problem.lower, "ubx": problem.upper}
    limits |= {"lbg": problem.row_lower, "ubg": problem.row_upper}
    return lambda: solver(x0=case.x0, **limits)["x"].full().ravel()


SOLVERS: dict[str, Callable[[Case], Call]] = {
    "ours": partial(through_scipy, method=skewpath.reduced_gradient),
    "SLSQP": partial(through_scipy, method="SLSQP", maxiter=10_000),
    "trust-constr": partial(through_scipy, method="trust-constr", maxiter=10_000),
    "Ipopt": ipopt,
}


def timed(solver: str, case: Case, limit: float) -> Timing:
    """Time one solve, set-up apart. A quick one is repeated, so that no first-call cost counts."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.Process(target=_solve, args=(solver, case, sender))
    process.start()
    sender.close()
    try:
        receiver.recv()
        return receiver.recv() if receiver.poll(limit) else Timing(limit, False, True)
    finally:
        process.kill()
        process.join()


def _solve(solver: str, case: Case, sender: Connection) -> None:
    warnings.simplefilter("ignore")
    # On dependent rows, trust-constr's factorisation prints thousands of complaints from C.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    call = SOLVERS[solver](case)
    sender.send("ready")
    for _ in range(2):
        started = time.perf_counter()
        try:
            x = call()
            solved = max(case.function(x)[0], row_violation(case.problem, x)) <= _SOLVED
        except (ValueError, np.linalg.LinAlgError):
            solved = False
        seconds = time.perf_counter() - started
        if seconds > 0.5:
            break
    sender.send(Timing(seconds, bool(solved)))
