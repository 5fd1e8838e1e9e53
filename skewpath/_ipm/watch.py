"""When to stop following a path: at a verified optimum, at divergence, or at a stall."""

import math

from .._method import Ending
from .._run import Run
from .._tune import T
from .path import Path


class Watch:
    """Judges each iterate of one run, and keeps the best."""

    def __init__(self, run: Run, path: Path, warm: bool) -> None:
        self.run, self.path, self.warm = run, path, warm
        self.unit = min(run.translation.cost_scale, 1.0)
        self.least = [math.inf] * 3
        self.best = math.inf
        self.idle = self.steps = 0

    def verdict(self) -> Ending | None:
        """How the run ends at the current point, or None if it should go on."""
        run, point = self.run, self.path.point
        translation, tol = run.translation, run.options.tol
        size = self.unit + abs(translation.objective(point.objective)) * translation.cost_scale
        gap = point.mu * point.bounds
        if not math.isfinite(gap + point.hidden_gap + size):
            return Ending.STALLED
        error = max(
            (gap + point.hidden_gap) / size,
            point.primal_residual / (self.path.unit + point.x_size),
            point.dual_residual / (1 + point.y_size),
        )
        if error < self.best:
            self.best = error
            run.keep(point.x.copy(), point.y.copy())
        if gap < 2 * tol * size and run.offer(point.x, point.y):
            return Ending.VERIFIED
        if point.farkas_value > 1e3 * point.farkas_error * (1 + point.x_size):
            return Ending.LOOKS_INFEASIBLE
        if point.x_size > 1e12 * self.path.unit:
            return Ending.LOOKS_UNBOUNDED
        self.idle += 1
        for k, now in enumerate((point.primal_residual, point.dual_residual, max(gap, 1e-6 * tol * size))):
            if now < 0.9 * self.least[k]:
                self.least[k], self.idle = now, 0
        return Ending.STALLED if self.idle > 15 or (point.bounds and not point.mu > 1e-100) else None
