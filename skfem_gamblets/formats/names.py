"""Get any array name past VTK's writers unharmed."""

import re
import string
import uuid
from collections.abc import Callable
from typing import Any
from urllib.parse import quote
from xml.sax.saxutils import escape

import pyvista as pv

from ..errors import InputError

_XML_ENTITIES = {'"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")

# The legacy format spells all but these, letters and digits as %XX.
_LEGACY_PUNCTUATION = string.punctuation.replace("%", "").replace('"', "")
# Where an array's name is due, VTK's legacy reader takes what starts like this for a keyword.
_LEGACY_KEYWORD = re.compile("metadata|null_array", re.IGNORECASE)
# It cuts a longer word in two, and then loses its place in the file.
_LEGACY_LENGTH = 255


def escape_for_xml(grid: pv.UnstructuredGrid) -> None:
    """VTK's XML writer copies names as they are. Give `grid` copies of the arrays, escaped."""
    _rename(grid, _escaped, _escaped)


def hide_from_legacy_writer(grid: pv.UnstructuredGrid) -> Callable[[bytes], bytes]:
    """Give arrays with awkward names a stand-in, and return what restores them in the file.

    VTK's legacy writer uses a name as a format string, so a brace in it aborts the process.
    """
    prefix, hidden = uuid.uuid4().hex, list[bytes]()

    def stand_in(name: str) -> str:
        word = _legacy_word(name)
        if re.fullmatch(r"\w*", word):
            return name
        hidden.append(word.encode())
        return f"{prefix}{len(hidden) - 1}"

    _rename(grid, stand_in, lambda component: component)
    return lambda text: re.sub(rf"{prefix}(\d+)".encode(), lambda at: hidden[int(at[1])], text)


def _legacy_word(name: str) -> str:
    word = quote(name, safe=_LEGACY_PUNCTUATION)
    if _LEGACY_KEYWORD.match(word):
        word = f"%{ord(word[0]):02X}{word[1:]}"
    if len(word) > _LEGACY_LENGTH:
        raise InputError(
            f"The name {name!r} is too long for a .vtk file. Write a .vtu file instead."
        )
    return word


def _escaped(name: str) -> str:
    if _NOT_IN_XML.search(name):
        raise InputError(f"A .vtu file cannot hold the name {name!r}. Write a .vtk file instead.")
    return escape(name, _XML_ENTITIES)


def _rename(
    grid: pv.UnstructuredGrid, of_array: Callable[[str], str], of_component: Callable[[str], str]
) -> None:
    """The arrays are shared with the caller's data set, so copies take their places."""
    for data in (grid.GetPointData(), grid.GetCellData(), grid.GetFieldData()):
        arrays = [data.GetAbstractArray(i) for i in range(data.GetNumberOfArrays())]
        old = [_names(array) for array in arrays]
        new = [[of_array(name), *map(of_component, components)] for name, *components in old]
        if new == old:
            continue
        data.Initialize()
        for array, before, after in zip(arrays, old, new, strict=True):
            data.AddArray(array if after == before else _named_copy(array, *after))


def _names(array: Any) -> list[str]:
    components = map(array.GetComponentName, range(array.GetNumberOfComponents()))
    return [name or "" for name in (array.GetName(), *components)]


def _named_copy(array: Any, name: str, *components: str) -> Any:
    copy = array.NewInstance()
    copy.DeepCopy(array)
    copy.SetName(name)
    for i, component in enumerate(components):
        if component:
            copy.SetComponentName(i, component)
    return copy
