"""The Newton matrix with some columns eliminated: its graph, its factor and refined solves.

Nodes 0 to m - 1 of the reduced matrix are A's rows, and the kept columns follow.
"""

from libc.math cimport INFINITY, fabs, isnan, sqrt

import numpy as np

from .sparse cimport column_dot, doubles, ints, sized
from .symbolic cimport Supernodes

cdef enum:
    MOST_REFINEMENTS = 12


cdef object node_numbers(int m, int n, kept):
    """Each column's node, or -1 if it is eliminated."""
    nodes = np.full(n, -1, np.int32)
    nodes[kept] = np.arange(m, m + len(kept), dtype=np.int32)
    return nodes


def reduced_graph(Columns columns, Columns rows, Columns coupling, kept, long long most):
    """The reduced matrix's graph, or None if it has more than `most` edge ends."""
    cdef int m = columns.m, size = m + len(kept), i = 0, j, k, p, q
    nodes = node_numbers(m, columns.n, kept)
    seen_array, indptr = np.full(m, -1, np.int32), np.zeros(size + 1, np.int32)
    cdef int* node = ints(nodes)
    cdef int* column = ints(kept)
    cdef int* seen = ints(seen_array)
    cdef int* start = ints(indptr)
    cdef long long used = 0, room = 4 * <long long> columns.nnz + coupling.nnz + 2 * size
    cdef int* index
    indices = np.empty(0, np.int32)
    while i < size:
        if used > most:
            return None
        indices.resize(room, refcheck=False)
        index = ints(indices)
        with nogil:
            while i < size and used + size < room and used <= most:
                if i < m:
                    seen[i] = i
                    for p in range(rows.start[i], rows.start[i + 1]):
                        j = rows.index[p]
                        if node[j] >= 0:
                            index[used] = node[j]
                            used += 1
                            continue
                        for q in range(columns.start[j], columns.start[j + 1]):
                            k = columns.index[q]
                            index[used] = k
                            used += seen[k] != i
                            seen[k] = i
                else:
                    j = column[i - m]
                    for p in range(columns.start[j], columns.start[j + 1]):
                        index[used] = columns.index[p]
                        used += 1
                    for p in range(coupling.start[j], coupling.start[j + 1]):
                        index[used] = node[coupling.index[p]]
                        used += 1
                i += 1
                start[i] = <int> used
        room *= 2
    indices.resize(used, refcheck=False)
    return Columns(size, indptr, indices, None)


