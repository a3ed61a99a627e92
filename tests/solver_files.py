"""Small files in each format, laid out as solvers write them. All hold one triangulated square."""

from pathlib import Path

import h5py
import meshio
import netCDF4
import numpy as np
import pyvista as pv


def square(n=3):
    """The points, ``(n * n, 2)``, and the triangles of the unit square."""
    x, y = np.meshgrid(*[np.linspace(0, 1, n)] * 2)
    corner = np.arange(n * n).reshape(n, n)[:-1, :-1].reshape(-1, 1)
    triangles = np.vstack([corner + np.array(step) for step in ((0, 1, n + 1), (0, n + 1, n))])
    return np.column_stack([x.ravel(), y.ravel()]), triangles


POINTS, TRIANGLES = square()


def field(points, time=1.0):
    """Differs at all the points of the square, and is zero at time 0."""
    return time * (points[:, 0] + 10 * points[:, 1] ** 2)


def grid(n=3, time=1.0, noise=0.0, seed=0):
    points, triangles = square(n)
    mesh = pv.UnstructuredGrid({pv.CellType.TRIANGLE: triangles}, np.pad(points, ((0, 0), (0, 1))))
    mesh["T"] = field(points, time) + noise * np.random.default_rng(seed).standard_normal(n * n)
    return mesh


def text(values):
    return " ".join(map(repr, np.ravel(values).tolist()))


def assert_nodes_in_place(mesh):
    """Each straight-sided cell has its nodes where VTK expects them, and is not inside out."""
    for i in range(mesh.n_cells):
        cell = mesh.GetCell(i)
        points = pv.convert_array(cell.GetPoints().GetData())
        reference = np.reshape(cell.GetParametricCoords(), (-1, 3))
        affine = np.column_stack([reference, np.ones(len(points))])
        fit = np.linalg.lstsq(affine, points)[0]
        np.testing.assert_allclose(affine @ fit, points, atol=1e-9)
        assert cell.GetCellDimension() < 3 or np.linalg.det(fit[:3]) > 0


def write_pvd(path, steps, **attributes):
    """`steps` holds pairs of a time and a data set."""
    extra = " ".join(f'{key}="{value}"' for key, value in attributes.items())
    entries = ""
    for i, (time, mesh) in enumerate(steps):
        mesh.save(path.with_name(name := f"{path.stem}_{i}.vtu"))
        entries += f'<DataSet timestep="{time}" {extra} file="{name}"/>'
    document = f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>'
    path.write_text(document, encoding="utf-8")
    return path


def write_pvtu(path, pieces):
    sources = ""
    for i, piece in enumerate(pieces):
        piece.save(path.with_name(name := f"{path.stem}_{i}.vtu"))
        sources += f'<Piece Source="{name}"/>'
    path.write_text(
        '<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid GhostLevel="1">'
        '<PPointData><PDataArray type="Float64" Name="T"/></PPointData>'
        '<PCellData><PDataArray type="UInt8" Name="vtkGhostType"/></PCellData>'
        '<PPoints><PDataArray type="Float64" NumberOfComponents="3"/></PPoints>'
        f"{sources}</PUnstructuredGrid></VTKFile>",
        encoding="utf-8",
    )
    return path


def halves():
    """The square in two pieces, which overlap by one ghost cell each."""
    pieces = []
    for cells, ghost in (([0, 1, 2, 3, 4], 4), ([3, 4, 5, 6, 7], 0)):
        piece = grid().extract_cells(cells, pass_cell_ids=False, pass_point_ids=False)
        piece.cell_data["vtkGhostType"] = (np.arange(5) == ghost).astype(np.uint8)
        pieces.append(piece)
    return pieces


