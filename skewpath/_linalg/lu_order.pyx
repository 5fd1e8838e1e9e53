"""Pivot orders for the LU factors of a basis, and the choice of a basis that needs none.

Singletons come first. The nucleus that remains gets a transversal of largest product, which puts
it in block lower triangular form. Within the blocks the order is that of Hellerman and Rarick's
partitioned preassigned pivot procedure (P4), or one that the caller finds for their graph.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, log

from .sparse cimport Columns

#: A triangular basis takes no pivot below this share of the largest in its column.
cdef double PIVOT_SHARE = 0.45


cdef class Ordering:
    """The pivot order of m columns of A: `rows`, `columns`, and where each diagonal block ends.

    On construction each row is paired with its column of the transversal.
    """

    cdef readonly object rows, columns, block_ends
    #: How many singletons precede the nucleus.
    cdef readonly int singletons
    cdef int m, placed, blocks
    #: B by columns and by rows, with its columns numbered from 0.
    cdef int[::1] start, row_of, row_start, column_of
    cdef double[::1] cost
    cdef const int[::1] head
    #: The number of live entries in each row and column, or -1 once it is placed.
    cdef int[::1] row_count, column_count
    cdef int[::1] row_order, column_order, ends, stack
    cdef int[::1] mate_of_row, mate_of_column
    #: The assignment problem's duals, and the shortest-path search's state.
    cdef double[::1] row_price, column_price, distance, heap_key
    cdef int[::1] came_from, heap_row
    cdef int heap_size

    def __init__(self, A, const int[::1] head):
        self.m, self.head = head.shape[0], head
        self.row_count, self.column_count, self.stack, self.came_from = self.integers(4)
        self.row_order, self.column_order, self.ends = self.integers(3)
        self.mate_of_row, self.mate_of_column = self.integers(2) - 1
        self.gather(A.indptr, A.indices, A.data)
        with nogil:
            self.peel(self.start, self.row_of, self.row_start, self.column_of, False)
            self.peel(self.row_start, self.column_of, self.start, self.row_of, True)
        self.singletons = self.placed
        if self.placed < self.m:
            self.match()
            self.triangularise()
        self.rows = np.asarray(self.row_order)[: self.m]
        self.block_ends = np.asarray(self.ends)[: self.blocks]
        self.name_columns()

    cdef integers(self, int count):
        return np.zeros((count, self.m + 2), np.int32)

    cdef name_columns(self):
        self.columns = np.asarray(self.head)[np.asarray(self.column_order)[: self.m]]

    cdef gather(self, const int[::1] indptr, const int[::1] indices, const double[::1] data):
        cdef int i, j, e, k = 0
        self.start, self.row_start = self.integers(2)
        for j in range(self.m):
            self.column_count[j] = indptr[self.head[j] + 1] - indptr[self.head[j]]
            self.start[j + 1] = self.start[j] + self.column_count[j]
        self.row_of, self.column_of = np.empty((2, self.start[self.m] + 1), np.int32)
        self.cost = np.empty(self.start[self.m] + 1)
        with nogil:
            for j in range(self.m):
                for e in range(indptr[self.head[j]], indptr[self.head[j] + 1]):
                    self.row_of[k], self.cost[k] = indices[e], data[e]
                    self.row_count[indices[e]] += 1
                    k += 1
            for i in range(self.m):
                self.row_start[i + 2] = self.row_start[i + 1] + self.row_count[i]
            for j in range(self.m):
                for e in range(self.start[j], self.start[j + 1]):
                    i = self.row_of[e] + 1
                    self.column_of[self.row_start[i]] = j
                    self.row_start[i] += 1

    cdef inline void place(self, int row, int column) noexcept nogil:
        self.row_order[self.placed], self.column_order[self.placed] = row, column
        self.row_count[row] = self.column_count[column] = -1
        self.placed += 1

    cdef inline void end_block(self) noexcept nogil:
        self.ends[self.blocks] = self.placed
        self.blocks += 1

    cdef void peel(
        self, int[::1] start, int[::1] index, int[::1] cross_start, int[::1] cross, bint by_rows
    ) noexcept nogil:
        """Place every column, or row, that has a single live entry or comes to have one."""
        cdef int* count = &self.row_count[0] if by_rows else &self.column_count[0]
        cdef int* cross_count = &self.column_count[0] if by_rows else &self.row_count[0]
        cdef int line, other, e, top = 0, done = 0
        for line in range(self.m):
            if count[line] == 1:
                self.stack[top] = line
                top += 1
        while done < top:
            line = self.stack[done]
            done += 1
            if count[line] != 1:
                continue
            e = start[line]
            while cross_count[index[e]] < 0:
                e += 1
            other = index[e]
            self.place(line if by_rows else other, other if by_rows else line)
            self.end_block()
            for e in range(cross_start[other], cross_start[other + 1]):
                if count[cross[e]] > 0:
                    count[cross[e]] -= 1
                    if count[cross[e]] == 1:
                        self.stack[top] = cross[e]
                        top += 1

    cdef match(self):
        """Solve the assignment problem with costs -log|entry| on the nucleus."""
        cdef int i = 0, j
        self.row_price, self.column_price = np.zeros((2, self.m))
        self.distance = np.full(self.m, np.inf)
        self.heap_key = np.empty(self.cost.shape[0] + 1)
        self.heap_row = np.empty(self.cost.shape[0] + 1, np.int32)
        with nogil:
            for j in range(self.m):
                if self.column_count[j] >= 0:
                    self.match_cheaply(j)
            for j in range(self.m):
                if self.column_count[j] >= 0 and self.mate_of_column[j] < 0:
                    self.augment(j)
            # A structurally singular nucleus leaves some over, and any pairing will do for them.
            for j in range(self.m):
                if self.column_count[j] >= 0 and self.mate_of_column[j] < 0:
                    while self.row_count[i] < 0 or self.mate_of_row[i] >= 0:
                        i += 1
                    self.mate_of_row[i], self.mate_of_column[j] = j, i

    cdef void match_cheaply(self, int j) noexcept nogil:
        """Turn a column's entries into costs, and give it its cheapest row if that is free."""
        cdef int e, i
        cdef double least = INFINITY
        for e in range(self.start[j], self.start[j + 1]):
            if self.row_count[self.row_of[e]] >= 0:
                self.cost[e] = -log(fabs(self.cost[e]))
                least = min(least, self.cost[e])
        self.column_price[j] = least
        for e in range(self.start[j], self.start[j + 1]):
            i = self.row_of[e]
            if self.row_count[i] >= 0 and self.cost[e] == least and self.mate_of_row[i] < 0:
                self.mate_of_row[i], self.mate_of_column[j] = j, i
                return

    cdef void augment(self, int root) noexcept nogil:
        """Match a column along a shortest alternating path (Dijkstra), and adjust the duals."""
        cdef int j = root, i = -1, e, k, seen = 0, free_row = -1
        cdef double reached = 0, shortest = INFINITY, through
        self.heap_size = 0
        while True:
            for e in range(self.start[j], self.start[j + 1]):
                i = self.row_of[e]
                if self.row_count[i] < 0:
                    continue
                through = reached + max(self.cost[e] - self.column_price[j] - self.row_price[i], 0)
                if through < self.distance[i] and through < shortest:
                    if self.distance[i] == INFINITY:
                        self.stack[seen] = i
                        seen += 1
                    self.distance[i], self.came_from[i] = through, j
                    if self.mate_of_row[i] < 0:
                        shortest, free_row = through, i
                    else:
                        self.push(i, through)
            i = self.pop_nearest()
            if i < 0 or self.distance[i] >= shortest:
                break
            reached, j = self.distance[i], self.mate_of_row[i]
        for k in range(seen):
            i = self.stack[k]
            if free_row >= 0 and self.distance[i] < shortest:
                self.row_price[i] -= shortest - self.distance[i]
                self.column_price[self.mate_of_row[i]] += shortest - self.distance[i]
            self.distance[i] = INFINITY
        if free_row >= 0:
            self.column_price[root] += shortest
        while free_row >= 0:
            j = self.came_from[free_row]
            self.mate_of_row[free_row] = j
            self.mate_of_column[j], free_row = free_row, self.mate_of_column[j]

    cdef void push(self, int row, double key) noexcept nogil:
        self.heap_size += 1
        cdef int k = self.heap_size
        while k > 1 and self.heap_key[k // 2] > key:
            self.heap_key[k], self.heap_row[k] = self.heap_key[k // 2], self.heap_row[k // 2]
            k //= 2
        self.heap_key[k], self.heap_row[k] = key, row

    cdef int pop_nearest(self) noexcept nogil:
        """The heap's nearest row, passing over entries that a shorter path has outdated."""
        cdef int row, k, child, last
        cdef double key
        while self.heap_size:
            key, row, last, k = self.heap_key[1], self.heap_row[1], self.heap_size, 1
            self.heap_size -= 1
            while 2 * k < last:
                child = 2 * k + (self.heap_key[2 * k + 1] < self.heap_key[2 * k])
                if self.heap_key[child] >= self.heap_key[last]:
                    break
                self.heap_key[k], self.heap_row[k] = self.heap_key[child], self.heap_row[child]
                k = child
            self.heap_key[k], self.heap_row[k] = self.heap_key[last], self.heap_row[last]
            if key == self.distance[row]:
                return row
        return -1

    cdef triangularise(self):
        """Place the nucleus by its strong components (Tarjan), a row's dependencies first."""
        cdef int[::1] number, low, cursor, path
        cdef int root, i, j, k, depth, top = 0, clock = 0
        number, low, cursor, path = self.integers(4)
        with nogil:
            for root in range(self.m):
                depth = 0 if self.row_count[root] >= 0 else -1
                path[0] = root
                while depth >= 0:
                    i = path[depth]
                    if number[i] == 0:
                        clock += 1
                        number[i] = low[i] = clock
                        cursor[i], self.stack[top] = self.row_start[i], i
                        top += 1
                    if cursor[i] < self.row_start[i + 1]:
                        j = self.column_of[cursor[i]]
                        k = self.mate_of_column[j]
                        if self.column_count[j] >= 0 and number[k] == 0:
                            depth += 1
                            path[depth] = k
                            continue
                        if self.column_count[j] >= 0:
                            low[i] = min(low[i], low[k])
                        cursor[i] += 1
                        continue
                    depth -= 1
                    if low[i] == number[i]:
                        while self.row_count[i] >= 0:
                            top -= 1
                            self.place(self.stack[top], self.mate_of_row[self.stack[top]])
                        self.end_block()

    def preassign(self):
        """Reorder each block by P4, to lower triangular form but for a few spike columns."""
        cdef int[::1] members, spikes, tally
        cdef int block, first
        members, spikes, tally = self.integers(3)
        with nogil:
            for block in range(self.singletons, self.blocks):
                first = self.ends[block - 1] if block else 0
                if self.ends[block] - first > 2:
                    self.preassign_block(first, self.ends[block], members, spikes, tally)
        self.name_columns()

    cdef void preassign_block(
        self, int first, int end, int[::1] members, int[::1] spikes, int[::1] tally
    ) noexcept nogil:
        cdef int k, e, i, j, live = end - first, top = 0, stacked = 0
        cdef int rows_out = first, columns_out = first
        for k in range(first, end):
            members[k - first] = self.row_order[k]
            self.row_count[self.row_order[k]] = self.column_count[self.column_order[k]] = 0
        for k in range(first, end):
            j = self.column_order[k]
            for e in range(self.start[j], self.start[j + 1]):
                if self.row_count[self.row_of[e]] >= 0:
                    self.row_count[self.row_of[e]] += 1
                    self.column_count[j] += 1
        for k in range(end - first):
            while top and self.row_count[self.stack[top - 1]] != 1:
                top -= 1
            if top:
                j = self.best_column(&self.stack[0], top, tally)
            else:
                live = self.shortest_first(members, live)
                j = self.best_column(&members[0], live, tally)
            # The column waits as a spike until some row has no other; a singleton's does at once.
            self.column_count[j], spikes[stacked] = -1, j
            stacked += 1
            for e in range(self.start[j], self.start[j + 1]):
                i = self.row_of[e]
                if self.row_count[i] <= 0:
                    continue
                self.row_count[i] -= 1
                if self.row_count[i] == 1:
                    self.stack[top] = i
                    top += 1
                elif self.row_count[i] == 0:
                    self.row_count[i], self.row_order[rows_out] = -1, i
                    rows_out += 1
            while stacked and columns_out < rows_out:
                stacked -= 1
                self.column_order[columns_out] = spikes[stacked]
                columns_out += 1

    cdef int shortest_first(self, int[::1] members, int live) noexcept nogil:
        """Drop the placed rows from `members`, put a shortest last, and return how many remain."""
        cdef int k, kept = 0, best = 0
        for k in range(live):
            if self.row_count[members[k]] > 0:
                members[kept] = members[k]
                if self.row_count[members[kept]] < self.row_count[members[best]]:
                    best = kept
                kept += 1
        members[best], members[kept - 1] = members[kept - 1], members[best]
        return kept

    cdef int best_column(self, const int* rows, int count, int[::1] tally) noexcept nogil:
        """Of the last row's columns, the one in most rows as short as it is, then the longest."""
        cdef int last = rows[count - 1], length = self.row_count[last], e, f, j, best = -1
        for e in range(self.row_start[last], self.row_start[last + 1]):
            j = self.column_of[e]
            if self.column_count[j] < 0:
                continue
            tally[j] = 0
            for f in range(self.start[j], self.start[j + 1]):
                tally[j] += self.row_count[self.row_of[f]] == length
            if best < 0 or tally[j] > tally[best] or (
                tally[j] == tally[best] and self.column_count[j] > self.column_count[best]
            ):
                best = j
        return best


def triangular_basis(A, const double[::1] preference, const int[::1] units):
    """A column for each row, from those with a positive preference or else from `units`.

    A shortest row takes its most preferred column that has a large pivot there, and its other
    columns drop out. A row keeps its unit column if that has a positive preference.
    """
    cdef Columns columns = Columns.of(A), rows = columns.transposed()
    result = np.array(units)
    cdef int[::1] head = result, count = np.zeros(rows.n, np.int32), singles = result.copy()
    cdef double[::1] live = np.array(preference), kept = np.asarray(preference)[result]
    cdef int i, j, e, f, top = 0, longest = 1, scanned = 0, best
    with nogil:
        for i in range(rows.n):
            for e in range(rows.start[i], rows.start[i + 1]):
                count[i] += kept[i] <= 0 < live[rows.index[e]]
        while top or longest <= 2 * columns.n:
            if top:
                top -= 1
                i = singles[top]
            elif scanned < rows.n:
                i, scanned = scanned, scanned + 1
            else:
                longest, scanned = 2 * longest, 0
                continue
            if not 0 < count[i] <= longest:
                continue
            best, count[i] = preferred_pivot(columns, rows, i, live, kept), 0
            if best < 0:
                continue
            head[i] = best
            for e in range(rows.start[i], rows.start[i + 1]):
                j = rows.index[e]
                if live[j] <= 0:
                    continue
                live[j] = 0
                for f in range(columns.start[j], columns.start[j + 1]):
                    count[columns.index[f]] -= 1
                    if count[columns.index[f]] == 1:
                        singles[top] = columns.index[f]
                        top += 1
    return result


cdef int preferred_pivot(
    Columns columns, Columns rows, int i, double[::1] live, double[::1] kept
) noexcept nogil:
    """Row i's most preferred column among those whose entry there is large, or -1."""
    cdef int e, f, j, best = -1
    cdef double largest
    for e in range(rows.start[i], rows.start[i + 1]):
        j, largest = rows.index[e], 1e-3
        if live[j] > (live[best] if best >= 0 else 0):
            for f in range(columns.start[j], columns.start[j + 1]):
                if kept[columns.index[f]] <= 0:
                    largest = max(largest, fabs(columns.value[f]))
            if fabs(rows.value[e]) >= PIVOT_SHARE * largest:
                best = j
    return best
