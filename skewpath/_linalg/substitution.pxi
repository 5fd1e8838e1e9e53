# Solves with the factor. Narrow panels are taken two columns at a time, and wide ones by BLAS.


cdef void forward(LDL ldl, double* x) noexcept nogil:
    """x ← L⁻¹x."""
    cdef Supernode* node
    cdef double* a
    cdef double* own
    cdef double* sums = ldl.gathered
    cdef const int* rows
    cdef int s, i, j, width, height, below, step = 1
    cdef double f, g, one = 1, zero = 0
    for s in range(ldl.pattern.count):
        node = ldl.pattern.node + s
        a, own, rows = ldl.values + node.values, x + node.first, node.rows
        width, height = node.width, node.height
        if width == 1:
            f = own[0]
            for i in range(1, height):
                x[rows[i]] -= f * a[i]
            continue
        below = height - width
        if width * below < SMALL_PRODUCT:
            for j in range(0, width - 1, 2):
                f = own[j]
                g = own[j + 1] = own[j + 1] - f * a[j + 1]
                for i in range(j + 2, width):
                    own[i] -= f * a[i] + g * a[height + i]
                for i in range(width, height):
                    x[rows[i]] -= f * a[i] + g * a[height + i]
                a += 2 * height
            if width & 1:
                f = own[width - 1]
                for i in range(width, height):
                    x[rows[i]] -= f * a[i]
            continue
        for j in range(width - 1):
            f = own[j]
            for i in range(j + 1, width):
                own[i] -= f * a[<long long> j * height + i]
        dgemv(b"N", &below, &width, &one, a + width, &height, own, &step, &zero, sums, &step)
        for i in range(below):
            x[rows[width + i]] -= sums[i]


cdef void backward(LDL ldl, double* x) noexcept nogil:
    """x ← (DL')⁻¹x."""
    cdef Supernode* node
    cdef double* a
    cdef double* own
    cdef double* known = ldl.gathered
    cdef const int* rows
    cdef int s, i, j, width, height, below, reach, step = 1
    cdef double f, g, value, one = 1, minus = -1
    for s in range(ldl.pattern.count - 1, -1, -1):
        node = ldl.pattern.node + s
        a, own, rows = ldl.values + node.values, x + node.first, node.rows
        width, height = node.width, node.height
        if width == 1:
            f = own[0] * ldl.inverse[node.first]
            for i in range(height - 1, 0, -1):
                f -= a[i] * x[rows[i]]
            own[0] = f
            continue
        for j in range(width):
            own[j] *= ldl.inverse[node.first + j]
        below, reach = height - width, height
        if width * below >= SMALL_PRODUCT:
            for i in range(below):
                known[i] = x[rows[width + i]]
            dgemv(b"T", &below, &width, &minus, a + width, &height, known, &step, &one, own, &step)
            reach = width
        a += <long long> width * height
        for j in range(width - 2, -1, -2):
            a -= 2 * height
            f, g = own[j], own[j + 1]
            for i in range(reach - 1, j + 1, -1):
                value = x[rows[i]]
                f -= a[i] * value
                g -= a[height + i] * value
            own[j + 1] = g
            own[j] = f - a[j + 1] * g
        if width & 1:
            a -= height
            f = own[0]
            for i in range(reach - 1, 0, -1):
                f -= a[i] * x[rows[i]]
            own[0] = f
