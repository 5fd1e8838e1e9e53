"""Small infeasible and unbounded models whose answers can be worked out on paper."""

import math

import numpy as np
import pytest
from pytest import approx

import skewpath
from benchmarks import audit

INF = np.inf
engines = pytest.mark.parametrize("method", ["popov", "skewed"])


def plan(**changes):
    """Orders of 6 and 7 against a capacity of 10, and a row that has room to spare."""
    problem = skewpath.Problem(
        c=[1, 2, -1],
        A=[[1, 0, 0], [0, 1, 0], [1, 1, 0], [1, 0, 1]],
        row_lower=[6, 7, -INF, -INF],
        row_upper=[INF, INF, 10, 20],
        lower=0,
        row_names=["tables", "chairs", "capacity", "storage"],
        column_names=["x", "y", "stock"],
    )
    return problem.replace(**changes)


def answer(problem, method="popov", **options):
    """The generalized solution, once it has passed an independent audit."""
    result = skewpath.solve(problem, method, **options)
    assert result.status == "infeasible"
    assert audit.farkas_faults(problem, result.certificate) == []
    assert audit.generalized_faults(result.generalized) == []
    return result.generalized


@engines
def test_the_shortfall_is_shared_equally(method):
    g = answer(plan(), method)
    assert g.status == "optimal"
    assert g.shift == approx([-1, -1, 1, 0], abs=1e-12)
    assert g.shift[3] == g.certificate[3] == 0
    assert g.norm == approx(math.sqrt(3), rel=1e-12)
    assert g.x == approx([5, 6, 15])
    assert g.objective == approx(2)
    assert method in g.message


def test_maximisation_flips_the_duals_only():
    low, high = answer(plan()), answer(plan(c=[-1, -2, 1], maximize=True, offset=10))
    assert high.objective == approx(8)
    assert high.shift == approx(low.shift)
    assert high.row_duals == approx(-low.row_duals, abs=1e-6)
    assert high.certificate == approx(low.certificate)


def test_a_quadratic_objective_chooses_among_the_corrected_plans():
    g = answer(plan(Q=np.diag([0, 0, 0.25])))
    assert g.x == approx([5, 6, 4], abs=1e-6)


def test_the_shift_is_shortest_in_the_rows_own_units():
    problem = skewpath.Problem([1], [[1000], [1]], [2000, -INF], [INF, 1])
    assert answer(problem).shift == approx(np.array([-1000, 1e6]) / (1 + 1e6), rel=1e-9)


def test_duplicate_and_singleton_rows_each_count():
    problem = skewpath.Problem([1], [[1], [1], [1]], [3, 3, -INF], [INF, INF, 0])
    for presolve in (True, False):
        assert answer(problem, presolve=presolve).shift == approx([-1, -1, 2])


def test_a_range_moves_only_as_far_as_it_must():
    problem = skewpath.Problem([1, 1], np.eye(2), [5, -1], [9, 1], 0, 2)
    assert answer(problem).shift.tolist() == [approx(-3), 0]


def test_rows_with_nothing_to_choose():
    empty = skewpath.Problem([1, 1], [[0, 0], [1, 1]], [5, 1], [5, INF], 0)
    assert answer(empty).shift.tolist() == [approx(-5), 0]
    fixed = skewpath.Problem([1, 1], [[1, 1], [1, -1]], [7, -1], [7, 1], 2, 2)
    assert answer(fixed).shift.tolist() == [approx(-3), 0]


def test_equations_in_free_variables_get_least_squares():
    rng = np.random.default_rng(0)
    A, b = rng.normal(size=(9, 4)), rng.normal(size=9)
    x = np.linalg.lstsq(A, b, rcond=None)[0]
    g = answer(skewpath.Problem(np.ones(4), A, b, b))
    assert g.shift == approx(A @ x - b, abs=1e-12)
    assert g.x == approx(x)


@pytest.mark.parametrize("size", [1e-5, 1e8])
def test_independent_clashes_of_very_different_sizes(size):
    A = [[1, 0], [1, 0], [0, 1], [0, 1]]
    problem = skewpath.Problem([1, 1], A, [2, -INF, 2 * size, -INF], [INF, 0, INF, 0])
    assert answer(problem).shift == approx([-1, 1, -size, size], rel=1e-8)


def test_a_small_clash_between_large_limits():
    problem = skewpath.Problem([1, 2], np.ones((2, 2)), [1e5 + 0.02, -INF], [INF, 1e5], 0)
    assert answer(problem).shift == approx([-0.01, 0.01], rel=1e-7)


@pytest.mark.parametrize("huge", [1e9, 1e15])
def test_huge_bounds_that_stand_for_infinity(huge):
    g = answer(plan(lower=-huge, upper=huge))
    assert g.shift == approx([-1, -1, 1, 0], abs=1e-10)
    assert g.objective == approx(2)


@pytest.mark.parametrize("heavy", [4, 1e6, 1e12])
def test_a_heavier_row_moves_less(heavy):
    g = answer(plan(), weights=[1, 1, heavy, 1])
    assert g.shift == approx(np.array([-1, -1, 1 / heavy, 0]) * 3 / (2 + 1 / heavy), rel=1e-8)


@pytest.mark.parametrize("weight", [1e-50, 1e50])
def test_only_the_ratios_of_weights_matter(weight):
    g = skewpath.solve(plan(), weights=weight).generalized
    assert g.status == "optimal"
    assert g.shift == approx([-1, -1, 1, 0])


