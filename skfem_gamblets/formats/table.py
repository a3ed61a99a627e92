"""A table in memory."""

from dataclasses import dataclass

import numpy as np
import pyvista as pv

from .._typing import Indices


@dataclass(frozen=True, eq=False)
class Table:
    """Rows in the order of their file.

    Attributes
    ----------
    columns
        Numbers, or else strings, by name.
    axes
        The columns of x, y and z. None stands for zeros.
    placed
        The rows that have all their coordinates.
    """

    columns: dict[str, np.ndarray]
    axes: list[str | None]
    placed: Indices

    def points(self) -> pv.PolyData:
        """A point for each of the `placed` rows, with an array for each other column of numbers."""
        x = np.zeros((len(self.placed), 3))
        for axis, name in enumerate(self.axes):
            x[:, axis] = self.columns[name][self.placed] if name else 0
        cloud = pv.PolyData()
        cloud.points = x
        for name, values in self.columns.items():
            if name not in self.axes and values.dtype == float:
                cloud.point_data.set_array(values[self.placed], name)
        return cloud
