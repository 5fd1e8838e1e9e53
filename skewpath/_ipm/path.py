"""The long-step predictor-corrector iteration that both engines share."""

import math

import numpy as np

from .._linalg.newton import NewtonSystem
from .._standard import StandardForm
from .._tune import T
from .point import Point
from .start import cold_start, typical_size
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
        self.unit = typical_size(self.point)
        ratio = system.analysis.factor_cost / (system.analysis.solve_cost + 1)
        self.correctors = int(T.corr + (ratio > 3) + (ratio > 8) + (ratio > 20))
        system.ldl.noise, system.ldl.repair = T.noise, T.repair
        self.caution = 0.0 if self.point.bounds else 3.0
        self.left = 0

    def start(self) -> None:
        """Start cold."""
        cold_start(self.point, self.unit)
        self.point.measure()

    def advance(self, tol: float = 1e-8) -> None:
        """Take one step, and measure the new point."""
        point, step = self.point, self.step
        for _ in range(3):
            self._factor()
            self._aim()
            if self._refine(tol):
                self.caution = max(self.caution - T.decay, 0)
                break
            self.caution = min(self.caution + 1, 6)
        step.advance(T.gammaf, T.h or 0.9, bool(T.eqstep and point.form.Q is not None))
        point.measure()

    def _factor(self) -> None:
        point, system = self.point, self.point.system
        mu, more = point.mu, 100.0**self.caution
        system.row_floor, system.column_floor = T.rowfloor * more**T.fl, T.colfloor * more**T.fl
        system.ldl.shift = T.shift * (more - 1) ** T.shp
        self.step.factor(
            more * max(T.rho, T.d * mu / (self.unit + point.x_size) ** 2),
            T.free * mu,
            T.c * point.x_size + T.j * self.unit,
            max(T.kappa * mu / (1 + point.y_size) ** 2, T.e),
        )

    def _aim(self) -> None:
        step, mu = self.step, self.point.mu
        predicted = step.predict()
        if mu > 0:
            target = mu * min(predicted / mu, 1.0) ** T.power
            step.correct(target, 1.0 if step.reach >= T.f else step.reach / T.f)
            for _ in range(self.correctors):
                if step.reach > (T.i or 0.9) or step.lengthen(target, T.g or 0.3, T.lo, T.hi) < T.gain:
                    break

    def _refine(self, tol: float) -> bool:
        point = self.point
        floor, mu = 1e-2 * tol, point.mu
        self.left = self.step.refine(
            T.acc * max(point.primal_residual, min(floor * self.unit, T.mf * mu / (1e-3 + point.y_size)), 1e-14 * point.x_size, 1e-30),
            T.acc * max(point.dual_residual, min(floor, T.mf * mu / (self.unit + point.x_size)), 1e-14 * point.y_size, 1e-30),
        )
        return self.left < T.bad
