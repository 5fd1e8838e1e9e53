"""A starting point from nothing: Mehrotra's, extended to boxes and to bounds that are far off."""

import numpy as np

from .._tune import T
from .point import Point

#: A bound is far off if it lies this many times further than any x does from zero.
_FAR = 1e3


def typical_size(point: Point) -> float:
    """A guess at the size of the solution's entries, from x and the limits comparable to it."""
    x = np.abs(point.x)
    largest = x.max(initial=0.0)
    sizes = np.abs(np.concatenate([point.limit, point.form.b]))
    sizes = sizes[(sizes > 1e-9 * largest) & (sizes < 1e7 * max(largest, 1.0))]
    middle = len(sizes) // 2
    median = np.partition(sizes, middle)[middle] if len(sizes) else 0.0
    size = float(max(median, x.sum() / max(point.n, 1)))
    return max(size, T.tmin) if size > 1e-9 else 1.0


def cold_start(point: Point) -> float:
    """Take the least-squares x and y, and push their slacks and multipliers inside."""
    form, system = point.form, point.system
    m, n = point.m, point.n
    system.factor(np.ones(n), point.softness + 1e-10)
    nearest = np.clip(0.0, form.lower, form.upper)
    x, reduced = point.x, np.empty(n)
    system.solve(-nearest, form.b, x, point.y, 1)
    gradient = form.c if form.Q is None else form.c + form.Q @ x
    system.solve(gradient, np.zeros(m), reduced, point.y, 1)
    if form.Q is not None:
        reduced += form.Q @ reduced
    typical = typical_size(point)
    if point.bounds == 0:
        return typical

    s = point.side * (x[point.column_of] - point.limit)
    z = point.side * -reduced[point.column_of]
    boxed = np.bincount(point.column_of, minlength=n)[point.column_of] == 2
    z[boxed] = np.maximum(z[boxed], 0)
    scale = max(np.abs(x).max(), typical)
    near = s < T.far * scale
    s += max(-T.sh * s.min(), T.a * typical)
    z += max(-T.sh * z.min(), T.b * (np.abs(gradient).mean() or 1))
    s_near, z_near = s[near], z[near]
    if len(s_near):
        product = s_near @ z_near
        s += T.mp * product / z_near.sum()
        z += T.md * product / s_near.sum()
        if not near.all():
            z[~near] = (s[near] @ z[near]) / len(s_near) / s[~near]
    else:
        z = scale / s
    point.s[:], point.z[:] = s, z
    return typical
