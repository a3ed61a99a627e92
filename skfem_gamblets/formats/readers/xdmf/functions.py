"""The arithmetic of an XDMF item of type Function. It is parsed, and never evaluated as code."""

import ast
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....errors import InputError

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{f.__name__.upper(): f for f in (np.sqrt, np.exp, np.log, np.sin, np.cos, np.tan)},
    "ABS": np.abs,
    "JOIN": lambda *parts: np.stack(np.broadcast_arrays(*parts), axis=-1),
}
# Python's parser is not safe on text that is nested without bound.
_LONGEST = 300


class UnsupportedItem(InputError):
    """An item is whole, but of a kind that we do not read."""


def compute(function: str, items: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """The value of `function`, in which $0 is the first of the `items`.

    >>> compute("JOIN($0, -2*$0)", [np.array([1, 2])]).tolist()
    [[1, -2], [2, -4]]
    """
    arrays = {f"_{i}": item.ravel() for i, item in enumerate(items)}

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Constant(int(number) | float(number)):
                return number
            case ast.Name(name):
                return arrays[name]
            case ast.UnaryOp(operator, operand):
                return _OPERATORS[type(operator)](value(operand))
            case ast.BinOp(left, operator, right):
                return _OPERATORS[type(operator)](value(left), value(right))
            case ast.Call(ast.Name(name), arguments, []) if name == "JOIN" or len(arguments) == 1:
                return _FUNCTIONS[name](*map(value, arguments))
        raise KeyError(node)

    text = " ".join(function.upper().replace("$", "_").split())
    try:
        with np.errstate(all="ignore"):
            return np.asarray(value(ast.parse(text * (len(text) < _LONGEST), mode="eval").body))
    except (SyntaxError, KeyError, ValueError) as error:
        raise UnsupportedItem(
            f"it computes an array as {function[:60]!r}, which we cannot"
        ) from error
