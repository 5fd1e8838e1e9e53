"""Run calls in a process of their own, which is replaced if one overruns."""

import multiprocessing
import os
from collections.abc import Callable
from typing import Any


def _silence() -> None:
    """Some solvers print a banner from C whatever their options say."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


class Worker:
    """A process that keeps its imports from one call to the next."""

    def __init__(self) -> None:
        self._pool: Any = None

    def call(self, seconds: float, function: Callable[..., Any], *arguments: Any) -> Any:
        """The function's result, or None if it takes longer than `seconds`."""
        if self._pool is None:
            self._pool = multiprocessing.get_context("spawn").Pool(1, _silence)
        try:
            return self._pool.apply_async(function, arguments).get(seconds)
        except multiprocessing.TimeoutError:
            self.close()
            return None

    def close(self) -> None:
        """End the process."""
        if self._pool is not None:
            self._pool.terminate()
            self._pool = None