def test_a_hard_row_stays_and_shows_in_the_certificate():
    g = answer(plan(), weights=[1, 1, INF, INF])
    assert g.shift.tolist() == [approx(-1.5), approx(-1.5), 0, 0]
    assert g.certificate.tolist() == [approx(1), approx(1), approx(-1), 0]


def test_hard_rows_that_only_cancel_each_other_are_not_blamed():
    A = [[1, 0], [1, 0], [1, 0], [0, 1], [0, 1]]
    problem = skewpath.Problem([1, 1], A, [7, 5, -INF, 2, -INF], [INF, INF, 5, INF, 2])
    g = answer(problem, weights=[1, INF, INF, INF, INF])
    assert g.certificate.tolist() == [approx(1), 0, approx(-1), 0, 0]


def test_relative_weights_do_not_depend_on_units():
    units = np.array([1, 1e4, 1e-3, 1])
    base = plan()
    other = plan(
        A=units[:, None] * base.A.toarray(),
        row_lower=units * base.row_lower,
        row_upper=units * base.row_upper,
    )
    assert skewpath.relative_weights(base) == approx([1 / 36, 1 / 49, 1 / 100, 1 / 400])
    expected = np.array([-36, -49, 100, 0]) * 3 / 185
    assert answer(base, weights="relative").shift == approx(expected)
    assert answer(other, weights="relative").shift == approx(units * expected)


@pytest.mark.parametrize(
    ("weights", "culprit"),
    [
        ([1, 0, 1, 1], "chairs"),
        ([1, 1, np.nan, 1], "capacity"),
        ([1e99, 1, 1, 1], "tables"),
        ([1, 1], "4"),
        ("big", "big"),
    ],
)
def test_bad_weights_are_named(weights, culprit):
    with pytest.raises(skewpath.InputError, match=f"weights.*{culprit}"):
        skewpath.solve(plan(), weights=weights)


@pytest.mark.parametrize("storage", [1, INF])
def test_hard_rows_that_clash_alone(storage):
    result = skewpath.solve(plan(), weights=[INF, INF, INF, storage])
    g = result.generalized
    assert result.status == g.status == "infeasible"
    assert "hard rows alone clash (tables, chairs, capacity)" in result.message
    assert not g.shift.any()
    assert g.certificate == approx([1, 1, -1, 0])


def test_bounds_move_only_on_request():
    problem = skewpath.Problem([1, 1], [[1, 1]], 10, None, 0, [3, 4])
    assert answer(problem).shift == approx([-3])
    assert not answer(problem).bound_shift.any()
    g = answer(problem, relax_bounds=True)
    assert (g.shift, g.upper_shift) == (approx([-1]), approx([1, 1]))
    assert not g.lower_shift.any()
    assert g.x == approx([4, 5])
    assert answer(problem, relax_bounds=True, weights=INF).upper_shift == approx([1.5, 1.5])


def test_crossed_bounds_are_named():
    result = skewpath.solve(plan(lower=[0, 0, 7], upper=[INF, INF, 4]))
    assert result.status == result.generalized.status == "infeasible"
    assert result.message.count("bounds cross for variable stock") == 1
    assert result.iterations == 0


def test_crossed_bounds_meet_half_way_when_they_may_move():
    problem = skewpath.Problem([1, 2], [[1, 1]], 1, None, [7, 0], [4, INF])
    g = skewpath.solve(problem, relax_bounds=True).generalized
    assert g.status == "optimal"
    assert (g.lower_shift, g.upper_shift) == (approx([-1.5, 0]), approx([1.5, 0]))
    assert g.x == approx([5.5, 0], abs=1e-7)
    assert audit.point_faults(g.corrected(), g.x) == []


def test_no_shift_uncrosses_a_row():
    result = skewpath.solve(plan(row_upper=[5, INF, 30, 20]), relax_bounds=True)
    assert result.status == result.generalized.status == "infeasible"
    assert "limits cross for row tables" in result.generalized.message


@engines
def test_infeasible_comes_before_unbounded(method):
    g = answer(plan(row_upper=[INF, INF, 10, INF]), method)
    assert g.status == "unbounded"
    assert "corrected model is unbounded" in g.message
    assert g.shift == approx([-1, -1, 1, 0])


@engines
@pytest.mark.parametrize("Q", [None, np.diag([1.0, 1, 0])])
def test_an_unbounded_model_has_a_point_and_a_ray(method, Q):
    problem = plan(row_upper=[INF, INF, 20, INF], Q=Q)
    result = skewpath.solve(problem, method)
    assert result.status == "unbounded"
    assert result.generalized is None
    assert audit.point_faults(problem, result.x) == []
    assert audit.ray_faults(problem, result.certificate) == []


def test_without_correction_the_solve_stops_at_the_proof():
    result = skewpath.solve(plan(), correct=False)
    assert result.status == "infeasible"
    assert result.generalized is None
    assert result.certificate.tolist() == [approx(1), approx(1), approx(-1), 0]
    assert "plan" not in {entry.phase for entry in result.history}


def test_a_feasible_model_pays_nothing():
    problem = plan(row_upper=[INF, INF, 14, 20])
    result = skewpath.solve(problem, weights="relative", relax_bounds=True)
    assert result.status == "optimal"
    assert {entry.phase for entry in result.history} <= {"main"}
    assert result.iterations == skewpath.solve(problem, correct=False).iterations