cdef tuple permuted_parts(Columns columns, Columns rows, Columns coupling, kept, Supernodes pattern):
    """The factor's inputs, in its order: the kept columns' lower triangle, and the others' rows."""
    cdef int m = columns.m, size = pattern.n, i, j, k, p, lows = 0, grams = 0
    nodes = node_numbers(m, columns.n, kept)
    cdef int* node = ints(nodes)
    cdef int* column = ints(kept)
    cdef int* order = ints(pattern.order)
    cdef int* position = ints(pattern.position)
    cdef int in_kept = 0
    for k in range(size - m):
        in_kept += columns.start[column[k] + 1] - columns.start[column[k]]
    cdef Columns lower = blank(size, size, in_kept + coupling.nnz // 2)
    cdef Columns gram = blank(columns.n, size, columns.nnz - in_kept)
    cdef int* low_index = <int*> lower.index
    cdef double* low_value = <double*> lower.value
    with nogil:
        for k in range(size):
            i = order[k]
            if i < m:
                for p in range(rows.start[i], rows.start[i + 1]):
                    j = rows.index[p]
                    if node[j] < 0:
                        (<int*> gram.index)[grams] = j
                        (<double*> gram.value)[grams] = rows.value[p]
                        grams += 1
                    elif position[node[j]] > k:
                        low_index[lows], low_value[lows] = position[node[j]], rows.value[p]
                        lows += 1
            else:
                j = column[i - m]
                for p in range(columns.start[j], columns.start[j + 1]):
                    if position[columns.index[p]] > k:
                        low_index[lows] = position[columns.index[p]]
                        low_value[lows] = columns.value[p]
                        lows += 1
                for p in range(coupling.start[j], coupling.start[j + 1]):
                    if position[node[coupling.index[p]]] > k:
                        low_index[lows] = position[node[coupling.index[p]]]
                        low_value[lows] = -coupling.value[p]
                        lows += 1
            (<int*> lower.start)[k + 1] = lows
            (<int*> gram.start)[k + 1] = grams
    return lower, gram


cdef Columns blank(int m, int n, int count):
    return Columns(m, np.zeros(n + 1, np.int32), np.empty(count, np.int32), np.empty(count))


cdef inline double dot(const double* a, const double* b, int size) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(size):
        total += a[i] * b[i]
    return total


cdef inline void add(double factor, const double* a, double* into, int size) noexcept nogil:
    cdef int i
    for i in range(size):
        into[i] += factor * a[i]


cdef inline double largest(const double* a, int size) noexcept nogil:
    """The largest size of an entry, or infinity if one is NaN."""
    cdef double most = 0
    cdef int i
    for i in range(size):
        if not fabs(a[i]) <= most:
            most = INFINITY if isnan(a[i]) else fabs(a[i])
    return most


cdef class ReducedSystem:
    """The numerical side of `NewtonSystem`. Q is diag(`curvature`) + `coupling`."""

    def __init__(
        self, Columns columns, Columns rows, curvature, Columns coupling, kept, Supernodes pattern,
        int threads, int shares, pause,
    ):
        cdef int m = columns.m, n = columns.n, size = pattern.n, k
        self.columns, self.rows, self.curvature, self.coupling = columns, rows, curvature, coupling
        self.m, self.n, self.pause = m, n, pause if shares > 1 else None
        self.kept_array, self.kept, self.kept_count = kept, ints(kept), len(kept)
        self.position, self.q = ints(pattern.position), doubles(curvature)
        lower, gram = permuted_parts(columns, rows, coupling, kept, pattern)
        self.ldl = LDL(pattern, lower, gram, threads, shares)
        self.row_floor = self.column_floor = 0
        self.arena = arena = Arena()
        self.d, self.delta = arena.doubles(n), arena.doubles(m)
        self.permuted, self.weighted = arena.doubles(size), arena.doubles(n)
        self.residual = arena.doubles(size)
        self.search = <double**> arena.zeroed(MOST_REFINEMENTS * sizeof(double*))
        self.image = <double**> arena.zeroed(MOST_REFINEMENTS * sizeof(double*))
        self.exposed = <char*> arena.zeroed(size)
        for k in range(self.kept_count):
            self.ldl.sign[self.position[m + k]] = -1
        for k in range(size):
            self.exposed[k] = self.ldl.lower.start[k + 1] > self.ldl.lower.start[k]

    def factor(self, d, delta):
        """Factor for new diagonals, and return how many pivots were replaced."""
        return self.refactor(sized(d, self.n), sized(delta, self.m))

    def solve(self, f, g, dx, dy, double accuracy=1e-13):
        """Write the solution, refined until its residual is `accuracy` of the right-hand side."""
        cdef double* first = sized(f, self.n)
        cdef double* second = sized(g, self.m)
        cdef double* x = sized(dx, self.n)
        cdef double* y = sized(dy, self.m)
        cdef double size = max(largest(first, self.n), largest(second, self.m), 1e-100)
        with nogil:
            self.apply_inverse(first, second, x, y)
        if accuracy < 1:
            self.refine(first, second, x, y, accuracy * size, accuracy * size)

    def first_replaced_column(self):
        """The first kept column, in the order of elimination, whose pivot was replaced."""
        cdef int k
        for k in range(self.m + self.kept_count):
            if self.ldl.replaced[k] and self.ldl.sign[k] < 0:
                return self.kept[self.ldl.pattern.order[k] - self.m]

    cdef int refactor(self, const double* d, const double* delta) except -1:
        cdef int i, j, k
        cdef LDL ldl = self.ldl
        with nogil:
            for j in range(self.n):
                self.d[j] = d[j] + self.q[j]
                ldl.weight[j] = 1 / self.d[j]
            for i in range(self.m):
                k = self.position[i]
                ldl.added[k] = self.delta[i] = delta[i]
                ldl.floor[k] = self.row_floor if self.exposed[k] else 0
            for i in range(self.kept_count):
                j, k = self.kept[i], self.position[self.m + i]
                ldl.weight[j], ldl.added[k] = 0, -self.d[j]
                ldl.floor[k] = self.column_floor if self.exposed[k] else 0
        return ldl.factor(self.pause)

    cdef void apply_inverse(
        self, const double* f, const double* g, double* dx, double* dy
    ) noexcept nogil:
        """Solve once with the factor. The eliminated columns' equations hold exactly."""
        cdef int i, j
        cdef const double* weight = self.ldl.weight
        cdef double* permuted = self.permuted
        for j in range(self.n):
            self.weighted[j] = weight[j] * f[j]
        for i in range(self.m):
            permuted[self.position[i]] = g[i] + column_dot(self.rows, i, self.weighted)
        for i in range(self.kept_count):
            permuted[self.position[self.m + i]] = f[self.kept[i]]
        self.ldl.forward(permuted)
        self.ldl.backward(permuted)
        for i in range(self.m):
            dy[i] = permuted[self.position[i]]
        for j in range(self.n):
            dx[j] = weight[j] * (column_dot(self.columns, j, dy) - f[j])
        for i in range(self.kept_count):
            dx[self.kept[i]] = permuted[self.position[self.m + i]]

    cdef void multiply(self, const double* dx, const double* dy, double* out) noexcept nogil:
        """The matrix times (dx, dy), for the rows and then the kept columns."""
        cdef int i, j
        for i in range(self.m):
            out[i] = column_dot(self.rows, i, dx) + self.delta[i] * dy[i]
        for i in range(self.kept_count):
            j = self.kept[i]
            out[self.m + i] = (
                column_dot(self.columns, j, dy) - column_dot(self.coupling, j, dx) - self.d[j] * dx[j]
            )

    cdef double refine(
        self, const double* f, const double* g, double* dx, double* dy, double f_error, double g_error
    ) except -1:
        """Refine until the residuals are within the errors given; return the multiple left.

        Each correction is combined with the earlier ones to leave the least residual (GCR), which
        undoes a few replaced pivots in about as many steps. The first residual is split into
        `row_bias` and `column_bias`, which come from regularising those pivots, and `rounding`.
        """
        cdef int m = self.m, n = self.n, size = m + self.kept_count, i, step, earlier, idle = 0
        cdef double* residual = self.residual
        cdef double* search
        cdef double* image
        cdef double* spread
        cdef double balance = g_error / f_error, error, length, share, before
        with nogil:
            self.multiply(dx, dy, residual)
            for i in range(m):
                residual[i] = g[i] - residual[i]
            for i in range(m, size):
                residual[i] = (f[self.kept[i - m]] - residual[i]) * balance
            error = largest(residual, size)
            self.row_bias = self.column_bias = self.rounding = 0
            for i in range(size if error > g_error else 0):
                share = self.ldl.excess[self.position[i]] * (
                    dy[i] if i < m else dx[self.kept[i - m]] * balance
                )
                if i < m:
                    self.row_bias = max(self.row_bias, fabs(share) / g_error)
                else:
                    self.column_bias = max(self.column_bias, fabs(share) / g_error)
                self.rounding = max(self.rounding, fabs(residual[i] - share) / g_error)
        for step in range(MOST_REFINEMENTS):
            if not g_error < error < INFINITY or idle >= 2:
                break
            if step == self.depth:
                self.search[step] = self.arena.doubles(n + m)
                self.image[step] = self.arena.doubles(size)
                self.depth += 1
            self.refinements += 1
            search, image = self.search[step], self.image[step]
            with nogil:
                spread = search  # `apply_inverse` reads each f[j] before it writes dx[j].
                for i in range(n):
                    spread[i] = 0
                for i in range(m, size):
                    spread[self.kept[i - m]] = residual[i] / balance
                self.apply_inverse(spread, residual, search, search + n)
                self.multiply(search, search + n, image)
                for i in range(m, size):
                    image[i] *= balance
                for earlier in range(step):
                    share = -dot(image, self.image[earlier], size)
                    add(share, self.image[earlier], image, size)
                    add(share, self.search[earlier], search, n + m)
                length = sqrt(dot(image, image, size))
                if not 0 < length < 1e150:
                    break
                for i in range(size):
                    image[i] /= length
                for i in range(n + m):
                    search[i] /= length
                share, before = dot(image, residual, size), dot(residual, residual, size)
                if share * share < 0.01 * before:  # A long step along it would gain next to nothing.
                    break
                add(share, search, dx, n)
                add(share, search + n, dy, m)
                add(-share, image, residual, size)
                idle = idle + 1 if share * share < 0.5 * before else 0
                error = largest(residual, size)
        return error / g_error