def write_exodus(path, points, blocks, variables=(), names=(), times=(), kind="NETCDF3_64BIT"):
    """`blocks` holds an element type and cells. Variables named vals_ have a row for each time."""
    arrays = {f"coord{x}": column for x, column in zip("xyz", points.T, strict=False)}
    arrays |= {f"connect{i}": np.add(cells, 1) for i, (_, cells) in enumerate(blocks, start=1)}
    arrays |= {"eb_prop1": 10 * np.arange(1, len(blocks) + 1), **dict(variables)}
    arrays |= {"time_whole": np.array(times, dtype=float)}
    for key, words in dict(names).items():
        arrays[key] = np.array(words, dtype="S33").view("S1").reshape(-1, 33)
    sizes = {"num_dim": points.shape[1], "num_nodes": len(points), "num_el_blk": len(blocks)}
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for key, size in (sizes | {"time_step": None}).items():
            file.createDimension(key, size)
        for key, values in arrays.items():
            values = np.asarray(values)
            timed = key.startswith(("vals_", "time_"))
            axes = [
                "time_step" if timed and not i else file.createDimension(f"{key}_{i}", size).name
                for i, size in enumerate(values.shape)
            ]
            file.createVariable(key, "i4" if values.dtype == int else values.dtype, axes)[:] = (
                values
            )
        for i, (element, _) in enumerate(blocks, start=1):
            file[f"connect{i}"].elem_type = element
    return path


def write_moose(path, times=(0.0, 0.5, 1.0), points=POINTS, triangles=TRIANGLES, **options):
    values = {"vals_nod_var1": [field(points, time) for time in times]}
    blocks, names = [("TRI3", triangles)], {"name_nod_var": ["T"]}
    return write_exodus(path, points, blocks, values, names, times, **options)


def write_dolfinx(path, times=(0.0, 0.5, 1.0), more=""):
    """The mesh first, and then a series that includes it by XPointer."""
    heavy = path.with_suffix(".h5")
    with h5py.File(heavy, "w") as file:
        file["Mesh/topology"], file["Mesh/geometry"] = TRIANGLES, POINTS
        for i, time in enumerate(times):
            file[f"T/{i}"] = field(POINTS, time)[:, None]
    steps = "".join(
        '<Grid Name="T" GridType="Uniform"><xi:include xpointer="xpointer(/Xdmf/Domain/Grid'
        "[@GridType='Uniform'][1]/*[self::Topology or self::Geometry])\"/>"
        f'<Time Value="{time}"/><Attribute Name="T" Center="Node">'
        f'<DataItem Dimensions="9 1" Format="HDF">{heavy.name}:/T/{i}</DataItem></Attribute></Grid>'
        for i, time in enumerate(times)
    )
    return write_xdmf(
        path,
        '<Grid Name="mesh" GridType="Uniform"><Topology TopologyType="Triangle">'
        f'<DataItem Dimensions="8 3" NumberType="Int" Format="HDF">{heavy.name}:/Mesh/topology'
        '</DataItem></Topology><Geometry GeometryType="XY">'
        f'<DataItem Dimensions="9 2" Format="HDF">{heavy.name}:/Mesh/geometry</DataItem>'
        f'</Geometry></Grid>{more}<Grid GridType="Collection" CollectionType="Temporal">'
        f"{steps}</Grid>",
    )


def write_xdmf(path, domain):
    path.write_text(
        '<?xml version="1.0"?><!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>'
        '<Xdmf Version="3.0" xmlns:xi="http://www.w3.org/2001/XInclude">'
        f"<Domain>{domain}</Domain></Xdmf>",
        encoding="utf-8",
    )
    return path


def write_gmsh(path, binary=False, version="2.2"):
    tags = {key: [np.ones(8, dtype=int)] for key in ("gmsh:physical", "gmsh:geometrical")}
    values = {"T": field(POINTS)} if binary else {}
    mesh = meshio.Mesh(grid().points, [("triangle", TRIANGLES)], values, tags)
    meshio.gmsh.write(path, mesh, version, binary)
    if not binary:  # meshio writes NumPy's repr of each value
        with path.open("a") as stream:
            stream.write(gmsh_view("NodeData", "T", np.arange(1, 10), field(POINTS)))
    return path


def gmsh_view(kind, name, tags, values, step=0, time=0.0):
    rows = "".join(f"{tag} {text(row)}\n" for tag, row in zip(tags, values, strict=True))
    return f'${kind}\n1\n"{name}"\n1\n{time}\n3\n{step}\n1\n{len(tags)}\n{rows}$End{kind}\n'


