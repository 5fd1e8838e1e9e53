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
        self.least = [math.inf] * 3
        self.best = math.inf
        self.idle = 0
        self.pace = T.wi if warm else 1.0

    def verdict(self) -> Ending | None:
        """How the run ends at the current point, or None if it should go on."""
        run, point = self.run, self.path.point
        tol, size = run.options.tol, run.objective_size(point.objective)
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
        if point.infeasibility > T.fk:
            return Ending.LOOKS_INFEASIBLE
        if point.unboundedness > 1e3*T.fk and point.x_size > 1e3 * self.path.unit:
            return Ending.LOOKS_UNBOUNDED
        step = self.path.step
        if step.primal_length: self.pace += (min(step.primal_length, step.dual_length) - self.pace) * T.pw
        if self.pace < (T.wp if self.warm else T.pace) and not run.careful:
            return Ending.STALLED
        self.idle += 1
        for k, now in enumerate((point.primal_residual, point.dual_residual, max(gap, 1e-6 * tol * size))):
            if now < 0.9 * self.least[k]:
                self.least[k], self.idle = now, 0
        return Ending.STALLED if self.idle > T.idle or (point.bounds and not point.mu > 1e-100) else None
