"""The public test sets, read from `../shared/problems` or the folder in SKEWPATH_PROBLEMS."""

import csv
import os
from pathlib import Path

import scipy.io
import scipy.sparse as sp

import skewpath

_BESIDE = Path(__file__).resolve().parents[2] / "shared" / "problems"
ROOT = Path(os.environ.get("SKEWPATH_PROBLEMS", _BESIDE))


def reference(folder: str) -> dict[str, dict[str, str]]:
    """The rows of a set's reference.csv, by problem name."""
    path = ROOT / folder / "reference.csv"
    if not path.exists():
        raise SystemExit(f"{path} is missing: set SKEWPATH_PROBLEMS to the folder of test sets")
    return {row["name"]: row for row in csv.DictReader(path.read_text().splitlines())}


def matches(objective: float, row: dict[str, str]) -> bool:
    """Whether an objective is that of a row of reference.csv, within the row's tolerance."""
    best = float(row["objective"])
    return abs(objective - best) <= float(row["tolerance"]) * max(1, abs(best))


def load(folder: str, name: str) -> skewpath.Problem:
    """One problem, with any integrality dropped."""
    path = ROOT / folder / f"{name}.mat"
    if not path.exists():
        return skewpath.read(ROOT / folder / f"{name}.mps.gz", relax_integers=True)
    data = scipy.io.loadmat(path)
    lower, upper = data["l"].astype(float).ravel(), data["u"].astype(float).ravel()
    m = len(lower) - data["P"].shape[0]  # The rows after these hold the variables' bounds.
    return skewpath.Problem(
        c=data["q"].astype(float).ravel(),
        A=sp.csr_array(data["A"])[:m],
        row_lower=lower[:m],
        row_upper=upper[:m],
        lower=lower[m:],
        upper=upper[m:],
        Q=data["P"],
        offset=float(data["r"].item()),
    )
