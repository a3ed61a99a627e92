"""Options as properties of a ParaView panel, which has only numbers and array selectors.

Saved plugins and state files hold the properties' names, the arrays' indices and the entries'
positions, so none of those may change.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from .text import METHODS, make_method

#: The value of each property, by its name. An array selector has a name, or "" for none.
Panel = Mapping[str, Any]


@dataclass(frozen=True)
class Property:
    """One control of the panel.

    Attributes
    ----------
    default
        Its type is the control's: a bool for a check box, a tuple for several numbers, and an
        empty text for an array selector.
    help
        Its tool tip. By default, that is the option's help.
    entries
        The entries of a drop-down list, whose value is a position in it.
    index
        The index of an array selector among the filter's input arrays. The field has 0.
    shown_if
        Another property, and the value of it that makes this one visible.
    """

    name: str
    default: bool | int | float | tuple[float, ...] | str
    help: str = ""
    entries: tuple[str, ...] = ()
    index: int | None = None
    shown_if: tuple[str, int] | None = None


@dataclass(frozen=True)
class Widget:
    """The properties of one option, and how its value is read from the panel."""

    properties: tuple[Property, ...]
    read: Callable[[Panel], Any]
    advanced: bool = False

    def only_if(self, condition: Callable[[Panel], Any], otherwise: Any = None) -> "Widget":
        """The panel's values count only if the condition holds."""
        return replace(self, read=lambda panel: self.read(panel) if condition(panel) else otherwise)


def advanced(widget: Widget) -> Widget:
    """Shown only with the panel's advanced properties."""
    return replace(widget, advanced=True)


def check_box(name: str, help: str = "", on: Any = True, off: Any = False) -> Widget:
    """An option with two values."""
    return Widget((Property(name, False, help),), lambda panel: on if panel[name] else off)


def auto_yes_no(name: str, help: str = "", shown_if: tuple[str, int] | None = None) -> Widget:
    """An option that is None, True or False."""
    choice = Property(name, 0, help, entries=("Auto", "Yes", "No"), shown_if=shown_if)
    return Widget((choice,), lambda panel: (None, True, False)[panel[name]])


def array_or_number(
    name: str, index: int, default: float | tuple[float, ...], means: str = ""
) -> Widget:
    """An array overrides the number beside it. The default number leaves the option out."""

    def read(panel: Panel) -> Any:
        number = (
            tuple(map(float, panel[name])) if isinstance(default, tuple) else float(panel[name])
        )
        return panel[f"{name}Array"] or (None if number == default else number)

    number = Property(name, default, f"The value, if no array is chosen. {means}".strip())
    return Widget((Property(f"{name}Array", "", index=index), number), read)


def _dirichlet(panel: Panel) -> dict[str, float | None]:
    value = float(panel["BoundaryValue"]) if panel["Boundary"] == _CONSTANT else None
    return {"boundary": value} if panel["Boundary"] else {}


def _source(panel: Panel) -> float | str | None:
    return (panel["SourceArray"] or float(panel["Source"])) if panel["KnownSource"] else None


def _wall(name: str, index: int, numbers: dict[str, str]) -> Widget:
    """A flux condition on one group, or on all the boundary that has no other."""

    def read(panel: Panel) -> dict[str, Any]:
        group = panel[f"{name}Group"].removeprefix("group:") or "boundary"
        first, *others = (float(panel[name + number]) for number in numbers)
        return {group: (first, *others) if others else first} if panel[name] else {}

    where = "The array group:NAME that marks the wall. With none, it is the rest of the boundary."
    values = (Property(name + key, 0.0, tip, shown_if=(name, 1)) for key, tip in numbers.items())
    group = Property(f"{name}Group", "", where, index=index, shown_if=(name, 1))
    return Widget((Property(name, False, f"State a {name} condition."), group, *values), read)


def _valid(panel: Panel) -> dict[str, float | None]:
    value = float(panel["ValidValue"]) if panel["HasValidValue"] else None
    return {panel["ValidArray"]: value} if panel["ValidArray"] else {}


def _method(panel: Panel) -> Any:
    name, parameters = list(METHODS)[panel["Method"]], {}
    if name == "truncate" and panel["Level"]:
        parameters = {"level": panel["Level"]}
    if name == "auto":
        parameters = {trait.lower(): widget.read(panel) for trait, widget in _TRAITS.items()}
    return make_method(name, parameters)


def _method_is(name: str) -> tuple[str, int]:
    return "Method", list(METHODS).index(name)


_TRAITS = {
    name: auto_yes_no(name, f"Whether {meaning}. Auto needs evidence.", _method_is("auto"))
    for name, meaning in {
        "Correlated": "neighbours share their noise",
        "Uneven": "the noise level varies from place to place",
        "Outliers": "some values are outliers",
        "Counts": "the noise grows with the field, as a tally's does",
    }.items()
}
_BOUNDARIES = ("Unknown", "Exact", "Constant")
_CONSTANT = _BOUNDARIES.index("Constant")

DIRICHLET = Widget(
    (
        Property("Boundary", 0, "What is known of the values on the boundary.", _BOUNDARIES),
        Property(
            "BoundaryValue",
            0.0,
            "The value on the whole boundary.",
            shown_if=("Boundary", _CONSTANT),
        ),
    ),
    _dirichlet,
)

SOURCE = Widget(
    (
        Property("KnownSource", False, "State the source. By default it is learnt."),
        Property("SourceArray", "", index=8, shown_if=("KnownSource", 1)),
        Property("Source", 0.0, "Its value, if no array is chosen.", shown_if=("KnownSource", 1)),
    ),
    _source,
)
NEUMANN = _wall("Neumann", 9, {"Flux": "The inward flux a du/dn."})
ROBIN = _wall(
    "Robin",
    10,
    {"Coefficient": "The h of the outward flux h (u - ambient).", "Ambient": "The ambient value."},
)

VALID = Widget(
    (
        Property("ValidArray", "", index=7),
        Property("HasValidValue", False, "One value means valid, and not every positive one."),
        Property("ValidValue", 0.0, "That value.", shown_if=("HasValidValue", 1)),
    ),
    _valid,
)

MISSING = Widget(
    (
        Property("HasMissingValue", False, "A number marks the missing values."),
        Property("MissingValue", 0.0, "That number.", shown_if=("HasMissingValue", 1)),
    ),
    lambda panel: (float(panel["MissingValue"]),) if panel["HasMissingValue"] else None,
)

METHOD = Widget(
    (
        Property("Method", 0, entries=tuple(method.label for method in METHODS.values())),
        Property(
            "Level",
            0,
            "The finest level kept. 0 chooses it from the data.",
            shown_if=_method_is("truncate"),
        ),
        *(widget.properties[0] for widget in _TRAITS.values()),
    ),
    _method,
)
