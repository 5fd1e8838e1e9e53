"""Sparse LU factors of a basis, kept current by Forrest-Tomlin updates.

B = L·R⁻¹·U. L is a product of column eliminations, R of one row elimination per update, and U
is triangular in the order in which its columns were stored. A column of B is known by the row in
which it has its pivot, its *slot*, so the solves work in place and need no permutation.
"""

import numpy as np

from libc.math cimport fabs
from libc.stdlib cimport free, realloc
from libc.string cimport memchr

#: Entries that cancel to less than this are dropped.
cdef double DROP = 1e-30
#: A column whose best pivot is below this share of its largest entry depends on the others.
cdef double SINGULAR = 1e-11
#: An update fails if its two ways to the new pivot differ by more than this share.
cdef double AGREEMENT = 1e-8


cdef void* resized(void* block, size_t size) except NULL nogil:
    block = realloc(block, size)
    if block == NULL:
        with gil:
            raise MemoryError("no room for the LU factors of the basis")
    return block


cdef struct Eta:
    Py_ssize_t start, end
    int pivot
    double diagonal


cdef class Etas:
    """A growing list of sparse vectors, each with a pivot row."""

    cdef Eta* etas
    cdef int* index
    cdef double* value
    cdef Py_ssize_t count, size, eta_room, entry_room

    def __dealloc__(self):
        free(self.etas)
        free(self.index)
        free(self.value)

    cdef int open(self, int pivot, double diagonal, Py_ssize_t most) except -1 nogil:
        """Start a vector that may get up to `most` entries."""
        if self.count == self.eta_room:
            self.etas = <Eta*> resized(self.etas, (2 * self.count + 64) * sizeof(Eta))
            self.eta_room = 2 * self.count + 64
        cdef Py_ssize_t room = 2 * (self.size + most) + 64
        if self.size + most > self.entry_room:
            self.index = <int*> resized(self.index, room * sizeof(int))
            self.value = <double*> resized(self.value, room * sizeof(double))
            self.entry_room = room
        self.etas[self.count] = Eta(self.size, self.size, pivot, diagonal)
        self.count += 1
        return 0

    cdef inline void put(self, int row, double value) noexcept nogil:
        self.index[self.size] = row
        self.value[self.size] = value
        self.size += 1
        self.etas[self.count - 1].end = self.size

    cdef inline void drop_if_empty(self) noexcept nogil:
        self.count -= self.etas[self.count - 1].start == self.size

    cdef inline double dot(self, Py_ssize_t k, const double* v) noexcept nogil:
        cdef Py_ssize_t e
        cdef double total = 0
        for e in range(self.etas[k].start, self.etas[k].end):
            total += self.value[e] * v[self.index[e]]
        return total

    cdef inline void subtract(self, Py_ssize_t k, double times, double* v) noexcept nogil:
        cdef Py_ssize_t e
        for e in range(self.etas[k].start, self.etas[k].end):
            v[self.index[e]] -= self.value[e] * times


