"""The solving chain of our solvers, which unlike a solver sees the problem as the user wrote it."""

from dataclasses import replace
from typing import Any

import cvxpy as cp
import cvxpy.settings as s
import numpy as np
from cvxpy.reductions.solution import Solution
from cvxpy.reductions.solvers.solving_chain import SolvingChain

from skewpath import Status

from ._layout import lay_out
from ._outcome import Outcome
from ._refusals import ConesError
from ._report import REPORT, Report
from ._simplify import Simplify

#: The key under which a solution's `attr` holds the outcome that it came from.
_OUTCOME = "skewpath_outcome"


class Chain(SolvingChain):
    """CVXPY's reductions, with the layout recorded on the way in and used on the way out."""

    def apply(self, problem: cp.Problem, verbose: bool = False) -> tuple[Any, list[Any]]:
        self._configure(problem)
        try:
            data, inverse_data = super().apply(problem, verbose)
        except ConesError:
            if not isinstance(self.reductions[0], Simplify):
                self.reductions.insert(0, Simplify())
            data, inverse_data = super().apply(problem, verbose)
        program = data[s.PARAM_PROB]
        steps = list(zip(self.reductions, inverse_data, strict=True))
        program.skewpath_layout = lay_out(problem, program, steps)
        return data, inverse_data

    def solve_via_data(
        self,
        problem: cp.Problem,
        data: Any,
        warm_start: Any = False,
        verbose: bool = False,
        solver_opts: Any = None,
    ) -> Outcome:
        """As in CVXPY, less its check for NaN: the core's check names the culprit."""
        cache = problem._solver_cache
        return self.solver.solve_via_data(data, warm_start, verbose, solver_opts, cache)

    def invert(self, outcome: Any, inverse_data: list[Any]) -> Solution:
        solution = super().invert(outcome, inverse_data)
        solution.dual_vars = outcome.duals()
        solution.attr[_OUTCOME] = outcome
        if outcome.result.generalized is not None:
            solution.attr[REPORT] = self._report(outcome, inverse_data)
        return solution

    def _configure(self, problem: cp.Problem) -> None:
        context = getattr(self, "solver_context", None)
        if context is not None:
            # CVXPY would bound its own variables by the user's bounds, which relax_bounds moves.
            context.solver_supports_bounds = False
        for step in self.reductions:
            if hasattr(step, "quad_obj"):
                step.quad_obj = True  # With use_quad_obj=False a QP would become a cone.
            if hasattr(step, "reduce_bounds"):
                step.reduce_bounds = any(map(_loses_its_bounds, problem.variables()))

    def _report(self, outcome: Outcome, inverse_data: list[Any]) -> Report:
        answer, layout = outcome.result.generalized, outcome.layout
        assert answer is not None
        values = dict.fromkeys(layout.variables)
        solvable = answer.status not in (Status.INFEASIBLE, Status.UNBOUNDED)
        if solvable and np.isfinite(answer.x).all():
            plan = replace(outcome.result, status=Status.OPTIMAL, x=answer.x)
            values |= super().invert(replace(outcome, result=plan), inverse_data).primal_vars
            # CVXPY clips values to their bounds, and those may have moved.
            for key, span in layout.columns.items():
                values[key] = answer.x[span].reshape(layout.variables[key].shape, order="F").copy()
        return Report(answer, layout, values)


def _loses_its_bounds(variable: cp.Variable) -> bool:
    """CVXPY packs a symmetric matrix as a triangle, but cannot pack arrays of bounds with it."""
    bounds = variable.attributes["bounds"] or ()
    return variable.attributes["symmetric"] and any(np.shape(bound) for bound in bounds)


def finish_unpacking(problem: cp.Problem, solution: Solution) -> None:
    """Put back what CVXPY clears from an infeasible problem: Farkas duals, and a plan if asked."""
    outcome = (solution.attr or {}).get(_OUTCOME)
    if outcome is None or solution.status != s.INFEASIBLE:
        return
    for constraint in problem.constraints:
        if constraint.id in solution.dual_vars:
            constraint.save_dual_value(solution.dual_vars[constraint.id])
    if outcome.load_generalized and REPORT in solution.attr:
        for variable in problem.variables():
            if variable.id in outcome.layout.variables:
                variable.save_value(solution.attr[REPORT].value(variable))
