"""A bad file gets one error that names it and the cause, and nothing else is printed."""

import codecs
import re
from contextlib import suppress

import numpy as np
import pytest
import solver_files as files
from numpy.testing import assert_array_equal

from skfem_gamblets import InputError, limits
from skfem_gamblets.formats.read import open_source

SUFFIXES = (
    ".vtu .vtk .vtp .vti .vtr .vts .pvtu .pvd .vtm .series .xdmf .e .msh .med .inp .foam .graphml"
)
JUNK = [b"", b"not a mesh\n", b"<a/>", np.random.default_rng(0).bytes(3000)]


@pytest.fixture
def refused(capfd):
    def check(path, cause=""):
        capfd.readouterr()
        with pytest.raises(InputError, match=f"^Cannot read {re.escape(str(path))}: .*{cause}"):
            open_source(path).read()
        assert capfd.readouterr() == ("", "")

    return check


def edit(path, old, new):
    contents = path.read_text()
    assert old in contents
    path.write_text(contents.replace(old, new, 1))
    return path


@pytest.mark.parametrize("suffix", SUFFIXES.split())
def test_junk(suffix, tmp_path, refused):
    for junk in JUNK:
        (path := tmp_path / f"junk{suffix}").write_bytes(junk)
        refused(path)


@pytest.mark.parametrize("name", files.WRITERS)
def test_cut_off(name, tmp_path, refused):
    path = files.WRITERS[name](tmp_path / name)
    whole = path.read_bytes()
    for size in (len(whole) // 7, len(whole) // 3, len(whole) - 12):
        path.write_bytes(whole[:size])
        refused(path)


@pytest.mark.parametrize("binary", [False, True])
def test_a_legacy_file_that_is_cut_anywhere_gives_no_made_up_values(binary, tmp_path):
    mesh = files.grid()
    mesh["v"], mesh.field_data["title"] = mesh.points + 1, ["a b", "", "c" * 70]
    mesh["flag"], mesh["z"] = np.arange(9) > 3, np.arange(9, dtype=np.int8)
    mesh.GetPointData().GetArray("v").SetComponentName(1, "y")
    mesh.save(path := tmp_path / "a.vtk", binary=binary)
    whole = path.read_bytes()
    assert open_source(path).read().array_names == mesh.array_names
    for size in range(0, len(whole), 3):
        path.write_bytes(whole[:size])
        with suppress(InputError):
            for name, values in open_source(path).read().point_data.items():
                assert_array_equal(values.ravel()[:-1], mesh[name].ravel()[:-1])


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("dolfinx.xdmf", "dolfinx.h5"),
        ("pieces.pvtu", "pieces_1.vtu"),
        ("series.pvd", "series_0.vtu"),
        ("blocks.vtm", "blocks/blocks_1.vtu"),
    ],
)
def test_a_part_that_is_cut_off_or_missing_is_named(name, part, tmp_path, refused):
    path, part = files.WRITERS[name](tmp_path / name), tmp_path / part
    part.write_bytes(part.read_bytes()[:-200])
    refused(path, f"in its part {part.name}, .*cut off")
    part.unlink()
    refused(path, f"{part.name} is missing")


def test_openfoam_with_a_cut_off_field_or_no_faces(tmp_path, refused):
    path = files.write_openfoam(tmp_path)
    (tmp_path / "2/p").write_text((tmp_path / "2/p").read_text().split(" 4)")[0])
    refused(path, "2/p")
    (tmp_path / "constant/polyMesh/faces").unlink()
    refused(path, "no meshes")


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("text.vtu", "0 1 4", "0 1 99", "a point that does not exist"),
        ("text.vtu", "5 5 5", "5 12 5", "hexahedron has the wrong number of nodes"),
        ("text.vtu", "5 5 5", "5 200 5", "cell type number 200 is not supported"),
        (
            "text.vtu",
            'NumberOfPoints="9"',
            'NumberOfPoints="10"',
            "'T' has 9 numbers in place of 10",
        ),
        ("text.vtu", 'NumberOfPoints="9"', 'NumberOfPoints="9000000000"', "limit is 500,000,000"),
        ("text.vtk", "POINTS 9", "POINTS 9000000000", "limit is 500,000,000"),
        ("text.vtk", "POINTS 9", "POINTS 900000", "cut off"),
        ("text22.msh", "$Nodes\n9", "$Nodes\n9000000000", "limit is 500,000,000"),
        ("text22.msh", "\n1 2 2 1 1 ", "\n1 21 2 1 1 ", "cell type 21 is not supported"),
        ("text22.msh", "1 1 1 2 5", "1 1 1 2 55", "node 55, which it lacks"),
        ("text22.msh", "5.0000", "5,0000", "where a number should be"),
        ("text41.msh", "4.1 0 8", "4 0 8", "Save it as 4.1 or 2.2"),
        ("dolfinx.xdmf", '"9 2"', '"9000000000000 2"', "GB of memory"),
        ("dolfinx.xdmf", ":/T/2", ":/T/3", "the array /T/3 is missing"),
        ("series.pvd", "series_1.vtu", "series.pvd", "lists itself"),
    ],
)
def test_wrong_contents(name, old, new, cause, tmp_path, refused):
    refused(edit(files.WRITERS[name](tmp_path / name), old, new), cause)


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (files.abaqus_mesh()[:-4], "cut off"),
        (files.abaqus_mesh(kind="U1"), "cell type U1 is not supported"),
        (files.abaqus_mesh() + "*NGEN\n1, 9\n", "NGEN"),
        ("*Part, name=A\n" + files.abaqus_mesh(), "cut off"),
        ("*Include, input=a.inp\n", "includes itself"),
    ],
)
def test_wrong_abaqus(contents, cause, tmp_path, refused):
    (path := tmp_path / "a.inp").write_text(contents)
    refused(path, cause)


def test_what_is_no_mesh(tmp_path, refused):
    refused(tmp_path / "gone.vtu", "no such file")
    refused(tmp_path, "no OpenFOAM case")
    for name, cause in [("a.docx", r"supported: \.vtu"), ("a.h5", "xdmf")]:
        (tmp_path / name).write_text("x")
        refused(tmp_path / name, cause)
    np.save(tmp_path / "a.npy", np.arange(5.0))
    refused(tmp_path / "a.npy", "--field")


def test_a_mesh_beyond_the_memory_is_refused_by_its_header(tmp_path, refused, monkeypatch):
    monkeypatch.setattr(limits, "machine_memory", lambda: 1e9)
    path = files.WRITERS["text.vtu"](tmp_path / "a.vtu")
    refused(edit(path, 'Points="9"', 'Points="100000000"'), "2.4 GB of memory, .* has 1.0 GB")


@pytest.mark.parametrize("name", ["text.vtu", "text.vtk", "text22.msh", "series.pvd"])
@pytest.mark.parametrize(
    ("mark", "encoding"), [(b"", "utf-8"), (codecs.BOM_UTF8, "utf-8"), (b"", "utf-16")]
)
def test_text_saved_on_windows_is_no_bad_file(name, mark, encoding, tmp_path):
    path = files.WRITERS[name](tmp_path / name)
    path.write_bytes(mark + path.read_text().replace("\n", "\r\n").encode(encoding))
    assert_array_equal(open_source(path).read()["T"], files.field(files.POINTS))
