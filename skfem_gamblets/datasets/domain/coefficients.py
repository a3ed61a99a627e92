"""The equation that the options describe, as checked coefficients on the cells of a mesh."""

from collections.abc import Mapping

import numpy as np
import pyvista as pv

from ..._typing import Floats, Indices
from ...errors import InputError
from ...fem.cells import CellMesh, Elastic, Transport
from ...fem.conductivity import check_conductivity
from ...fem.materials import Labels, check_labels
from ...grids.groups import is_graph
from ..options import Options
from .quantities import cell_values, check_covered, material_labels

#: The edge array that is a graph's conductivity unless another is named.
EDGE_WEIGHTS = "weight"
DEFAULT_POISSON = 0.3

# For each number of components, the one that goes in each entry of the tensor; -1 for none.
_LAYOUTS = {
    2: [[0, -1], [-1, 1]],
    4: [[0, 1], [2, 3]],
    3: [[0, -1, -1], [-1, 1, -1], [-1, -1, 2]],
    6: [[0, 3, 5], [3, 1, 4], [5, 4, 2]],
    9: [[0, 1, 2], [3, 4, 5], [6, 7, 8]],
}
_YOUNG, _POISSON = "Young's modulus", "Poisson ratio"


class Coefficients:
    """Those of all the cells of `grid`. They are checked on the cells that a mesh uses.

    Attributes
    ----------
    arrays
        All that the operator depends on, by its role.
    """

    def __init__(self, grid: pv.UnstructuredGrid, options: Options) -> None:
        _check_options(options, is_graph(grid))
        a = options.conductivity
        if a is None:
            a = EDGE_WEIGHTS if is_graph(grid) and EDGE_WEIGHTS in grid.cell_data else 1.0
        self._grid, self._options = grid, options
        self._given = {
            "conductivity": a,
            "absorption": options.absorption,
            "velocity": options.velocity,
            "source": options.source,
            _YOUNG: options.young,
            _POISSON: options.poisson,
        }
        self.arrays = {
            role: cell_values(grid, given, role, options.materials)
            for role, given in self._given.items()
            if given is not None
        }
        if options.fit_materials:
            scaled = a if options.young is None else options.young
            self.arrays["materials"] = material_labels(grid, scaled, options.materials)

    def on(self, cells: Indices, role: str, default: float = 0.0) -> Floats:
        """``(cells, components)`` values of one quantity."""
        if role not in self.arrays:
            return np.full((len(cells), 1), default)
        values = self.arrays[role][cells]
        if isinstance(self._given[role], Mapping):
            check_covered(self._grid, cells[np.isnan(values[:, 0])], role, self._options.materials)
        return values

    def labels(self, mesh: CellMesh) -> Labels | None:
        """The materials to fit, if any."""
        labels = self.arrays.get("materials")
        return None if labels is None else check_labels(labels, len(labels), mesh.numbers)

    def conductivity(self, mesh: CellMesh) -> Floats:
        """``(cells,)`` or ``(cells, 3, 3)``. On a flat mesh, only the part in its plane counts."""
        values, frame = self.on(mesh.numbers, "conductivity"), mesh.frame
        components = values.shape[1]
        if components == 1:
            check_conductivity(values[:, 0])
            return values[:, 0]
        if components not in _LAYOUTS:
            raise InputError(
                f"The conductivity has {components} components: give 1, a diagonal (2 or 3), a "
                "full tensor (4 or 9), or a symmetric one (6: xx, yy, zz, xy, yz, xz)."
            )
        a = np.pad(values, ((0, 0), (0, 1)))[:, _LAYOUTS[components]]
        if a.shape[1] == 3:
            a = frame @ a @ frame.T
        elif len(frame) != 2 or np.count_nonzero(frame) != 2:
            raise InputError(
                f"A conductivity with {components} components needs a mesh in a coordinate plane: "
                "give this one 3, 6 or 9."
            )
        check_conductivity(a)
        return frame.T @ ((a + a.swapaxes(1, 2)) / 2) @ frame

    def transport(self, mesh: CellMesh) -> Transport | None:
        """The absorption and the velocity, if either is given."""
        if not {"absorption", "velocity"} & set(self.arrays):
            return None
        c, b = self._scalar(mesh, "absorption"), self.on(mesh.numbers, "velocity")
        if (c < 0).any():
            raise InputError(
                "The absorption is negative, which can make the equation indefinite. Give 0 "
                "there: what is produced then counts as a source."
            )
        if not np.isfinite(b).all():
            raise InputError("The velocity has NaN or infinite values: give 0 where nothing flows.")
        if "velocity" not in self.arrays:
            return Transport(c, np.zeros((len(c), 3)))
        return Transport(c, b @ axes_of(mesh.frame, b.shape[1], "The velocity").T @ mesh.frame)

    def elastic(self, mesh: CellMesh) -> Elastic | None:
        """The elastic constants, if they are given."""
        if _YOUNG not in self.arrays:
            return None
        if len(mesh.frame) != mesh.dimension or mesh.dimension == 1:
            raise InputError(
                "Elasticity needs a solid or a flat mesh, not a shell or a line. Leave out "
                "--young, and the components are denoised one by one."
            )
        if mesh.dimension == 3 and self._options.plane:
            raise InputError("--plane is for a flat mesh, and this one is solid: leave it out.")
        young, poisson = self._scalar(mesh, _YOUNG), self._scalar(mesh, _POISSON, DEFAULT_POISSON)
        if (young <= 0).any():
            raise InputError("Young's modulus must be positive: give a void a small one.")
        if (poisson >= 0.5).any() or (poisson <= -1).any():
            raise InputError(
                "The Poisson ratio must lie above -1 and below 0.5. Give 0.49 for a material "
                "that is incompressible."
            )
        is_plane = mesh.dimension == 2 and not mesh.axisymmetric
        return Elastic(young, poisson, is_plane and self._options.plane != "strain")

    def _scalar(self, mesh: CellMesh, role: str, default: float = 0.0) -> Floats:
        values = self.on(mesh.numbers, role, default)
        if values.shape[1] != 1 or not np.isfinite(values).all():
            raise InputError(f"The {role} must be one finite number in each cell.")
        return values[:, 0]


