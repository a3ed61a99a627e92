import pytest
import solver_files as files
from numpy.testing import assert_allclose

from skfem_gamblets import InputError
from skfem_gamblets.formats.read import open_source


@pytest.mark.parametrize("name", files.WRITERS)
def test_values_stay_on_their_points_whatever_the_path(name, tmp_path, capfd):
    folder = tmp_path / "résultats d'été [1]"
    folder.mkdir()
    path = files.WRITERS[name](folder / f"ça va {name}")
    path = path.rename(path.with_suffix(path.suffix.upper()))
    capfd.readouterr()
    mesh = open_source(path).read()
    assert mesh.points.shape[1] == 3
    assert mesh["T"].shape == (mesh.n_points,)
    assert_allclose(mesh["T"], files.field(mesh.points))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["series.pvd", "dolfinx.xdmf", "classic.e"])
def test_a_series_has_every_step_and_defaults_to_the_last(name, tmp_path):
    source = open_source(files.WRITERS[name](tmp_path / name))
    assert source.times == (0, 0.5, 1)
    for step in (1, 0, 2):
        assert_allclose(source.read(step)["T"], files.field(files.POINTS, source.times[step]))
    assert source.read()["T"].max() == 11
    with pytest.raises(InputError, match="no step 3: its steps are 0 to 2"):
        source.read(3)
