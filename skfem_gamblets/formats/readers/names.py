"""Give every array that VTK has read a name that Python can use."""

from collections.abc import Iterator
from typing import Any

import pyvista as pv

from .contents import decode
from .notes import distinct_names


def all_arrays(dataset: pv.DataSet) -> Iterator[Any]:
    """The VTK arrays on the points, on the cells and on the whole."""
    for table in _tables(dataset):
        yield from table


def mend_names(dataset: pv.DataSet) -> None:
    """Make the names distinct text. VTK gives bytes for one that is not UTF-8."""
    for table in _tables(dataset):
        names = [_text(array.GetName() or "unnamed") for array in table]
        for array, name in zip(table, distinct_names(names), strict=True):
            array.SetName(name)
            for i in range(array.GetNumberOfComponents() if array.HasAComponentName() else 0):
                if isinstance(component := array.GetComponentName(i), bytes):
                    array.SetComponentName(i, decode(component))
            for i in range(array.GetNumberOfValues() if array.IsA("vtkStringArray") else 0):
                array.SetValue(i, _text(array.GetValue(i)))


def _tables(dataset: pv.DataSet) -> Iterator[list[Any]]:
    for data in (dataset.GetPointData(), dataset.GetCellData(), dataset.GetFieldData()):
        yield [data.GetAbstractArray(i) for i in range(data.GetNumberOfArrays())]


def _text(name: str | bytes) -> str:
    return name if isinstance(name, str) else decode(name)
