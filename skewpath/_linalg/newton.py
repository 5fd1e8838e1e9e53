"""The Newton system that every interior-point method solves."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._types import Indices, Mask, Matrix, Vector
from .kkt import ReducedSystem, reduced_graph
from .memory import require_room
from .ordering import FACTORISATIONS, factor_cost, greedy_tree, improved
from .sparse import Columns
from .symbolic import EliminationTree, Supernodes
from .threads import Pause, available_threads

#: Predicted nanoseconds of a factorisation from which a second thread pays for waking it.
_WORTH_THREADS = 1.2e6
#: Predicted nanoseconds of one task, which bounds the wait for a time limit or Ctrl-C.
_LONGEST_TASK = 5e7
_MOST_EDGES = 2**30


@dataclass(frozen=True, eq=False)
class Analysis:
    """All that depends only on where A and Q have entries."""

    columns: Columns
    coupling: Columns
    #: The columns that stay in the matrix; the rest are eliminated into A·D·A'.
    kept: Indices
    pattern: Supernodes
    #: Multiply-adds in a factorisation.
    work: float
    #: Predicted nanoseconds for a factorisation, and for a solve.
    factor_cost: float
    solve_cost: float

    def fits(self, columns: Columns, coupling: Columns) -> bool:
        """Whether it holds for these matrices too."""
        return self.columns.same_pattern(columns) and self.coupling.same_pattern(coupling)


class NewtonSystem(ReducedSystem):
    """Solves with the quasi-definite matrix

        [ -(Q + diag(d))   A'          ] [dx]   [f]
        [  A               diag(delta) ] [dy] = [g],     d > 0, delta ≥ 0.

    Set it up once, then `factor(d, delta)` and `solve(f, g, dx, dy)`. Eliminating every column
    gives the normal equations and keeping them gives the augmented system; the split between
    the two is chosen by predicted work. An earlier `analysis` is reused if it fits.
    """

    def __init__(
        self,
        A: Matrix,
        Q: Matrix | None = None,
        *,
        analysis: Analysis | None = None,
        threads: int | None = None,
        pause: Pause = None,
    ) -> None:
        columns = Columns.of(A)
        rows = columns.transposed()
        curvature, coupling = _diagonal_and_rest(Q, columns.n)
        self._source, self._threads = A, threads
        if analysis is None or not analysis.fits(columns, coupling):
            analysis = _analyse(columns, rows, coupling, pause)
        self.analysis = analysis
        if analysis.factor_cost < _WORTH_THREADS:
            threads = shares = 1
        else:
            threads = min(threads or available_threads(), available_threads())
            shares = max(8 * threads, int(analysis.factor_cost / _LONGEST_TASK))
        kept, pattern = analysis.kept, analysis.pattern
        super().__init__(columns, rows, curvature, coupling, kept, pattern, threads, shares, pause)

    def adopt(self, A: Matrix, Q: Matrix | None, threads: int | None, pause: Pause) -> bool:
        """Serve another solve as if new, if A is the same object and only Q's diagonal differs."""
        if A is not self._source or threads != self._threads:
            return False
        curvature, coupling = _diagonal_and_rest(Q, self.columns.n)
        if not (
            self.coupling.same_pattern(coupling)
            and np.array_equal(self.coupling.data, coupling.data)
        ):
            return False
        self.curvature[:] = curvature
        self.row_floor = self.column_floor = self.ldl.shift = 0.0
        self.pause = self.pause and pause
        return True


def _diagonal_and_rest(Q: Matrix | None, n: int) -> tuple[Vector, Columns]:
    return (np.zeros(n), Columns.empty(n, n)) if Q is None else Columns.of(Q).split_diagonal()


@dataclass(frozen=True, eq=False)
class _Split:
    kept: Indices
    tree: EliminationTree
    assembly_cost: float
    handicap: float

    @property
    def cost(self) -> float:
        return self.handicap * (factor_cost(self.tree) + self.assembly_cost)


def _analyse(columns: Columns, rows: Columns, coupling: Columns, pause: Pause) -> Analysis:
    lengths = np.diff(columns.indptr).astype(np.float64)
    best: _Split | None = None
    for keep, handicap in _candidates(lengths, np.diff(coupling.indptr) > 0):
        eliminated = lengths[~keep]
        assembly = 0.4 * float(eliminated @ eliminated)
        most_edges = _MOST_EDGES
        if best is not None:
            longest = eliminated.max(initial=0)
            least = assembly + 3.5 * longest**2 + longest**3 / 150
            ordering = 60.0 * columns.nnz + 300.0 * (columns.m + np.count_nonzero(keep))
            if handicap * max(least, 9 * ordering / FACTORISATIONS) > best.cost:
                continue
            most_edges = min(most_edges, int(best.cost / handicap / 7))
        kept = np.flatnonzero(keep).astype(np.int32)
        graph = reduced_graph(columns, rows, coupling, kept, most_edges)
        if graph is not None:
            split = _Split(kept, greedy_tree(graph, pause), assembly, handicap)
            if best is None or split.cost < best.cost:
                best = split
    assert best is not None, "the augmented system's graph is no larger than the problem"
    tree = improved(best.tree)
    require_room(tree.entries)
    cost = factor_cost(tree) + best.assembly_cost
    solve_cost = 0.6 * tree.entries + 6.0 * tree.graph.n + 1.0 * columns.nnz + 8.0 * columns.n
    return Analysis(columns, coupling, best.kept, Supernodes(tree), tree.work, cost, solve_cost)


def _candidates(lengths: Vector, coupled: Mask) -> Iterator[tuple[Mask, float]]:
    """Sets of columns to keep, each with a factor on its cost: eliminating is more stable.

    The likely winner comes first, so that bounds can rule the others out before they are ordered.
    """
    dense = coupled | (lengths > max(40.0, 8 * lengths.sum() / max(len(lengths), 1)))
    augmented = coupled | (lengths > 2)
    rest = lengths[~dense]
    crowded = rest @ rest > 32 * rest.sum() or rest @ rest > _MOST_EDGES
    if crowded:
        yield augmented, 1.5
    yield dense, 1.0
    if (dense != coupled).any():
        yield coupled, 0.7
    if not crowded and (augmented != dense).any():
        yield augmented, 1.5
