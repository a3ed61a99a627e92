import numpy as np
import pytest
import skfem
from reader_cases import read

from skfem_gamblets.grids.groups import group_cells, group_points


@pytest.mark.parametrize("kind", ["Tri", "Quad", "Tet", "Hex", "Tri2", "Hex2"])
def test_the_tags_of_scikit_fem_are_groups(kind, tmp_path):
    mesh = getattr(skfem, f"Mesh{kind[:-1] if '2' in kind else kind}")().refined(2)
    mesh = getattr(skfem, f"Mesh{kind}").from_mesh(mesh) if "2" in kind else mesh
    mesh = mesh.with_boundaries({"l": lambda x: x[0] == 0, "t": lambda x: x[1] == 1})
    mesh.with_subdomains({"half": lambda x: x[0] < 0.5}).save(path := tmp_path / "a.vtk")
    grid = read(path)
    for name, axis, at in ("l", 0, 0), ("t", 1, 1):
        expected = np.flatnonzero(abs(grid.points[:, axis] - at) < 1e-9)
        assert np.array_equal(group_points(grid, name), expected)
    assert len(group_cells(grid, "half")) == grid.n_cells / 2
