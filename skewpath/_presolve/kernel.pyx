"""Presolve's loop over the reductions, and the passage of arrays in and out."""

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memcpy, memset

import numpy as np

include "ranges.pxi"
include "lines.pxi"
include "tape.pxi"
include "model.pxi"
include "rows.pxi"
include "columns.pxi"
include "substitution.pxi"
include "parallel.pxi"

#: Rounds end once one removes less than this share of the problem,
cdef double PROGRESS = 0.03
#: and the result is of no use unless they removed this share in all.
cdef double WORTHWHILE = 0.01
cdef int MAX_ROUNDS = 10


cdef bint shrink(Model* p) noexcept nogil:
    """Apply the reductions, and say whether the result is worth solving in the problem's place."""
    cdef long long original = weight(p), before, now
    cdef int i, j
    for i in range(p.rows.count):
        p.failed |= p.rows.line[i].limits.lower > p.rows.line[i].limits.upper
    for j in range(p.columns.count):
        p.failed |= p.columns.line[j].limits.lower > p.columns.line[j].limits.upper
        fix_if_pinned(p, j)
    visit_changed(p)
    now = weight(p)
    while p.round < MAX_ROUNDS and not p.failed:
        p.round += 1
        sweep(p)
        before, now = now, weight(p)
        if now >= (1 - PROGRESS) * before:
            break
    return now < (1 - WORTHWHILE) * original and not (p.failed or p.tape.out_of_memory)


cdef void sweep(Model* p) noexcept nogil:
    """One pass of each reduction that no worklist leads to."""
    cdef int j
    merge_parallel(p, &p.rows, p.columns.count, merge_rows)
    merge_parallel(p, &p.columns, p.rows.count, merge_columns)
    fix_dominated(p)
    visit_changed(p)
    for j in range(p.columns.count):
        if not p.failed and substitute_if_free(p, j):
            visit_queued(p)
    absorb_slacks(p)
    visit_changed(p)


cdef void visit_changed(Model* p) noexcept nogil:
    enqueue_changed(&p.rows)
    enqueue_changed(&p.columns)
    visit_queued(p)


cdef void visit_queued(Model* p) noexcept nogil:
    """Empty the worklists. Rows go first, since columns rely on their activities."""
    cdef int k
    while (p.rows.waiting or p.columns.waiting) and not p.failed:
        if p.rows.waiting:
            k = dequeue(&p.rows)
            if p.rows.line[k].alive:
                visit_row(p, k)
        else:
            k = dequeue(&p.columns)
            if p.columns.line[k].alive:
                visit_column(p, k)


cdef class Postsolve:
    """The tape of one presolve."""

    cdef Tape tape
    cdef int m, n

    def __dealloc__(self):
        free(self.tape.steps)
        free(self.tape.entries)

    def restore(
        self,
        A,
        const int[::1] rows,
        const int[::1] columns,
        const double[:] gradient,
        const double[:] x,
        const double[:] y,
    ):
        """The original x and y, from the reduced problem's matrix, point and gradient there."""
        cdef Compressed matrix = compressed(A)
        cdef double[::1] full_x, full_y, z
        cdef int i, j, at
        cdef double priced
        if x.shape[0] != columns.shape[0] or y.shape[0] != rows.shape[0]:
            raise ValueError("x and y do not fit the reduced problem")
        # One spare entry each, so that there is an address to take even when they are empty.
        primal, dual = np.zeros(self.n + 1), np.zeros(self.m + 1)
        full_x, full_y, z = primal, dual, np.empty(self.n + 1)
        with nogil:
            for i in range(rows.shape[0]):
                full_y[rows[i]] = y[i]
            for j in range(columns.shape[0]):
                priced = 0.0
                for at in range(matrix.starts[j], matrix.starts[j + 1]):
                    priced += matrix.values[at] * y[matrix.indices[at]]
                full_x[columns[j]] = x[j]
                z[columns[j]] = gradient[j] - priced
            rewind(&self.tape, Point(&full_x[0], &full_y[0], &z[0]))
        return primal[: self.n], dual[: self.m]


def reduce(problem):
    """The kept rows and columns, the reduced problem's fields and the way back; or None."""
    cdef Postsolve postsolve = Postsolve()
    cdef Model model
    cdef bint worthwhile
    memset(&model, 0, sizeof(Model))
    postsolve.m, postsolve.n = problem.shape
    model.tape = &postsolve.tape
    try:
        if not load(&model, problem):
            return None
        with nogil:
            worthwhile = shrink(&model)
        return (*unload(&model, problem), postsolve) if worthwhile else None
    finally:
        close_model(&model)


