"""One run of a method on one problem: presolve, standard form, and the way back."""

from dataclasses import dataclass

import numpy as np

from ._evidence import Evidence
from ._linalg.newton import NewtonSystem
from ._method import Ending, Method
from ._options import Options
from ._presolve import Reduction, presolve
from ._progress import Progress
from ._standard import StandardForm, Translation, standardize
from ._types import Matrix, Vector
from ._warm import Trail, WarmStart


@dataclass
class Memory:
    """What one solve leaves for the next."""

    #: Where to start, in the user's rows and variables.
    start: WarmStart | None = None
    #: A few iterates of the last run, for the next `start`.
    trail: Trail | None = None
    #: The last standard form and Newton system, whose set-up is reused as far as it holds.
    standard: tuple[StandardForm, Translation] | None = None
    system: NewtonSystem | None = None


class Run:
    """A method's view of a solve: the standard form, and where to offer its answers.

    Offers are in the standard form's own terms, with c + Qx = A'y + z. Each is carried back to
    the user's data and verified there; it returns True if it settles the problem.
    """

    def __init__(
        self,
        evidence: Evidence,
        method: Method,
        options: Options,
        progress: Progress,
        memory: Memory | None = None,
        careful: bool = False,
    ) -> None:
        self.evidence = evidence
        self.method = method
        self.options = options
        self.progress = progress
        self.memory = memory or Memory()
        self.careful = careful
        problem = evidence.problem
        wanted = options.presolve and method.presolve and not careful
        start = self.memory.start
        if start is not None and start._trail is not None and not start._trail.presolved:
            wanted = False  # It found nothing last time, and the path is that of the whole model.
        self.reduction: Reduction | None = presolve(problem) if wanted else None
        reduced = problem if self.reduction is None else self.reduction.problem
        earlier = self.memory.standard if start is not None and method.scale else None
        self.form, self.translation = standardize(reduced, method.scale, earlier)
        self.memory.standard = (self.form, self.translation) if method.scale else None
        self._latest: tuple[Vector, Vector] | None = None

    def execute(self) -> Ending:
        """Run the method. Its latest point is offered even if a limit or Ctrl-C ends it."""
        try:
            with np.errstate(all="ignore"):
                return self.method.solve(self)
        finally:
            if self._latest is not None and not self.evidence.settled:
                self.offer(*self._latest)

    def newton_system(self, A: Matrix, Q: Matrix | None) -> NewtonSystem:
        """A Newton system for these matrices, made from the last solve's where that saves work."""
        memory, threads, pause = self.memory, self.options.threads, self.progress.check_time
        if memory.system is None or not memory.system.adopt(A, Q, threads, pause):
            analysis = None if memory.system is None else memory.system.analysis
            memory.system = None  # Frees the old factor before the new one is allocated.
            memory.system = NewtonSystem(A, Q, analysis=analysis, threads=threads, pause=pause)
        return memory.system

    def keep(self, x: Vector, y: Vector) -> None:
        """Name the point to fall back on if the run is cut short. Nothing is copied."""
        self._latest = x, y

    def objective_size(self, objective: float) -> float:
        """What a gap is relative to at this value of the form's objective, in the form's units."""
        scale = self.translation.cost_scale
        return min(scale, 1.0) + abs(self.translation.objective(objective)) * scale

    def lift(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """The user's x, and the row duals of the user's model taken as a minimisation."""
        x, y = self.translation.primal(x), self.translation.dual(y)
        return (x, y) if self.reduction is None else self.reduction.restore(x, y)

    def offer(self, x: Vector, y: Vector) -> bool:
        """Offer a point as optimal."""
        return self.evidence.offer(*self.lift(x, y))

    def offer_farkas(self, y: Vector) -> bool:
        """Offer y as proof that no x is feasible: b'y exceeds the largest y'Ax in the bounds."""
        return self.reduction is None and self.evidence.offer_farkas(self.translation.dual(y))

    def offer_ray(self, direction: Vector) -> bool:
        """Offer a direction of endless descent. It settles nothing without a feasible point."""
        return self.reduction is None and self.evidence.offer_ray(
            self.translation.direction(direction)
        )