def axes_of(frame: Floats, components: int, what: str) -> Floats:
    """``(dim, components)``: takes a vector as the file has it to the axes of the mesh's frame."""
    if components == 3:
        return frame
    if components == len(frame) == np.count_nonzero(frame):
        return np.eye(components)
    allowed = f"{len(frame)} or 3" if len(frame) == np.count_nonzero(frame) < 3 else "3"
    raise InputError(
        f"{what} must be a vector with {allowed} components on this mesh, but has {components}."
    )


def _check_options(options: Options, on_graph: bool) -> None:
    def given(*names: str) -> list[str]:
        return [f"--{name}" for name in names if getattr(options, name) is not None]

    if options.plane not in (None, "stress", "strain"):
        raise InputError(f"plane must be 'stress' or 'strain', not {options.plane!r}.")
    if options.young is None and (misplaced := given("poisson", "plane")):
        raise InputError(f"{misplaced[0]} is for elasticity, so give --young too.")
    if options.young is not None and (misplaced := given("conductivity", "absorption", "velocity")):
        raise InputError(
            f"{misplaced[0]} is no part of elasticity: leave out either it or --young."
        )
    if not isinstance(options.axisymmetric, bool | np.bool_):
        raise InputError("axisymmetric must be True or False. The radius is always x.")
    if options.axisymmetric and options.plane:
        raise InputError("An axisymmetric body is in neither --plane state: leave that out.")
    if not isinstance(options.fit_materials, bool | np.bool_):
        raise InputError("fit_materials must be True or False. Name the array of ids as materials.")
    misplaced = (
        given("absorption", "velocity", "young") + ["--fit-materials"] * options.fit_materials
    )
    misplaced += ["--axisymmetric"] * options.axisymmetric
    misplaced += given("source") + [f"--{w}" for w in ("neumann", "robin") if getattr(options, w)]
    if on_graph and misplaced:
        raise InputError(f"{misplaced[0]} needs a mesh, and this is a graph: leave it out.")
