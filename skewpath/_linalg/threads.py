"""Our own threads, and keeping BLAS's out of their way."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (loads the BLAS that the controller must find)
from threadpoolctl import ThreadpoolController

#: Called between pieces of long work. It may raise to abandon the work.
Pause = Callable[[], None] | None

#: More threads than this mostly wait for each other on the top of the elimination tree.
_MOST_THREADS = 8


def available_threads() -> int:
    """The default number of threads."""
    affinity = getattr(os, "sched_getaffinity", None)
    return min(_MOST_THREADS, len(affinity(0)) if affinity else os.cpu_count() or 1)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="skewpath")


def share(work: Callable[[int, Pause], None], threads: int, pause: Pause) -> None:
    """Run `work(thread, pause)` here and on helpers. Any one of them must be able to finish it."""
    helpers = []
    try:
        for thread in range(1, threads):
            try:
                helpers.append(_pool().submit(work, thread, None))
            except RuntimeError:  # No thread can start, as while the interpreter exits.
                break
        work(0, pause)
    finally:
        wait([helper for helper in helpers if not helper.cancel()])


@cache
def _blas_libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


class _SerialBlas:
    """Holds BLAS to one thread while any solve runs, and restores it after the last."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._saved: list[tuple[Any, int]] = []

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                counts = ((library, library.get_num_threads()) for library in _blas_libraries())
                self._saved = [(library, count) for library, count in counts if count != 1]
                for library, _ in self._saved:
                    library.set_num_threads(1)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users = max(self._users - 1, 0)
                if self._users == 0:
                    for library, count in self._saved:
                        library.set_num_threads(count)


serial_blas = _SerialBlas()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
    os.register_at_fork(after_in_child=serial_blas.reset)
