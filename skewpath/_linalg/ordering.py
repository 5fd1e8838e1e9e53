"""Fill-reducing orders of a symmetric graph, and the choice between them by predicted work."""

import numpy as np
import pymetis

from .._types import Indices
from .memory import fits
from .minimum_fill import minimum_fill
from .sparse import Columns
from .symbolic import EliminationTree
from .threads import Pause

#: The factorisations in a typical solve, over which the cost of a better order is recovered.
FACTORISATIONS = 25


def nested_dissection(graph: Columns) -> Indices:
    """METIS's order of a symmetric graph without loops."""
    if graph.nnz == 0:
        return np.arange(graph.n, dtype=np.int32)
    index = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(graph.indptr.astype(index), graph.indices.astype(index))
    order, _ = pymetis.nested_dissection(adjacency)
    return np.asarray(order, dtype=np.int32)


def factor_cost(tree: EliminationTree) -> float:
    """Predicted nanoseconds for one factorisation. Only ratios matter."""
    return 0.05 * tree.work + 7.0 * tree.entries + 20.0 * tree.graph.n


def greedy_tree(graph: Columns, pause: Pause = None) -> EliminationTree:
    """The elimination tree of the minimum-fill order."""
    return EliminationTree(graph, minimum_fill(graph, pause, fits))


def improved(tree: EliminationTree) -> EliminationTree:
    """Nested dissection's tree, if it is better and the work at stake pays for finding out."""
    graph = tree.graph
    dissection_cost = 2500.0 * graph.n + 120.0 * graph.nnz
    if FACTORISATIONS * factor_cost(tree) < 6 * dissection_cost:
        return tree
    if tree.entries > 0.2 * graph.n**2 and not fits(tree.entries / 2):
        return tree  # A graph that fills in this far has no separators that could halve it.
    return min(tree, EliminationTree(graph, nested_dissection(graph)), key=factor_cost)
