"""What the table says of one option."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from .widgets import Widget


@dataclass(frozen=True)
class Flag:
    """How an option is typed on the command line. Its name is the option's, with dashes.

    Attributes
    ----------
    metavar, parse, choices, action
        As for `argparse`, where `parse` is ``type``.
    syntax
        A sentence for ``--help`` on how to write the value.
    convert
        From what was parsed to the option's value. It may import NumPy, and raise `InputError`.
    """

    metavar: str | None = None
    parse: Callable[[str], Any] | None = None
    syntax: str = ""
    choices: tuple[str, ...] | None = None
    action: Any = "store"
    convert: Callable[[Any], Any] | None = None


@dataclass(frozen=True)
class Option:
    """One row of the table.

    Attributes
    ----------
    group
        Its heading in ``--help`` and in the ParaView panel.
    help
        What it means, in words that hold in every interface.
    flag, widget
        How it is given on the command line, and in ParaView if it can be given there.
    refers_to
        What a file's run must load for it. A text may name a ``"data array"``, which has a row
        for each value of the field, or a ``"mesh array"``: either may be a .npy file or a table's
        column. A ``"mesh"`` is given as a path, and arrives as a data set.
    recorded
        Whether it goes into ``NAME_settings``.
    """

    group: str
    help: str
    flag: Flag
    widget: Widget | None = None
    refers_to: Literal["data array", "mesh array", "mesh"] | None = None
    recorded: bool = True

    def field(self, **default: Any) -> Any:
        """A keyword-only field of a dataclass that carries this row. Its default is None."""
        return field(kw_only=True, metadata={"option": self}, **(default or {"default": None}))
