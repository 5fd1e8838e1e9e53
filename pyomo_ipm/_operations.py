"""Pyomo's operators and functions on arrays, each with its partial derivatives."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyomo.core.expr import value

from skewpath import InputError

Vector = NDArray[np.float64]


class Operation(NamedTuple):
    """f = apply(*arguments), and partials(f, *arguments) gives one derivative per argument.

    A derivative of None is zero everywhere. At a kink the derivative is that of one side.
    """

    apply: Callable[..., Any]
    partials: Callable[..., Sequence[Any]]
    smooth: bool = True
    #: Whether it picks one argument, so that another may be undefined and do no harm.
    selects: bool = False


def _unary(apply: Callable[..., Any], slope: Callable[[Vector, Vector], Any]) -> Operation:
    return Operation(apply, lambda f, a: (slope(f, a),))


def _stepwise(apply: Callable[..., Any]) -> Operation:
    return Operation(apply, lambda f, *arguments: (None,) * len(arguments), smooth=False)


def _test(holds: Callable[..., Any]) -> Operation:
    """A condition: 1 or 0, or NaN if an argument is."""
    return _stepwise(lambda *sides: np.where(np.isnan(sides).any(axis=0), np.nan, holds(*sides)))


def _choose(condition: Vector, then: Vector, otherwise: Vector) -> Vector:
    return np.where(np.isnan(condition), np.nan, np.where(condition, then, otherwise))


def _slope_in_base(a: Vector, b: Vector) -> Vector:
    return np.where(b == 0, 0.0, b * a ** (b - 1))


def _slope_in_exponent(f: Vector, a: Vector) -> Vector:
    return np.where(f == 0, 0.0, f * np.log(a))


#: By the name that Pyomo gives the node.
OPERATIONS = {
    "prod": Operation(np.multiply, lambda f, a, b: (b, a)),
    "div": Operation(np.divide, lambda f, a, b: (1 / b, -f / b)),
    "pow": Operation(np.power, lambda f, a, b: (_slope_in_base(a, b), _slope_in_exponent(f, a))),
    "exp": _unary(np.exp, lambda f, a: f),
    "log": _unary(np.log, lambda f, a: 1 / a),
    "log10": _unary(np.log10, lambda f, a: 1 / (a * math.log(10))),
    "sqrt": _unary(np.sqrt, lambda f, a: 0.5 / f),
    "sin": _unary(np.sin, lambda f, a: np.cos(a)),
    "cos": _unary(np.cos, lambda f, a: -np.sin(a)),
    "tan": _unary(np.tan, lambda f, a: 1 + f * f),
    "sinh": _unary(np.sinh, lambda f, a: np.cosh(a)),
    "cosh": _unary(np.cosh, lambda f, a: np.sinh(a)),
    "tanh": _unary(np.tanh, lambda f, a: 1 - f * f),
    "asin": _unary(np.arcsin, lambda f, a: 1 / np.sqrt(1 - a * a)),
    "acos": _unary(np.arccos, lambda f, a: -1 / np.sqrt(1 - a * a)),
    "atan": _unary(np.arctan, lambda f, a: 1 / (1 + a * a)),
    "asinh": _unary(np.arcsinh, lambda f, a: 1 / np.hypot(a, 1)),
    "acosh": _unary(np.arccosh, lambda f, a: 1 / np.sqrt(a * a - 1)),
    "atanh": _unary(np.arctanh, lambda f, a: 1 / (1 - a * a)),
    "ceil": _stepwise(np.ceil),
    "floor": _stepwise(np.floor),
    "abs": Operation(np.abs, lambda f, a: (np.where(a < 0, -1.0, 1.0),), smooth=False),
    "max": Operation(np.maximum, lambda f, a, b: (a >= b, a < b), smooth=False, selects=True),
    "min": Operation(np.minimum, lambda f, a, b: (a <= b, a > b), smooth=False, selects=True),
    # Its condition, not the choice itself, is what makes an objective nonsmooth.
    "Expr_if": Operation(_choose, lambda f, c, a, b: (None, c != 0, c == 0), selects=True),
    "<": _test(np.less),
    "<=": _test(np.less_equal),
    "==": _test(np.equal),
    "!=": _test(np.not_equal),
    "and": _test(np.logical_and),
    "or": _test(np.logical_or),
    "xor": _test(np.logical_xor),
    "not": _test(np.logical_not),
}
SQUARE = _unary(np.square, lambda f, a: 2 * a)
#: A power whose exponent is data.
MONOMIAL = Operation(np.power, lambda f, a, b: (_slope_in_base(a, b), None))


def external(node: Any, places: list[int]) -> Operation:
    """One call of an `ExternalFunction`, as a function of its arguments at `places`."""

    def call(given: Sequence[Vector], order: int) -> tuple[float, Sequence[float]]:
        arguments = list(node.args)
        for place, argument in zip(places, given, strict=True):
            arguments[place] = argument.item()
        try:
            f, slopes, _ = node._fcn.evaluate_fgh(list(map(value, arguments)), fgh=order)
        except (ArithmeticError, ValueError):
            return math.nan, [math.nan] * len(arguments)
        except RuntimeError as error:
            raise InputError(f"cannot evaluate {node.getname()}: {error}") from error
        return f, slopes

    def partials(f: Vector, *given: Vector) -> list[float]:
        slopes = call(given, 1)[1]
        return [slopes[place] for place in places]

    return Operation(lambda *given: call(given, 0)[0], partials)