def write_med(path):
    mesh = meshio.Mesh(POINTS, [("triangle", TRIANGLES)], {"T": field(POINTS)})
    mesh.cell_data["cell_tags"] = [np.repeat([-1, -2], 4)]
    mesh.point_data["point_tags"] = (POINTS[:, 0] == 0).astype(int)
    mesh.cell_tags, mesh.point_tags = {-1: ["steel", "all"], -2: ["all"]}, {1: ["left"]}
    meshio.med.write(path, mesh)
    return path


def abaqus_mesh(points=POINTS, cells=TRIANGLES, kind="CPS3"):
    def rows(table):
        return "".join(f"{i} {text(row)}\n" for i, row in enumerate(table, 1)).replace(" ", ", ")

    return f"*Node\n{rows(points)}*Element, type={kind}\n{rows(np.add(cells, 1))}"


def write_openfoam(case, times=(0, 1, 2)):
    """Two cubes in a row, with p = time * (1, 2)."""

    def write(name, kind, body):
        header = f"version 2.0; format ascii; class {kind}; object {Path(name).name};"
        (case / name).parent.mkdir(parents=True, exist_ok=True)
        (case / name).write_text(f"FoamFile\n{{\n{header}\n}}\n{body}\n")

    def listed(rows, prefix=""):
        return f"{len(rows)}\n(\n" + "".join(f"{prefix}({text(row)})\n" for row in rows) + ")"

    ring = [(0, 0), (1, 0), (1, 1), (0, 1)]
    walls = [
        [4 * c + i for i in (k, (k + 1) % 4, (k + 1) % 4 + 4, k + 4)]
        for c in (0, 1)
        for k in range(4)
    ]
    faces = [[4, 5, 6, 7], [0, 3, 2, 1], *walls, [8, 9, 10, 11]]
    mesh = "constant/polyMesh"
    write(f"{mesh}/points", "vectorField", listed([(x, *yz) for x in range(3) for yz in ring]))
    write(f"{mesh}/faces", "faceList", listed(faces, "4"))
    write(f"{mesh}/owner", "labelList", "11(0 0 0 0 0 0 1 1 1 1 1)")
    write(f"{mesh}/neighbour", "labelList", "1(1)")
    patches = "inlet {type patch; nFaces 1; startFace 1;} walls {type wall; nFaces 9; startFace 2;}"
    write(f"{mesh}/boundary", "polyBoundaryMesh", f"2({patches})")
    write(
        f"{mesh}/cellZones",
        "regIOobject",
        "1(porous {type cellZone; cellLabels List<label> 1(1);})",
    )
    for time in times:
        write(
            f"{time}/p",
            "volScalarField",
            "dimensions [0 0 0 0 0 0 0];\n"
            f"internalField nonuniform List<scalar> 2({time} {2 * time});\n"
            "boundaryField {inlet {type zeroGradient;} walls {type zeroGradient;}}",
        )
    (case / "case.foam").touch()
    return case / "case.foam"


def _saved(mesh):
    def write(path, **options):
        mesh().save(path, **options)
        return path

    return write


#: A writer for each kind of file whose last step has the point array T = field(points).
WRITERS = {
    "binary.vtu": _saved(grid),
    "text.vtu": lambda path: _saved(grid)(path, binary=False),
    "binary.vtk": _saved(grid),
    "text.vtk": lambda path: _saved(grid)(path, binary=False),
    "surface.vtp": _saved(lambda: grid().extract_surface(algorithm=None)),
    "blocks.vtm": _saved(lambda: pv.MultiBlock(halves())),
    "pieces.pvtu": lambda path: write_pvtu(path, halves()),
    "series.pvd": lambda path: write_pvd(path, [(t, grid(time=t)) for t in (0, 0.5, 1)]),
    "dolfinx.xdmf": write_dolfinx,
    "classic.e": write_moose,
    "cdf5.exo": lambda path: write_moose(path, kind="NETCDF3_64BIT_DATA"),
    "hdf5.exo": lambda path: write_moose(path, kind="NETCDF4"),
    "text22.msh": write_gmsh,
    "text41.msh": lambda path: write_gmsh(path, version="4.1"),
    "binary22.msh": lambda path: write_gmsh(path, binary=True),
    "binary41.msh": lambda path: write_gmsh(path, binary=True, version="4.1"),
    "salome.med": write_med,
}
