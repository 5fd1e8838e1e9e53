"""What a method is, and what it is given to work with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TYPE_CHECKING

from ._options import Check

if TYPE_CHECKING:
    from ._run import Run


class Ending(Enum):
    """Why a method returned. Only a hint for the next step: `Evidence` decides the status."""

    #: An offer was accepted.
    VERIFIED = auto()
    LOOKS_INFEASIBLE = auto()
    LOOKS_UNBOUNDED = auto()
    STALLED = auto()


@dataclass(frozen=True, kw_only=True)
class Method:
    """An algorithm on standard form, with the preparation that suits it."""

    name: str
    solve: Callable[["Run"], Ending]
    #: The default limit on iterations, from the numbers of rows and variables.
    max_iter: Callable[[int, int], int]
    #: Its own options; their values reach it as `run.options.parameters`.
    parameters: Mapping[str, Check] = field(default_factory=dict)
    presolve: bool = True
    scale: bool = True
    #: Run again, with `run.careful` set and no presolve, if a first run settles nothing.
    retries: bool = False
