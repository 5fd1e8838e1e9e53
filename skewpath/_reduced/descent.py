"""The outer scheme (§1): minimise over the superbasics, and change the sets as bounds are met."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._problem import INFINITY
from .._progress import Progress
from .._types import Vector
from .conditioning import improve_basis
from .directions import ConjugateGradients, QuasiNewton, Rule, SpaceDilation, T
from .line_search import Line, Trial, adaptive_step, exact_step, interpolated_step
from .objectives import Objective, Quadratic, Sample
from .partition import Partition
from .settings import Settings
from .simplex import Outcome, Simplex

#: This many iterations in a row without progress force pricing.
_STALL = 5
#: Values closer than this share of their size may differ by rounding alone.
_NOISE = 1e-12
#: The basics are recomputed, and the choice of basis and rule reviewed, this often.
_REVIEW = 50
#: `auto` never keeps a dense matrix over more superbasics than this.
MOST_DENSE = 2500


class Descent:
    """Reduced-gradient iterations from a feasible partition, at whose x `here` was sampled.

    `report(value, **measures)` is called after each iteration.
    """

    def __init__(
        self,
        part: Partition,
        objective: Objective,
        here: Sample,
        settings: Settings,
        progress: Progress,
        report,
    ) -> None:
        self.part = part
        self.objective = objective
        self.here = self.best = here
        self.settings = settings
        self.progress = progress
        self.report = report
        #: The gradient's size at the start, if that is below 1. Tolerances shrink with it.
        self.unit = min(_largest(here.gradient), 1.0) or 1.0
        self._dense_limit = T.dense
        self._idle = self._steps = self._rule_steps = 0
        self._least_h = math.inf
        self._resolution = 1e-3
        improve_basis(part, progress.check_time)
        self._restart()

    def attempts(self, tol: float) -> Iterator[Outcome]:
        """Descend to `tol`, and on to ever tighter tolerances for as long as the caller asks."""
        outcome = Outcome.OPTIMAL
        while outcome is Outcome.OPTIMAL and tol > 1e-24:
            outcome = self._minimise(tol)
            self.price_best()
            yield outcome
            tol /= 10

    def price_best(self) -> None:
        """Leave the multipliers of the best point in the partition."""
        self.part.price(self.best.gradient, True)

    def _minimise(self, tol: float) -> Outcome:
        enough = T.tighten * _largest(self.h)
        while True:
            size = _largest(self.h)
            if size <= enough or (self._idle and self._idle % _STALL == 0):
                target = tol * max(self.unit, _largest(self.here.gradient))
                price = self._release(max(target, size * (size <= enough)))
                if max(size, price) <= target:
                    self.best = self.here
                    return Outcome.OPTIMAL
                enough = max(T.tighten * max(size, price), target)
            if self._is_stuck():
                return Outcome.STALLED
            self.progress.check_limits()
            if not self._step():
                return Outcome.UNBOUNDED
            self.report(self.here, reduced_gradient=size, superbasics=len(self.superbasics))
            self._steps += 1
            if self._steps % _REVIEW == 0:
                self._review()

    def _release(self, least: float) -> float:
        """Make superbasics of the best nonbasics priced above `least`. Returns the best price."""
        part = self.part
        part.price(self.here.gradient)
        movable = np.where(part.reduced < 0, part.x < part.upper, part.x > part.lower)
        prices = abs(part.reduced) * (movable & (part.lower < part.upper))
        prices[self.superbasics] = 0
        best = _largest(prices)
        if best > least:
            chosen = np.flatnonzero(prices >= max(least, T.share * best)).astype(np.int32)
            self.superbasics = np.append(self.superbasics, chosen)
            self.h = np.append(self.h, part.reduced[chosen])
            self._least_h = min(self._least_h, best) if self._idle >= _STALL else best
            if self._wanted_rule() == self.rule.name:
                self.rule.extend(part.reduced[chosen])
            else:
                self._new_rule(self.rule.curvature)
        return best

    def _step(self) -> bool:
        """Steps 4 to 8 of the scheme. Returns False if the objective falls without end."""
        part = self.part
        direction = self.rule.direction(self.h)
        part.aim(self.superbasics, direction)
        if not 0 < part.p_size < math.inf or not part.slope(self.here.gradient) < 0:
            self._fail()
            return True
        line = Line(part, self.objective, self.here)
        if line.limit * part.p_size <= 1e-15:
            part.move(line.limit, line.blocker)
            self._fix(line.blocker)
            return True
        trial = self._search(line)
        if line.is_endless(trial) or (line.blocker < 0 and trial.sample.value < -(INFINITY**2)):
            self.best = trial.sample
            return False
        if trial.step == 0:
            self._fail()
            return True
        blocked = trial.step == line.limit and trial.slope < 0
        part.move(trial.step, line.blocker if trial.step == line.limit else -1)
        before, self.h = self.h, part.reduce(trial.sample.gradient, self.superbasics)
        self.rule.learn(trial.step * direction, before, self.h)
        self._arrive(trial)
        if blocked:
            self._fix(line.blocker)
        return True

    def _search(self, line: Line) -> Trial:
        way, rule = self.settings.line_search, self.rule
        dilates = isinstance(rule, SpaceDilation)
        if way == "adaptive" or (way is None and dilates):
            trial, factor = adaptive_step(line)
        elif way is None and isinstance(self.objective, Quadratic):
            return exact_step(line, self.objective)
        else:
            trial = interpolated_step(line, rule.flatness, self._noise(), way != "quadratic")
            factor = trial.step if 0 < trial.step < line.limit else 1.0
        if isinstance(rule, SpaceDilation):
            rule.restride(factor)
        return trial

    def _noise(self) -> float:
        return _NOISE * max(abs(self.here.value), self.unit)

    def _arrive(self, trial: Trial) -> None:
        """Move to a trial, and count the iteration as idle unless it made progress."""
        sample, noise = trial.sample, self._noise()
        if isinstance(self.rule, SpaceDilation):
            progress = abs(sample.value - self.here.value) > noise / 100
            better = sample.value < self.best.value
        else:
            size = _largest(self.h)
            progress = sample.value < self.best.value - noise or size < 0.99 * self._least_h
            self._least_h = min(size, self._least_h)
            better = sample.value <= self.best.value + noise
        self._idle = 0 if progress else self._idle + 1
        self._rule_steps += 1
        self.here = sample
        if better:
            self.best = sample

    def _fail(self) -> None:
        """No step was found: forget what the rule has learnt, or give up if that is nothing."""
        self._idle += _STALL - self._idle % _STALL + (0 if self._rule_steps else 2 * _STALL)
        self._new_rule(self.rule.curvature)

    def _is_stuck(self) -> bool:
        # The gradient's norm is far from monotone under conjugate gradients.
        extra = min(self._rule_steps, 500) if self.rule.name == "cg" else 0
        return self._idle >= 6 * _STALL + extra

    def _fix(self, blocker: int) -> None:
        """Step 8: make a variable that has met its bound nonbasic."""
        part, superbasics = self.part, self.superbasics
        if part.slot[blocker] < 0:
            k = int(np.argmax(superbasics == blocker))
            self.rule.remove(k, None)
            self.superbasics, self.h = np.delete(superbasics, k), np.delete(self.h, k)
            return
        part.find_row(blocker)
        row = part.row[superbasics]
        inside = (part.lower < part.x)[superbasics] & (part.x < part.upper)[superbasics]
        k = int(np.argmax(abs(row) * np.where(inside, 1.0, 0.1)))
        if not abs(row[k]) > 1e-11 * part.row_size:
            part.refactor()
            self._restart()
            self._idle += 1
            return
        part.exchange(superbasics[k], blocker, row[k])
        self.rule.remove(k, row)
        self.superbasics = np.delete(superbasics, k)
        if (part.slot[self.superbasics] >= 0).any() or part.slot[superbasics[k]] < 0:
            self._restart()
        else:
            self.h = part.reduce(self.here.gradient, self.superbasics)

    def _review(self) -> None:
        """Clear the rounding that x has gathered, and reconsider the basis and the rule."""
        part = self.part
        part.restore_basics()
        repaired = part.violation(np.empty(len(part.x))) > 1e-9 * (1 + _largest(part.x))
        if repaired:
            Simplex(part, lambda _: self.progress.check_time()).repair()
        part.clip()
        if _largest(part.x - self.here.x) > 1e-11 * (1 + _largest(part.x)):
            sample = self.objective(part.x.copy())
            if sample.finite:
                self.here = self.best = sample
                self.h = part.reduce(sample.gradient, self.superbasics)
            else:
                part.x[:] = self.here.x
        if self.rule.name == "cg":
            if self._rule_steps > 4 * _REVIEW + len(self.superbasics):
                self._dense_limit = MOST_DENSE
            repaired |= improve_basis(part, self.progress.check_time)
        if repaired or self._wanted_rule() != self.rule.name:
            self._restart(self.rule.curvature)

    def _restart(self, curvature: float | None = None) -> None:
        self.superbasics = self.part.superbasics()
        self.h = self.part.reduce(self.here.gradient, self.superbasics)
        self._least_h = math.inf
        self._new_rule(curvature or _largest(self.h) or _largest(self.here.gradient) or 1.0)

    def _wanted_rule(self) -> str:
        if self.settings.direction != "auto":
            return self.settings.direction
        was_dense = getattr(self, "rule", None) is not None and self.rule.name == "bfgs"
        limit = min(self._dense_limit * (2 if was_dense else 1), MOST_DENSE)
        return "bfgs" if len(self.superbasics) <= limit else "cg"

    def _new_rule(self, curvature: float) -> None:
        name = self._wanted_rule()
        if name != getattr(getattr(self, "rule", None), "name", None) or name != "cg":
            self._rule_steps = 0
        if name == "cg":
            self.rule: Rule = ConjugateGradients(curvature, self.settings.beta == "polak_ribiere")
        elif name == "bfgs":
            self.rule = QuasiNewton(curvature)
        else:
            self.rule = SpaceDilation(curvature, self.settings.dilation)
        self.rule.extend(self.h)


def _largest(v: Vector) -> float:
    return float(abs(v).max()) if len(v) else 0.0
