"""A data set's mesh as the section of a body of revolution."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from ...errors import InputError
from ...fem.cells import CellMesh
from ...fem.revolution import check_radii

# A wedge's points are on its two planes to this share of its size: six printed digits.
ON_PLANE = 1e-5


def revolve(mesh: CellMesh, is_elastic: bool) -> tuple[CellMesh, list[str]]:
    """The axisymmetric mesh, and a sentence if it was one already."""
    if mesh.dimension == 3 and not is_elastic and _is_wedge(mesh):
        return mesh, ["The mesh is a wedge one cell thick, which is axisymmetric as it is."]
    frame = mesh.frame
    is_section = len(frame) == np.count_nonzero(frame) == mesh.dimension < 3 and frame[0, 0] == 1
    if not is_section:
        raise InputError(
            "--axisymmetric needs the body's section: a flat mesh in the xy or the xz plane, or a "
            "line along x, where x is the radius. Slice or turn the mesh, or leave the option out."
        )
    check_radii(mesh.points[0])
    return replace(mesh, axisymmetric=True), []


def _is_wedge(mesh: CellMesh) -> bool:
    """Whether every point is on one of two planes that meet, which hold sides of the first cell."""
    size, planes = np.ptp(mesh.points, axis=1).max(), []
    for corners, *_ in mesh.blocks[0][:1].sides():
        x = mesh.points[:, corners[0]]
        normal = np.linalg.svd(x - x[:, :1])[0][:, -1]
        planes.append((normal, abs(normal @ (mesh.points - x[:, :1])) <= ON_PLANE * size))
    return any(
        (on_one | on_other).all() and (np.linalg.norm(np.cross(one, other)) > ON_PLANE)
        for (one, on_one), (other, on_other) in combinations(planes, 2)
    )
