"""Nonlinear objectives over linear constraints."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _correction
from .._errors import InputError
from .._evidence import Evidence
from .._generalized import Generalized
from .._method import Ending, Method
from .._options import Options, flag, parse_options
from .._pipeline import run_pipeline
from .._problem import Problem
from .._progress import Progress, Stop
from .._result import Result
from .._run import Memory, Run
from .._solver import _checked, _warm_start
from .._status import Status
from .._types import Vector
from .bundle import Bundle
from .descent import MOST_DENSE, Descent
from .local import Function, LocalEvidence, UserObjective
from .method import METHOD, make_feasible, ticker
from .objectives import Quadratic, Sample
from .partition import Partition
from .settings import PARAMETERS, Settings
from .simplex import Outcome, Simplex
from .start import move_inside, place_at


def solve_nonlinear(
    problem: Problem, function: Function, x0: Any = None, smooth: bool = True, **options: Any
) -> Result:
    """Optimise `function` plus the problem's own objective, in its sense, to a local optimum."""
    return Search(_checked(problem), function, x0, smooth, options).solve()


class Search:
    def __init__(self, problem, function, x0, smooth, given, observer=None):
        if not callable(function):
            raise InputError(f"function must be callable, not {function!r}")
        self.options = parse_options(given, PARAMETERS)
        self.settings = Settings(**self.options.parameters)
        if not flag("smooth", smooth) and self.settings.direction == "auto":
            self.settings = replace(self.settings, direction="ralg")
        self.smooth = smooth
        start = x0 if x0 is not None else self.options.warm_start
        start = None if start is None or start is True else _warm_start(start, problem)
        self.x0 = np.full(problem.shape[1], np.nan) if start is None else start.x
        self.objective = UserObjective(problem, function)
        self.evidence = LocalEvidence(problem, self.objective, self.options.tol)
        self.observer = observer
        self.method = replace(METHOD, solve=self._run, scale=False)

    def solve(self):
        options = replace(self.options, crossover=False)
        result = run_pipeline(self.evidence, self.method, options, Memory(), self._correct)
        return result if self.evidence.value < math.inf else replace(result, objective=math.nan)

    def _correct(self, evidence, options, progress, name):
        def optimise(face):
            local = LocalEvidence(face, self.objective, options.tol)
            stopped = None
            progress.phase = "plan"
            try:
                Run(local, self.method, options, progress).execute()
            except Stop as stop:
                stopped = stop.status
            except KeyboardInterrupt:
                stopped = Status.INTERRUPTED
            evidence.notes += local.notes
            return _correction.Plan.of(local, stopped)

        return _correction.correct(evidence, options, progress, name, optimise)

    def _run(self, run):
        return LocalRun(run, self).solve()


