"""The long-step predictor-corrector iteration that both engines share."""

import math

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
        system.ldl.noise, system.ldl.repair = T.noise, T.repair
        self.caution = [T.c0 if self.point.bounds else 4.0, 0.0]
        system.useful = T.useful
        self.left = 0

    def start(self) -> None:
        """Start cold."""
        self.unit = cold_start(self.point)
        self.point.measure()

    def absorb(self, unit: float) -> None:
        self.unit = unit
        self.correctors += int(T.wc)
        self._factor()
        self.step.hold()
        self._refine(1e-8)
        self.step.leap(T.beta, T.cc, min(1, T.ln * self.step.reach))
        self.point.measure()

    def advance(self, tol: float = 1e-8) -> None:
        """Take one step, and measure the new point."""
        point, step = self.point, self.step
        for _ in range(4):
            self._factor()
            self._aim()
            if self._refine(tol):
                break
        step.advance(T.gammaf, T.h or 0.9, bool(T.eqstep and point.form.Q is not None))
        point.measure()

    def _factor(self) -> None:
        point, system = self.point, self.point.system
        mu, more, rows = point.mu, 100.0**self.caution[0], 100.0**self.caution[1]
        system.row_floor, system.column_floor = T.rowfloor * rows**T.fl, T.colfloor * more**T.fl
        system.ldl.shift = T.shift * max(rows - 1, 0) ** T.shp
        self.rho = more * max(T.rho, T.d * mu / (self.unit + point.x_size) ** 2)
        self.step.factor(
            self.rho,
            T.free * mu,
            T.c * point.x_size + T.j * self.unit,
            max(T.kappa * mu / (1 + point.y_size) ** T.yp, T.e * rows),
        )

    def _aim(self) -> None:
        step, mu = self.step, self.point.mu
        predicted = step.predict()
        if mu > 0:
            target = mu * min(predicted / mu, 1.0) ** T.power
            target = max(target, min(T.guard * self.point.hidden_gap / self.point.bounds, T.gcap * mu))
            step.correct(target, 1.0 if step.reach >= T.f else step.reach / T.f)
            for _ in range(self.correctors):
                if step.reach > (T.i or 0.9) or step.lengthen(target, T.g or 0.3, T.lo, T.hi) < T.gain:
                    break

    def _refine(self, tol: float) -> bool:
        point = self.point
        floor, mu = 1e-2 * tol, point.mu
        primal = max(point.primal_residual, min(floor * self.unit, T.mf * mu / (1e-3 + point.y_size)), T.eps * point.x_size, 1e-30)
        dual = max(point.dual_residual, min(floor, T.mf * mu / (self.unit + point.x_size)), T.eps * point.y_size, 1e-30)
        self.left = left = self.step.refine(T.acc * primal, T.acc * dual) * T.acc
        system = point.system
        biases = max(system.column_bias, T.px * self.rho * self.step.x_change / dual), system.row_bias
        rounding = system.rounding if system.rounding < math.inf else 1e300
        redo = not left < T.bad and rounding > max(biases)
        for k, bias in enumerate(biases):
            if redo:
                self.caution[k] += 1
            elif rounding > max(bias, T.bal2 * max(biases)) and left > T.meh:
                self.caution[k] += T.up
            elif bias > max(1, T.bal * rounding):
                self.caution[k] -= T.down if left > T.meh or (k == 0 and bias > system.column_bias) else T.decay
            self.caution[k] = min(max(self.caution[k], T.cmin), 6)
        return not redo
