"""Turn the text of an option into its value. Nothing is ever evaluated."""

import inspect
import re
from argparse import ArgumentTypeError
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NamedTuple

from ...errors import InputError


class MethodName(NamedTuple):
    """An estimator's module in ``methods``, and its class there."""

    module: str
    name: str

    @property
    def label(self) -> str:
        """Its entry in ParaView."""
        return re.sub(r"(?<=.)([A-Z])", r" \1", self.name)


#: What ``--method`` takes. ParaView saves a position in this list, so new ones go last.
METHODS = {
    "auto": MethodName("auto", "Auto"),
    "truncate": MethodName("truncate", "Truncate"),
    "minimax": MethodName("minimax", "Minimax"),
    "hard": MethodName("threshold", "HardThreshold"),
    "soft": MethodName("threshold", "SoftThreshold"),
    "regularize": MethodName("regularize", "Regularize"),
    "shrink": MethodName("shrink", "Shrink"),
}

#: What follows this is the name of an array, whatever it looks like.
ARRAY = "array:"


def number_or_name(text: str) -> float | str:
    """A number, or else the name of an array.

    >>> number_or_name("2"), number_or_name("array:2")
    (2.0, '2')
    """
    if text.startswith(ARRAY):
        return text.removeprefix(ARRAY)
    try:
        return float(text)
    except ValueError:
        if re.fullmatch(r"\d+,\d+(e[+-]?\d+)?", text, re.IGNORECASE):
            raise ArgumentTypeError(f"write {text} with a decimal point") from None
        return text


def quantity(text: str) -> float | str | dict[int | str, float]:
    """A number, the name of an array, or a number for each material.

    >>> quantity("1=40, wet clay=1.5")
    {1: 40.0, 'wet clay': 1.5}
    >>> quantity("k (T=300)")
    'k (T=300)'
    """
    if not _has_values(text):
        return number_or_name(text)
    values: dict[int | str, float] = {}
    # A name may hold a comma, but a number may not.
    for pair in re.findall(r"[^=]*=[^,]*,?|[^=]+$", text):
        name, _, value = (part.strip() for part in pair.removesuffix(",").rpartition("="))
        if not name:
            raise ArgumentTypeError(f"{pair!r} is not MATERIAL=NUMBER, as in 1=40,2=1.5")
        key = int(name) if re.fullmatch(r"-?\d+", name) else name
        if key in values:
            raise ArgumentTypeError(f"the material {name} is given twice")
        values[key] = _number(value)
    return values


def vector(text: str) -> tuple[float, ...] | float | str | dict[int | str, float]:
    """The components of one vector, or else a `quantity`.

    >>> vector("2,-0.5"), vector("U")
    ((2.0, -0.5), 'U')
    """
    try:
        return tuple(map(float, text.split(",")))
    except ValueError:
        return quantity(text)


def dirichlet(text: str) -> tuple[str, float | tuple[float, ...] | None]:
    """A group, with its value if there is one.

    >>> dirichlet("wall"), dirichlet("lid=1,0")
    (('wall', None), ('lid', (1.0, 0.0)))
    """
    if "=" not in text:
        return text, None
    name, _, value = text.rpartition("=")
    values = tuple(map(_number, value.split(",")))
    return name.strip(), values if len(values) > 1 else values[0]


def neumann(text: str) -> tuple[str, float | tuple[float, ...]]:
    """A group with its flux."""
    name, value = dirichlet(text)
    if value is None:
        raise ArgumentTypeError(f"{text!r} is not GROUP=G, as in {text}=0")
    return name, value


def robin(text: str) -> tuple[str, tuple[float, ...]]:
    """A group with its transfer coefficient and its ambient value."""
    name, values = dirichlet(text)
    if not isinstance(values, tuple) or len(values) != 2:
        raise ArgumentTypeError(f"{text!r} is not GROUP=H,AMBIENT, as in {name}=10,20")
    return name, values


def valid(text: str) -> tuple[str, tuple[float | str, ...] | None]:
    """An array, with the values in it that mean valid if they are given.

    >>> valid("mask"), valid("flag=0,4"), valid("status=ok")
    (('mask', None), ('flag', (0.0, 4.0)), ('status', ('ok',)))
    """
    if not _has_values(text):
        return text.removeprefix(ARRAY), None
    name, _, values = text.rpartition("=")
    return name.strip(), tuple(number_or_name(word.strip()) for word in values.split(","))


def by_name(flag: str, pairs: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    """The value for each name, from a flag that was repeated."""
    values: dict[str, Any] = {}
    for name, value in pairs:
        if values.setdefault(name, value) is not value and values[name] != value:
            raise InputError(f"{flag} is given twice for {name!r}, with two values. Give it once.")
    return values


def method(text: str) -> tuple[str, dict[str, Any]]:
    """A method's name and parameters.

    >>> method("truncate:level=3")
    ('truncate', {'level': 3})
    """
    name, _, listed = text.partition(":")
    if name.lower() not in METHODS:
        raise ArgumentTypeError(f"{name!r} is none of {', '.join(METHODS)}")
    parameters = {}
    for pair in re.split(r",(?=[^,=]*=)", listed) if listed else ():
        key, equals, value = pair.partition("=")
        if not equals:
            raise ArgumentTypeError(f"{pair!r} is not PARAMETER=VALUE, as in truncate:level=3")
        words = [_literal(word.strip()) for word in value.split(",")]
        parameters[key.strip()] = tuple(words) if len(words) > 1 else words[0]
    return name.lower(), parameters


def make_method(name: str, parameters: dict[str, Any]) -> Any:
    """The estimator. This imports the numerics, so it is no part of parsing."""
    module = import_module(f"...methods.{METHODS[name].module}", __package__)
    estimator = getattr(module, METHODS[name].name)
    known: Sequence[str] = list(inspect.signature(estimator).parameters)
    for key in parameters:
        if key not in known:
            takes = f"Its parameters are: {', '.join(known)}." if known else "It has none."
            raise InputError(f"The method {name} has no parameter {key!r}. {takes}")
    return estimator(**parameters)


def _has_values(text: str) -> bool:
    """Whether it is NAME=VALUE. An equals sign in brackets is part of a name."""
    return "=" in text and not text.startswith(ARRAY) and not re.search(r"=.*[)\]}][^=]*$", text)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number") from None


def _literal(word: str) -> Any:
    if re.fullmatch(r"-?\d+", word):
        return int(word)
    return {"true": True, "false": False, "none": None}.get(word.lower(), number_or_name(word))