class LocalRun:
    def __init__(self, run, search):
        self.run, self.search = run, search
        self.evidence = run.evidence
        self.settings = search.settings
        self.progress = run.progress
        scale_rows(run)
        self.part = Partition(run.form, self.settings.refactorization)
        self.part.tolerance = 1e-11
        self.recent = deque(maxlen=1)

    def sample(self, x):
        self.progress.check_time()
        value, source = self.evidence.objective(self.user_point(x))
        gradient = np.zeros(len(x))
        columns = self.run.translation.columns
        gradient[: len(columns)] = source[columns]
        sample = Sample(x, value, gradient, source)
        self.recent.append(sample)
        return sample

    def user_point(self, x):
        problem = self.evidence.problem
        return np.minimum(np.maximum(self.run.translation.primal(x), problem.lower), problem.upper)

    def offer(self, sample, y, shortfall=0.0):
        own = Sample(self.user_point(sample.x), sample.value, sample.source)
        return self.evidence.offer_sample(own, self.run.translation.dual(y), shortfall)

    def report(self, sample, **measures):
        self.progress.record(objective=self.evidence.objective.sense * sample.value, **measures)
        if self.search.observer:
            self.search.observer(self.user_point(sample.x), sample.value)

    def solve(self):
        run, part = self.run, self.part
        problem = self.evidence.problem
        margin = np.minimum(1.0, (problem.upper - problem.lower) / 2)
        guess = np.clip(0.0, problem.lower + margin, problem.upper - margin)
        target = np.where(np.isnan(self.search.x0), guess, self.search.x0)
        preference = place_at(
            part, run.translation.to_form(np.clip(target, problem.lower, problem.upper))
        )
        if (ending := make_feasible(run, part, preference, self.settings, ticker(run))) is not None:
            return ending
        here = self.start(target)
        if not here.finite:
            here = self.start(np.ones(len(target)))
        if not here.finite:
            self.evidence.notes.append(
                "The objective or its gradient is not finite at any feasible point that was tried; give an x0 at which both are."
            )
            raise Stop(Status.NUMERICAL_ERROR)
        here = self.descend(here, self.settings)
        auto = self.settings.direction == "auto" and len(part.superbasics()) <= MOST_DENSE
        if self.settings.direction == "ralg" or auto:
            for cycle in range(10):
                if self.evidence.settled:
                    break
                before = here.value
                if cycle or auto:
                    part.x[:] = here.x
                    here = self.descend(
                        here, replace(self.settings, direction="ralg", line_search=None)
                    )
                    if self.evidence.settled:
                        break
                here = self.verify(here)
                if cycle and not before - here.value > self.evidence.tol * (1 + abs(before)):
                    break
        if not self.evidence.settled:
            raise Stop(self.evidence.status())
        self.evidence.notes.append("The optimum is local.")
        return Ending.VERIFIED

    def start(self, target):
        part, progress = self.part, self.progress
        target = target[self.run.translation.columns]
        phase, progress.phase = progress.phase, "projection"
        distance = Quadratic.distance(target, len(part.x))
        constant = target @ target / 2

        def report(sample, **measures):
            progress.record(
                objective=math.nan,
                distance=math.sqrt(max(2 * (sample.value + constant), 0)),
                **measures,
            )

        if abs(part.x[: len(target)] - target).max(initial=0.0) > 1e-9:
            descent = Descent(
                part, distance, distance(part.x.copy()), Settings(direction="cg"), progress, report
            )
            next(descent.attempts(1e-8))
        here = self.sample(part.x.copy())
        if not here.finite:
            move_inside(part, ticker(self.run))
            here = self.sample(part.x.copy())
        progress.phase = phase
        return here

    def descend(self, here, settings):
        part = self.part
        if settings.direction == "ralg":
            self.recent = deque(maxlen=2 * part.n + 20)
        self.offer(here, np.zeros(len(part.y))) if False else None
        descent = Descent(part, self.sample, here, settings, self.progress, self.report)
        try:
            for outcome in descent.attempts(self.evidence.tol):
                if outcome is Outcome.UNBOUNDED:
                    self.offer(here, np.zeros(len(part.y)))
                    far = Sample(descent.best.x, descent.best.value, descent.best.source)
                    self.evidence.offer_descent_ray(far, self.run.translation.direction(part.p))
                    raise Stop(self.evidence.status())
                if self.offer(descent.best, part.y):
                    break
        except (Stop, KeyboardInterrupt):
            if self.evidence.ray is None:
                descent.price_best()
                self.offer(descent.best, part.y)
            raise
        return descent.best

    def verify(self, here):
        bundle = Bundle(self.part, self.sample, here, list(self.recent), self.progress)
        phase, self.progress.phase = self.progress.phase, "bundle"
        for mean in bundle.means(self.evidence.tol, 100 + 5 * self.part.n):
            if self.offer(*mean):
                break
        self.progress.phase = phase
        return bundle.centre


def scale_rows(run):
    form, translation = run.form, run.translation
    n = len(translation.columns)
    entries = slice(form.A.indptr[n])
    rows = form.A.indices[entries]
    sizes = np.zeros(len(form.b))
    np.maximum.at(sizes, rows, abs(form.A.data[entries]))
    scale = np.ldexp(1.0, -np.frexp(sizes)[1])
    A = form.A.copy()
    A.data[entries] *= scale[rows]
    stretch = np.append(np.ones(n), scale[form.slack_rows])
    run.form = replace(
        form, A=A, b=form.b * scale, lower=form.lower * stretch, upper=form.upper * stretch
    )
    run.translation = replace(translation, row_scale=scale, column_scale=1 / stretch)
