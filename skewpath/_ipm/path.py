"""The long-step predictor-corrector iteration that both engines share."""

import numpy as np

from .._linalg.newton import NewtonSystem
from .._standard import StandardForm
from .._tune import T
from .point import Point
from .start import cold_start
from .step import Step


class Path:
    """Follows s·z = μ·skew as μ falls, with Ax - b + δ(y - λ) = 0 and δ in proportion to μ.

    This is the generalized path recentred: λ is the latest y, so on a feasible model the term
    vanishes, while it keeps the system regular without an interior point or independent rows.
    A row given a `point.softness` is not recentred: it has λ = 0 and that fixed δ.
    """

    def __init__(self, form: StandardForm, system: NewtonSystem, careful: bool = False) -> None:
        self.point = Point(form, system)
        self.step = Step(self.point)
        self.careful = careful
        self.unit = 1.0
        ratio = system.analysis.factor_cost / (system.analysis.solve_cost + 1)
        self.correctors = int(T.corr + (ratio > 3) + (ratio > 8) + (ratio > 20))
        system.row_floor, system.column_floor = T.rowfloor, T.colfloor
        system.ldl.noise, system.ldl.repair = T.noise, T.repair

    def start(self) -> None:
        """Start cold."""
        self.unit = cold_start(self.point)
        self.point.measure()

    def advance(self, tol: float = 1e-8) -> None:
        """Take one step, and measure the new point."""
        point, step = self.point, self.step
        mu = point.mu
        unit = T.c * point.x_size + T.j * self.unit
        step.factor(max(T.rho, T.d * mu / (self.unit + point.x_size) ** 2), T.free * mu, unit, max(T.kappa * mu / (1 + point.y_size) ** 2, T.e))
        predicted = step.predict()
        if point.bounds:
            target = mu * min(predicted / mu, 1.0) ** T.power
            step.correct(target, 1.0 if step.reach > T.f else step.reach / T.f)
            for _ in range(self.correctors):
                if step.reach > (T.i or 0.9) or step.lengthen(target, T.g or 0.3, 0.1, 10.0) < 0.01:
                    break
        floor = 1e-2 * tol
        self.left = step.refine(
            T.acc * max(point.primal_residual, min(floor, mu / (1 + point.y_size)), 1e-16 * point.x_size, 1e-30),
            T.acc * max(point.dual_residual, min(floor, mu / (1 + point.x_size)), 1e-16 * point.y_size, 1e-30),
        )
        step.advance(T.gammaf, T.h or 0.9, bool(T.eqstep and point.form.Q is not None))
        point.measure()
