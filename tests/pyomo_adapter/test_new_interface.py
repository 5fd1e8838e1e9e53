"""`pyomo.contrib.solver`'s factory: results, loaders and the persistent methods."""

import io

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo_models import NAMES, close, new, transport, values, with_suffixes, workshop

from skewpath import InputError

LENIENT = {"raise_exception_on_nonoptimal_result": False}


@pytest.mark.parametrize("name", NAMES)
def test_results(name):
    m, stream = with_suffixes(workshop(), "dual", "rc", "slack"), io.StringIO()
    results = new(name).solve(m, tee=stream)
    assert results.solution_status == SolutionStatus.optimal
    assert (results.incumbent_objective, results.objective_bound) == close((36, 36))
    assert [m.x.value, m.dual[m.bench], m.rc[m.z], m.slack[m.saw]] == close([2, 1, -1, 2])
    assert results.solver_name == name
    assert results.solver_log == stream.getvalue() and "optimal" in results.solver_log
    shown = io.StringIO()
    results.display(ostream=shown)
    assert "iteration_count" in shown.getvalue()


def test_loader_outlives_later_solves():
    m, solver = workshop(), new("skewed_ipm")
    loader = solver.solve(m, load_solutions=False).solution_loader
    assert m.x.value is None
    m.hours = 12
    solver.solve(m)
    assert loader.get_duals([m.lathe]) == {m.lathe: close(1.5)}
    assert loader.get_reduced_costs()[m.z] == close(-1)
    loader.load_vars([m.x])
    assert values(m.x, m.y) == close([2, 6])


def test_loader_on_fixed_variables():
    m = workshop()
    m.z.fix(0)
    loader = new("popov_ipm").solve(m).solution_loader
    assert m.z not in loader.get_vars()
    assert loader.get_vars([m.z])[m.z] == 0
    with pytest.raises(InputError, match="z has no rc"):
        loader.get_reduced_costs([m.z])


def test_settings_of_one_call_add_to_the_solver_s_and_do_not_stay():
    solver, seen = new("popov_ipm", solver_options={"max_iter": 2}, **LENIENT), []
    results = solver.solve(transport(), solver_options={"callback": seen.append}, threads=1)
    assert results.termination_condition == TerminationCondition.iterationLimit
    assert results.solver_config.solver_options.max_iter == len(seen) == 2
    assert solver.solve(transport(), solver_options={"max_iter": 3}).extra_info.iteration_count == 3
    assert len(seen) == 2 and solver.config.threads is None


def test_point_at_a_limit_is_not_called_feasible_unless_it_is():
    m = transport()
    with pytest.raises(util.NoOptimalSolutionError, match="time limit"):
        new("popov_ipm").solve(m, time_limit=0)
    assert m.ship[1, 1].value is None
    results = new("popov_ipm").solve(m, time_limit=0, **LENIENT)
    assert results.solution_status == SolutionStatus.infeasible
    assert results.incumbent_objective is None
    results = new("popov_ipm").solve(workshop(), time_limit=0, **LENIENT)
    assert results.solution_status == SolutionStatus.feasible
    assert results.incumbent_objective < 36 < results.objective_bound


def test_manual_updates():
    m, solver = workshop(), new("skewed_ipm")
    with pytest.raises(RuntimeError, match="set_instance"):
        solver.add_constraints([m.saw])
    solver.config.auto_updates.check_for_new_or_removed_constraints = False
    solver.config.auto_updates.check_for_new_objective = False
    solver.set_instance(m)

    def optimum():
        return solver.solve(m).incumbent_objective

    solver.remove_constraints([m.lathe])
    assert optimum() == close(45)
    m.extra = pyo.Block()
    m.extra.cap = pyo.Constraint(expr=m.y <= 3)
    assert optimum() == close(45)
    solver.add_block(m.extra)
    assert optimum() == close(27)
    solver.remove_block(m.extra)
    solver.add_constraints([m.lathe])
    m.other = pyo.Objective(expr=-m.x)
    assert optimum() == close(36)
    solver.set_objective(m.other)
    assert optimum() == close(-4)
