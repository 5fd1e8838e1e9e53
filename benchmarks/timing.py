"""Timing that a single slow run does not spoil."""

import time
from collections.abc import Callable
from typing import Any


def fastest(call: Callable[[], Any], runs: int, seconds: float) -> tuple[Any, float]:
    """The call's result and its best time, from as many of `runs` as start within `seconds`."""
    times: list[float] = []
    while len(times) < runs and sum(times) < seconds:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return result, min(times)
