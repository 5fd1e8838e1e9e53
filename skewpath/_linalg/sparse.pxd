cdef class Arena:
    cdef list blocks

    cdef void* zeroed(self, Py_ssize_t size) except NULL
    cdef double* doubles(self, Py_ssize_t count) except NULL
    cdef int* ints(self, Py_ssize_t count) except NULL


cdef class Columns:
    cdef readonly int m, n
    cdef readonly object indptr, indices, data
    cdef const int* start
    cdef const int* index
    cdef const double* value

    cpdef Columns transposed(self)


cdef inline double column_dot(Columns a, int j, const double* x) noexcept nogil:
    cdef double total = 0
    cdef int p
    for p in range(a.start[j], a.start[j + 1]):
        total += a.value[p] * x[a.index[p]]
    return total


# Pointers into arrays that the caller keeps alive.

cdef inline double* doubles(object array) except? NULL:
    cdef const double[::1] view = array
    return <double*> &view[0] if view.shape[0] else NULL


cdef inline int* ints(object array) except? NULL:
    cdef const int[::1] view = array
    return <int*> &view[0] if view.shape[0] else NULL


cdef inline long long* longs(object array) except? NULL:
    cdef const long long[::1] view = array
    return <long long*> &view[0] if view.shape[0] else NULL


cdef inline double* sized(object array, Py_ssize_t size) except? NULL:
    if len(array) != size:
        raise ValueError(f"a kernel was given {len(array)} values, and needs {size}")
    return doubles(array)
