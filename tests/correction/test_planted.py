"""Generated models whose correction is known, and Netlib's infeasible ones."""

import numpy as np
import pytest
from shared_files import needs_shared, reference

import skewpath
from benchmarks import audit, correction, sets
from benchmarks.planted import KINDS, planted

#: gran's rows are so nearly dependent that its corrected optimum cannot be established.
NETLIB = [row for row in reference("infeasible") if row["name"] != "gran"]


def check(model, method="popov", **options):
    g = skewpath.solve(model.problem, method, **options).generalized
    assert g.status == "optimal"
    assert np.linalg.norm(g.shift - model.shift) <= 1e-8 * np.linalg.norm(model.shift)
    assert np.array_equal(g.shift != 0, model.shift != 0)
    assert g.objective == pytest.approx(model.objective, rel=1e-6, abs=1e-6)
    assert audit.generalized_faults(g) == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("size", [1e-3, 1.0, 1e3])
@pytest.mark.parametrize("method", ["popov", "skewed"])
def test_the_planted_answer_is_found(kind, size, method):
    for seed, rows in enumerate([3, 10, 30, 80]):
        check(planted(kind, rows, size, seed), method)


@pytest.mark.parametrize("kind", KINDS)
def test_weights_over_six_decades(kind):
    weights = 10 ** np.random.default_rng(0).uniform(-3, 3, 25)
    check(planted(kind, 25, 1.0, 0, weights), weights=weights)


@pytest.mark.parametrize(("kind", "size", "seed"), [("mixed", 1e-3, 0), ("equality", 1e3, 2)])
def test_a_thousand_rows(kind, size, seed):
    check(planted(kind, 1000, size, seed))


@needs_shared
@pytest.mark.filterwarnings("ignore:.*bound")
@pytest.mark.parametrize("row", NETLIB, ids=lambda row: row["name"])
def test_netlib(row):
    problem = sets.load("infeasible", row["name"])
    assert correction.is_right(problem, correction.ours(problem)[0], row)


@needs_shared
def test_a_shift_that_needs_twice_the_precision():
    problem = sets.load("infeasible", "gran")
    norm = next(float(row["norm"]) for row in reference("infeasible") if row["name"] == "gran")
    result = skewpath.solve(problem)
    g = result.generalized
    assert audit.farkas_faults(problem, result.certificate) == []
    assert g.norm <= norm * (1 + 1e-6)
    assert audit.point_faults(g.corrected(), g.x) == []
