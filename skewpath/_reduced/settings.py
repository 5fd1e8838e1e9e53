"""The method's own options."""

from collections.abc import Mapping
from dataclasses import dataclass

from .._linalg.lu import REFACTORISATIONS
from .._options import Check, choice, number
from .directions import BETAS, DIRECTIONS
from .line_search import LINE_SEARCHES
from .start import FIRST_BASES

PARAMETERS: Mapping[str, Check] = {
    "direction": choice(*DIRECTIONS),
    "beta": choice(*BETAS),
    "dilation": number(2, 3, closed=True),
    "line_search": choice(*LINE_SEARCHES),
    "first_basis": choice(*FIRST_BASES),
    "refactorization": choice(*REFACTORISATIONS),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The values of `PARAMETERS`."""

    direction: str = "auto"
    beta: str = "polak_ribiere"
    dilation: float = 3.0
    #: None means adaptive for the r-algorithm, and otherwise cubic.
    line_search: str | None = None
    first_basis: str = "piecewise"
    refactorization: str = "auto"