cdef Compressed compressed(matrix) except *:
    """Pointers into a CSC matrix, which the caller must keep alive."""
    cdef const int[::1] starts = matrix.indptr, indices = matrix.indices
    cdef const double[::1] values = matrix.data
    if indices.shape[0] == 0:
        return Compressed(&starts[0], NULL, NULL)
    return Compressed(&starts[0], &indices[0], &values[0])


cdef bint load(Model* p, problem) except -1:
    cdef const double[:] row_lower = problem.row_lower, row_upper = problem.row_upper
    cdef const double[:] lower = problem.lower, upper = problem.upper, c = problem.c
    cdef Compressed A = compressed(problem.A)
    cdef int i, j, m = row_lower.shape[0], n = c.shape[0]
    cdef Line* column
    if problem.Q is not None:
        p.Q = compressed(problem.Q)
    p.sense = -1.0 if problem.maximize else 1.0
    with nogil:
        if not open_model(p, m, n, A):
            return False
        for i in range(m):
            p.rows.line[i].limits = between(row_lower[i], row_upper[i])
        for j in range(n):
            column = &p.columns.line[j]
            column.limits = between(lower[j], upper[j])
            column.cost = p.sense * c[j]
            column.curved = p.Q.starts != NULL and p.Q.starts[j] < p.Q.starts[j + 1]
    return True


cdef tuple unload(Model* p, problem):
    """The kept rows and columns, and the fields of a Problem, with matrices as CSC triples."""
    rows, row_lower, row_upper = survivors(&p.rows)
    columns, lower, upper = survivors(&p.columns)
    cdef const int[::1] kept = columns
    c = np.empty(kept.shape[0])
    cdef double[::1] costs = c
    cdef int[::1] renumbered = np.empty(p.columns.count, np.int32)
    cdef int j
    with nogil:
        for j in range(kept.shape[0]):
            costs[j] = p.sense * p.columns.line[kept[j]].cost
            renumbered[kept[j]] = j
    return rows, columns, {
        "c": c,
        "A": remaining_matrix(p, rows, kept, renumbered),
        "row_lower": row_lower,
        "row_upper": row_upper,
        "lower": lower,
        "upper": upper,
        "Q": None if problem.Q is None else remaining_hessian(p, kept, renumbered),
        "offset": problem.offset + p.sense * p.offset,
    }


cdef tuple survivors(Lines* side):
    """The indices and limits of the lines that remain."""
    cdef int i, k = 0, count = side.remaining
    arrays = np.empty(count, np.int32), np.empty(count), np.empty(count)
    cdef int[::1] indices = arrays[0]
    cdef double[::1] lower = arrays[1], upper = arrays[2]
    with nogil:
        for i in range(side.count):
            if side.line[i].alive:
                indices[k] = i
                lower[k] = side.line[i].limits.lower
                upper[k] = side.line[i].limits.upper
                k += 1
    return arrays


cdef tuple remaining_matrix(Model* p, const int[::1] rows, const int[::1] columns, int[::1] number):
    """Filled row by row, which leaves each column sorted."""
    cdef int i, j, at, to, nonzeros = 0
    cdef Line* row
    indptr = np.zeros(columns.shape[0] + 1, np.int32)
    cdef int[::1] starts = indptr
    # starts[j + 1] is where column j begins, and moves to its end as the column fills.
    for j in range(columns.shape[0]):
        starts[j + 1] = nonzeros
        nonzeros += p.columns.line[columns[j]].size
    arrays = np.empty(nonzeros), np.empty(nonzeros, np.int32), indptr
    cdef double[::1] values = arrays[0]
    cdef int[::1] indices = arrays[1]
    with nogil:
        for i in range(rows.shape[0]):
            row = &p.rows.line[rows[i]]
            for at in range(row.size):
                j = number[row.entries[at].index]
                to = starts[j + 1]
                starts[j + 1] += 1
                indices[to] = i
                values[to] = row.entries[at].value
    return arrays


cdef tuple remaining_hessian(Model* p, const int[::1] columns, int[::1] number):
    """None if no entry of Q is left."""
    cdef int j, at, nonzeros = 0, most = p.Q.starts[p.columns.count]
    arrays = np.empty(most), np.empty(most, np.int32), np.zeros(columns.shape[0] + 1, np.int32)
    cdef double[::1] values = arrays[0]
    cdef int[::1] indices = arrays[1], starts = arrays[2]
    with nogil:
        for j in range(columns.shape[0]):
            for at in range(p.Q.starts[columns[j]], p.Q.starts[columns[j] + 1]):
                if p.columns.line[p.Q.indices[at]].alive:
                    indices[nonzeros] = number[p.Q.indices[at]]
                    values[nonzeros] = p.Q.values[at]
                    nonzeros += 1
            starts[j + 1] = nonzeros
    return (arrays[0][:nonzeros], arrays[1][:nonzeros], arrays[2]) if nonzeros else None
