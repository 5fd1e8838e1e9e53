"""The public test sets and suites, which live beside the checkout and never in it."""

import csv
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="needs the test sets and suites in ../shared"
)


def reference(folder):
    """The rows of a set's reference.csv, or none where the sets are absent."""
    path = SHARED / "problems" / folder / "reference.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []
