"""Write the meshes of this folder, as Gmsh files with named parts: python meshes/make_meshes.py"""

from pathlib import Path

import meshio
import numpy as np
from skfem import MeshHex, MeshQuad, MeshTri
from skfem.io.meshio import to_meshio

from skfem_gamblets.demo.plate import plate_with_holes


def square(kind):
    """The unit square, coarse enough to be the first mesh of a hierarchy."""
    return kind().refined(1).with_defaults()


def l_shape():
    """Three unit squares round the origin. The boundary ``notch`` holds the inner corner."""
    mesh = MeshTri.init_lshaped()
    return mesh.with_boundaries(
        {
            "notch": lambda x: x[0] * x[1] == 0,
            "outer": lambda x: x[0] * x[1] != 0,
        }
    )


def heat_sink():
    """A base of 44 by 24 by 8 mm with four fins, and the ``chip`` under its middle."""
    block = MeshHex.init_tensor(*(np.arange(0, length + 1, 2.0) for length in (44, 24, 28)))
    mesh = block.restrict(lambda x: (x[2] < 8) | (x[0] % 12 < 8))

    def chip(x):
        return (x[2] == 0) & (abs(x[0] - 22) < 8) & (abs(x[1] - 12) < 6)

    return mesh.with_boundaries({"chip": chip, "air": lambda x: x[2] > 0})


def save(mesh, path):
    """Each subdomain and each named boundary becomes a physical group."""
    (cells,) = to_meshio(mesh, encode_cell_data=False).cells
    side = {"triangle": "line", "quad": "line", "hexahedron": "quad"}[cells.type]
    parts = mesh.subdomains or {"body": np.arange(mesh.nelements)}
    groups = {name: (cells.type, cells.data[part]) for name, part in parts.items()}
    groups |= {name: (side, mesh.facets.T[part]) for name, part in mesh.boundaries.items()}
    tags = [np.full(len(data), tag) for tag, (_, data) in enumerate(groups.values(), start=1)]
    file = meshio.Mesh(
        np.pad(mesh.p.T, ((0, 0), (0, 3 - mesh.dim()))),
        list(groups.values()),
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data={
            name: [tag, mesh.dim() - (name not in parts)] for tag, name in enumerate(groups, 1)
        },
    )
    meshio.gmsh.write(path, file, fmt_version="2.2", binary=False, float_fmt=".6g")


def main(folder):
    save(square(MeshTri), folder / "square_tri.msh")
    save(square(MeshQuad), folder / "square_quad.msh")
    save(l_shape(), folder / "l_shape.msh")
    save(plate_with_holes(0.03), folder / "plate.msh")
    save(heat_sink(), folder / "heat_sink.msh")


if __name__ == "__main__":
    main(Path(__file__).parent)
