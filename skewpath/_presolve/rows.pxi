# Reductions found by looking at one row: empty, singleton, redundant and forcing rows.


cdef void visit_row(Model* p, int i) noexcept nogil:
    cdef Line* row = &p.rows.line[i]
    cdef bint has_singleton = measure_row(p, i)
    cdef Range reach = span(&p.state[i].activity)
    # How far the activity can get inside each limit.
    cdef double under_upper = difference(row.limits.upper, reach.lower)
    cdef double over_lower = difference(reach.upper, row.limits.lower)
    if under_upper < -leeway(p, i, reach.lower) or over_lower < -leeway(p, i, reach.upper):
        p.failed = True
    elif row.size == 0 or drop_redundant_limits(p, row, reach):
        remove_row(p, i)
    elif under_upper <= 0:
        force_row(p, i, -1.0)
    elif over_lower <= 0:
        force_row(p, i, 1.0)
    elif row.size == 1:
        remove_singleton_row(p, i)
    elif row.size == 2 and is_point(row.limits):
        remove_doubleton(p, i)
    if has_singleton and row.alive:
        find_free_singleton(p, i)


cdef bint measure_row(Model* p, int i) noexcept nogil:
    """Renew the row's activity, and say whether any of its columns is a singleton."""
    cdef Line* row = &p.rows.line[i]
    cdef Line* column
    cdef Activity activity = no_activity()
    cdef bint has_singleton = False
    cdef int at
    for at in range(row.size):
        column = &p.columns.line[row.entries[at].index]
        add_range(&activity, times(column.limits, row.entries[at].value))
        has_singleton |= column.size == 1
    p.state[i].activity = activity
    row.changes = 0
    return has_singleton


cdef bint drop_redundant_limits(Model* p, Line* row, Range reach) noexcept nogil:
    """Drop a limit that the bounds keep the row from passing, and say whether both are such."""
    cdef bint needs_lower = difference(reach.lower, row.limits.lower) < 0
    cdef bint needs_upper = difference(reach.upper, row.limits.upper) > 0
    if needs_lower != needs_upper and finite(row.limits.upper - row.limits.lower):
        if needs_lower:
            row.limits.upper = INFINITY
        else:
            row.limits.lower = -INFINITY
        touch_crossing(row, &p.columns)
    return not (needs_lower or needs_upper)


cdef void force_row(Model* p, int i, double direction) noexcept nogil:
    """Fix every variable of a row that holds only at its greatest (+1) or least (-1) activity."""
    cdef Line* row = &p.rows.line[i]
    cdef int at, size = row.size
    cdef Entry entry
    cdef Range bounds
    attach(p.tape, record(p.tape, FORCE, i, direction), row.entries, size)
    remove_row(p, i)
    for at in range(size):
        entry = row.entries[at]
        bounds = p.columns.line[entry.index].limits
        fix_column(p, entry.index, bounds.upper if direction * entry.value > 0 else bounds.lower)


cdef void remove_singleton_row(Model* p, int i) noexcept nogil:
    cdef Entry entry = p.rows.line[i].entries[0]
    bound_by_row(p, i, entry, over(p.rows.line[i].limits, entry.value))
    remove_row(p, i)
    fix_if_pinned(p, entry.index)
