"""Small model files with the problems that they mean, for the reader's and the command's tests."""

import numpy as np

import skewpath

inf = np.inf

MPS = """\
* A comment
NAME          SAMPLE
OBJSENSE
    MAX
ROWS
 N  profit
 L  wood
 G  orders
 E  balance
 L  shift
COLUMNS
    chairs    profit             3.5   wood                 2
    chairs    orders               1   shift                1
    tables    profit               5   wood                 4
    tables    balance              1   shift              1.5
    stock     profit           -0.25   balance             -1
RHS
    RHS       profit             -10   wood                40
    RHS       orders               2   balance              1
    RHS       shift               18
RANGES
    RNG       shift               12
BOUNDS
 UP BND       chairs              12
 LO BND       tables               1
 FR BND       stock
ENDATA
"""
MPS_PROBLEM = skewpath.Problem(
    c=[3.5, 5, -0.25],
    A=[[2, 4, 0], [1, 0, 0], [0, 1, -1], [1, 1.5, 0]],
    row_lower=[-inf, 2, 1, 6],
    row_upper=[40, inf, 1, 18],
    lower=[0, 1, -inf],
    upper=[12, inf, inf],
    offset=10,
    maximize=True,
    row_names=["wood", "orders", "balance", "shift"],
    column_names=["chairs", "tables", "stock"],
)
#: At 12 chairs and 4 tables.
OPTIMUM = 71.25

LP = """\
\\ A comment
Maximize
 profit: 3.5 chairs + 5 tables - 0.25 stock + 10
Subject To
 wood: 2 chairs + 4 tables <= 40
 orders: chairs >= 2
 balance: tables - stock = 1
 shift: chairs
   + 1.5 tables <= 18
Bounds
 0 <= chairs <= 12
 tables >= 1
 stock free
End
"""
LP_PROBLEM = MPS_PROBLEM.replace(row_lower=[-inf, 2, 1, -inf])

#: The shortest correction moves each of the three rows by 10.
INFEASIBLE = """\
Minimize
 cost: 2 north + 3 south
Subject To
 cap[north]: north <= 40
 cap[south]: south <= 30
 demand: north + south >= 100
End
"""


def changed(text, old, new):
    """The text with one passage replaced, which must be there exactly once."""
    assert text.count(old) == 1, old
    return text.replace(old, new)


def assert_same(found, expected, names=True):
    """Two problems agree to the last bit."""
    for field in ("c", "row_lower", "row_upper", "lower", "upper", "offset", "maximize"):
        np.testing.assert_array_equal(getattr(found, field), getattr(expected, field), field)
    np.testing.assert_array_equal(found.A.toarray(), expected.A.toarray())
    assert (found.Q is None) == (expected.Q is None)
    if expected.Q is not None:
        np.testing.assert_array_equal(found.Q.toarray(), expected.Q.toarray())
    if names:
        assert (found.row_names, found.column_names) == (expected.row_names, expected.column_names)
