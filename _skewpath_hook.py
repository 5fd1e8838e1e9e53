"""Register skewpath's solvers with Pyomo or CVXPY as soon as either has been imported.

Neither library looks for plug-ins, so `skewpath.pth` imports this module whenever Python starts.
It therefore stands outside the packages and imports nothing that is not loaded by then.
Set SKEWPATH_NO_HOOK=1 to turn it off.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any

#: Each library, and the package whose import registers our solvers with it.
ADAPTERS = {"pyomo.environ": "pyomo_ipm", "cvxpy": "cvxpy_backend"}


def register(library: str) -> None:
    """Import the library's adapter. A fault of ours must not take the library down with it."""
    try:
        __import__(ADAPTERS[library])
    except Exception as error:
        import logging

        logging.getLogger("skewpath").warning(
            "skewpath's solvers are not available in %s, because `import %s` failed: %r. "
            "Set SKEWPATH_NO_HOOK=1 to stop trying.",
            *(library, ADAPTERS[library], error),
        )


class Loader:
    """Stands in for a library's own loader until the library runs."""

    def __init__(self, spec: "ModuleSpec") -> None:
        self._spec = spec
        self._loader: Any = spec.loader

    def __getattr__(self, name: str) -> "Any":
        return getattr(object.__getattribute__(self, "_loader"), name)

    def exec_module(self, module: "ModuleType") -> None:
        module.__loader__ = self._spec.loader = self._loader
        self._loader.exec_module(module)
        register(self._spec.name)


class Finder:
    """Lets the other finders locate a library, and slips `Loader` into what they find."""

    def __init__(self) -> None:
        self._searching: set[str] = set()

    def find_spec(self, name: str, path: object = None, target: object = None) -> "Any":
        if name not in ADAPTERS or name in self._searching:
            return None
        from importlib.util import find_spec

        self._searching.add(name)
        try:
            spec: Any = None if name in sys.modules else find_spec(name)
        finally:
            self._searching.discard(name)
        if spec is not None and hasattr(spec.loader, "exec_module"):
            spec.loader = Loader(spec)
        return spec


if os.environ.get("SKEWPATH_NO_HOOK", "") in ("", "0"):
    sys.meta_path.insert(0, Finder())
    for _library in ADAPTERS.keys() & sys.modules.keys():
        register(_library)
