from collections.abc import Callable

from .._types import Indices
from .sparse import Columns
from .threads import Pause

def minimum_fill(
    graph: Columns, pause: Pause = None, fits: Callable[[float], bool] | None = None
) -> Indices: ...
