"""Pyomo's ways to give settings, as the core's options."""

import contextlib
import shlex
import sys
from collections.abc import Iterator, Mapping
from typing import Any

from skewpath import InputError

_TRUTHS = {"true": True, "false": False}
#: HiGHS takes these options as words.
_SWITCHED = ("presolve", "run_crossover")
_SWITCHES = {"on": True, "off": False, "choose": None}
#: What HiGHS, GLPK, Ipopt and `pyomo solve` call our options.
_ALIASES = {
    **dict.fromkeys(("timelimit", "tmlim", "max_cpu_time", "max_wall_time"), "time_limit"),
    "ipm_iteration_limit": "max_iter",
    "run_crossover": "crossover",
}
#: Their options for how much to print, which `tee` decides here, and the adapter's own option.
_NOT_FOR_THE_CORE = ("output_flag", "log_to_console", "print_level", "sb", "load_generalized")


class _Tee:
    """A text stream that writes to several."""

    def __init__(self, streams: list[Any]) -> None:
        self._streams = streams

    def write(self, text: str) -> None:
        for stream in self._streams:
            stream.write(text)

    def flush(self) -> None:
        for stream in self._streams:
            if hasattr(stream, "flush"):
                stream.flush()


@contextlib.contextmanager
def timed(config: Any, phase: str) -> Iterator[None]:
    """Time a phase of the solve on the configuration's timer."""
    config.timer.start(phase)
    try:
        yield
    finally:
        config.timer.stop(phase)


def core_options(config: Any, given: Mapping[str, Any], streams: list[Any]) -> dict[str, Any]:
    """The options for the core, where the log is to go to `streams`."""
    options = {
        _ALIASES.get(name, name): _typed(name, item)
        for name, item in given.items()
        if name not in _NOT_FOR_THE_CORE
    }
    if config.time_limit is not None:
        options["time_limit"] = config.time_limit
    if config.threads is not None:
        options["threads"] = config.threads
    if options.get("threads") == 0:  # Other solvers' way to leave it open.
        del options["threads"]
    if options.get("verbose"):
        streams = [stream for stream in streams if stream is not sys.stdout]
    log = options.get("log")
    if streams and log is None:
        options["log"] = _Tee(streams)
    elif streams and hasattr(log, "write"):
        options["log"] = _Tee([log, *(stream for stream in streams if stream is not log)])
    return options


def wants_generalized(config: Any, options: Mapping[str, Any], default: bool) -> bool:
    """`load_generalized`, which may come as an option too, since `pyomo solve` has no other way."""
    if config.load_generalized is not None:
        return bool(config.load_generalized)
    wanted = _typed("load_generalized", options.get("load_generalized"))
    if wanted not in (None, True, False):
        raise InputError(f"option load_generalized must be True or False, not {wanted!r}")
    return default if wanted is None else bool(wanted)


def as_options(given: Any) -> dict[str, Any]:
    """Options from a mapping, or from text such as "tol=1e-9 max_iter=50"."""
    if isinstance(given, Mapping):
        return dict(given.items())
    if given is None:
        return {}
    if not isinstance(given, str):
        raise InputError(f"options must be a dict, or text such as 'tol=1e-9', not {given!r}")
    pairs = [word.partition("=") for word in shlex.split(given)]
    for name, equals, _ in pairs:
        if not equals:
            raise InputError(f"option {name!r} needs a value, as in 'tol=1e-9'")
    return {name: text for name, _, text in pairs}


def _typed(name: str, item: Any) -> Any:
    """Read text as the number or truth that it spells. Solvers run from a shell get only text."""
    if not isinstance(item, str) or name == "variant":
        return item
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(item)
    return (_TRUTHS | _SWITCHES if name in _SWITCHED else _TRUTHS).get(item.lower(), item)