cdef class Factors:
    """The factors of m columns of a matrix A with m rows."""

    cdef const int[::1] indptr, indices
    cdef const double[::1] data
    cdef int m, filled
    cdef Etas L, R, U
    #: By row: its elimination in L, its column in U, and its place in the pivot order.
    cdef int[::1] in_L, in_U, rank
    #: The column being eliminated: its values, its rows, and the eliminations that it awaits.
    cdef double[::1] work
    cdef int[::1] pattern
    cdef unsigned char[::1] listed, awaited
    #: The number of updates since the last factorisation.
    cdef readonly int updates
    #: The largest ratio of an entry of U to the largest entry of its column of B.
    cdef readonly double growth

    def __init__(self, A):
        self.indptr, self.indices, self.data = A.indptr, A.indices, A.data
        self.m = A.shape[0]
        self.L, self.R, self.U = Etas(), Etas(), Etas()
        self.in_L, self.in_U, self.rank, self.pattern = np.zeros((4, self.m + 1), np.int32)
        self.listed, self.awaited = np.zeros((2, self.m + 1), np.uint8)
        self.work = np.zeros(self.m + 1)

    @property
    def entries(self):
        """The numbers stored, pivots included."""
        return self.L.size + self.R.size + self.U.size + self.U.count

    def factor(
        self,
        const int[::1] columns,
        const int[::1] rows,
        const int[::1] block_ends,
        const int[::1] units,
        double threshold,
        bint defer,
    ):
        """Factor `columns` in their order, and return the column in each slot.

        The k-th column seeks its pivot among the first k + 1 `rows`. One below `threshold` times
        the largest in its diagonal block is refused: the column then waits for the block's end if
        `defer`, and otherwise takes the largest. Dependent columns give way to the unit columns
        `units[i]` of the rows that are left over.
        """
        result = np.full(self.m, -1, np.int32)
        cdef int[::1] head = result, reserve = np.empty(self.m + 1, np.int32)
        cdef int block, k, i, waiting, start = 0, end, stranded = 0
        with nogil:
            self.clear(rows)
            for block in range(block_ends.shape[0]):
                end, waiting = block_ends[block], stranded
                for k in range(start, end):
                    if not self.take(columns[k], k + 1, end, threshold, defer, head):
                        reserve[waiting] = columns[k]
                        waiting += 1
                for k in range(stranded, waiting):
                    if not self.take(reserve[k], end, end, 1, False, head):
                        reserve[stranded] = reserve[k]
                        stranded += 1
                start = end
            # A column that is dependent within its block may yet have a pivot in a later one.
            for k in range(stranded):
                self.take(reserve[k], self.m, self.m, 1, False, head)
            for i in range(self.m):
                if head[i] < 0:
                    self.take(units[i], self.m, self.m, 1, False, head)
        return result

    cdef void clear(self, const int[::1] rows) noexcept nogil:
        cdef int k
        self.L.count = self.L.size = self.R.count = self.R.size = self.U.count = self.U.size = 0
        self.updates, self.growth = 0, 0
        for k in range(self.m):
            self.in_L[k] = self.in_U[k] = -1
            self.rank[rows[k]] = k

    cdef int take(
        self, int column, int opened, int end, double threshold, bint defer, int[::1] head
    ) except -1 nogil:
        """Eliminate a column, and store it if it has a pivot. Says whether it had."""
        cdef double scale = self.eliminate(column), size, largest = 0, preferred = 0
        cdef int k, i, pivot = -1, fallback = -1
        for k in range(self.filled):
            i = self.pattern[k]
            if self.in_U[i] < 0 and self.rank[i] < end:
                size = fabs(self.work[i])
                if size > largest:
                    largest, fallback = size, i
                if size > preferred and self.rank[i] < opened:
                    preferred, pivot = size, i
        if not largest > SINGULAR * scale:
            pivot = -1
        elif preferred < threshold * largest:
            pivot = -1 if defer else fallback
        if pivot >= 0:
            self.store(pivot, scale)
            head[pivot] = column
        for k in range(self.filled):
            self.work[self.pattern[k]] = 0
            self.listed[self.pattern[k]] = False
        return pivot >= 0

    cdef double eliminate(self, int column) noexcept nogil:
        """Put L⁻¹ times the column in `work`, and return the column's own largest entry."""
        cdef Py_ssize_t e, k = self.L.count
        cdef int i, pending = 0
        cdef double scale = 0, times
        cdef unsigned char* awaited = &self.awaited[0]
        self.filled = 0
        for e in range(self.indptr[column], self.indptr[column + 1]):
            i = self.indices[e]
            self.work[i] = self.data[e]
            scale = max(scale, fabs(self.data[e]))
            pending += self.enlist(i)
            if 0 <= self.in_L[i] < k:
                k = self.in_L[i]
        while pending:
            k = <unsigned char*> memchr(awaited + k, True, self.L.count - k) - awaited
            awaited[k] = False
            pending -= 1
            times = self.work[self.L.etas[k].pivot]
            if fabs(times) > DROP:
                for e in range(self.L.etas[k].start, self.L.etas[k].end):
                    i = self.L.index[e]
                    self.work[i] -= self.L.value[e] * times
                    if not self.listed[i]:
                        pending += self.enlist(i)
        return scale

    cdef inline bint enlist(self, int row) noexcept nogil:
        """Add a row to the pattern, and say whether that brings on an elimination."""
        self.listed[row] = True
        self.pattern[self.filled] = row
        self.filled += 1
        if self.in_L[row] < 0:
            return False
        self.awaited[self.in_L[row]] = True
        return True

    cdef int store(self, int pivot, double scale) except -1 nogil:
        """Split `work` into a column of U and one of L."""
        cdef double diagonal = self.work[pivot], value, largest = fabs(diagonal)
        cdef int k, i
        self.U.open(pivot, diagonal, self.filled)
        self.L.open(pivot, 1, self.filled)
        for k in range(self.filled):
            i = self.pattern[k]
            value = self.work[i]
            if i == pivot or fabs(value) <= DROP:
                continue
            if self.in_U[i] >= 0:
                self.U.put(i, value)
                largest = max(largest, fabs(value))
            else:
                self.L.put(i, value / diagonal)
        self.growth = max(self.growth, largest / scale)
        self.in_U[pivot] = self.U.count - 1
        if self.L.etas[self.L.count - 1].start < self.L.size:
            self.in_L[pivot] = self.L.count - 1
        self.L.drop_if_empty()
        return 0

    def solve(self, double[::1] v):
        """Overwrite v with B⁻¹v, whose entries go by slot."""
        cdef Py_ssize_t k
        cdef Eta* eta
        cdef double* values = &v[0] if self.m else NULL
        with nogil:
            self.solve_lower(values)
            for k in range(self.U.count - 1, -1, -1):
                eta = &self.U.etas[k]
                if eta.pivot >= 0 and values[eta.pivot] != 0:
                    values[eta.pivot] /= eta.diagonal
                    self.U.subtract(k, values[eta.pivot], values)

    cdef void solve_lower(self, double* v) noexcept nogil:
        cdef Py_ssize_t k
        cdef double times
        for k in range(self.L.count):
            times = v[self.L.etas[k].pivot]
            if fabs(times) > DROP:
                self.L.subtract(k, times, v)
        for k in range(self.R.count):
            v[self.R.etas[k].pivot] -= self.R.dot(k, v)

    def solve_transposed(self, double[::1] v):
        """Overwrite v, whose entries go by slot, with B⁻ᵀv."""
        cdef Py_ssize_t k, first = 0
        cdef Eta* eta
        cdef double total
        cdef double* values = &v[0] if self.m else NULL
        with nogil:
            while first < self.U.count and (
                self.U.etas[first].pivot < 0 or values[self.U.etas[first].pivot] == 0
            ):
                first += 1
            for k in range(first, self.U.count):
                eta = &self.U.etas[k]
                if eta.pivot >= 0:
                    total = values[eta.pivot] - self.U.dot(k, values)
                    values[eta.pivot] = total / eta.diagonal if fabs(total) > DROP else 0
            for k in range(self.R.count - 1, -1, -1):
                if values[self.R.etas[k].pivot] != 0:
                    self.R.subtract(k, values[self.R.etas[k].pivot], values)
            for k in range(self.L.count - 1, -1, -1):
                values[self.L.etas[k].pivot] -= self.L.dot(k, values)

    def replace(self, int slot, int column, double pivot):
        """Put a column in a slot, and say whether the factors can still be trusted.

        `pivot` is that slot's entry of B⁻¹ times the column, as the caller found it. The update
        arrives at the same number by another route, and their agreement is the stability check.
        """
        cdef double* v = &self.work[0]
        cdef double expected = pivot * self.U.etas[self.in_U[slot]].diagonal, diagonal
        cdef int e, i
        with nogil:
            self.eliminate_row(slot)
            for e in range(self.indptr[column], self.indptr[column + 1]):
                v[self.indices[e]] = self.data[e]
            self.solve_lower(v)
            diagonal, v[slot] = v[slot], 0
            self.U.open(slot, diagonal, self.m)
            for i in range(self.m):
                if v[i] != 0:
                    if fabs(v[i]) > DROP:
                        self.U.put(i, v[i])
                    v[i] = 0
            self.in_U[slot] = self.U.count - 1
            self.updates += 1
        return fabs(diagonal - expected) < AGREEMENT * fabs(expected)

    cdef int eliminate_row(self, int slot) except -1 nogil:
        """Retire a slot's column of U, and clear its row with the later rows, recorded in R."""
        cdef double* v = &self.work[0]
        cdef Py_ssize_t k, e, first = self.R.size
        cdef Eta* eta
        cdef double total
        self.R.open(slot, 1, self.m)
        self.U.etas[self.in_U[slot]].pivot = -1
        v[slot] = -1
        for k in range(self.in_U[slot] + 1, self.U.count):
            eta = &self.U.etas[k]
            if eta.pivot < 0:
                continue
            total = 0
            for e in range(eta.start, eta.end):
                total -= self.U.value[e] * v[self.U.index[e]]
                if self.U.index[e] == slot:
                    self.U.value[e] = 0
            if fabs(total) > DROP:
                v[eta.pivot] = total / eta.diagonal
                self.R.put(eta.pivot, v[eta.pivot])
        v[slot] = 0
        for e in range(first, self.R.size):
            v[self.R.index[e]] = 0
        self.R.drop_if_empty()
        return 0
