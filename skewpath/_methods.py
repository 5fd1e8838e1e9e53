"""Find a method by name. Each is imported when it is first asked for."""

from typing import Any

from ._errors import InputError
from ._ipm import POPOV, SKEWED
from ._method import Method

METHODS = ("popov", "skewed", "nesterov", "reduced_gradient")


def find_method(name: Any, variant: Any = None) -> Method:
    """The default form of a method, or one of its published variants."""
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"unknown method {name!r}; the methods are {', '.join(METHODS)}")
    if variant is not None:
        if name == "reduced_gradient":
            raise InputError(f"reduced_gradient has no variant {variant!r}; see option direction")
        if not isinstance(variant, str):
            raise InputError(f"option variant must be a name, not {variant!r}")
        from ._published import find

        return find(name, variant)
    if name == "nesterov":
        from ._nesterov import METHOD as NESTEROV

        return NESTEROV
    if name == "reduced_gradient":
        from ._reduced import METHOD as REDUCED_GRADIENT

        return REDUCED_GRADIENT
    return POPOV if name == "popov" else SKEWED
