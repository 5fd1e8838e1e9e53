# Where the reduced Newton matrix has entries: its graph, and its parts in the factor's order.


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


cdef tuple permuted_parts(
    Columns columns, Columns rows, Columns coupling, kept, Supernodes pattern
):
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
