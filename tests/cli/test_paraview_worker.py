"""What the ParaView filter's process keeps between its requests."""

import numpy as np
import pyvista as pv
from cell_zoo import image

from skfem_gamblets.cli.paraview_worker import FilterWorker
from skfem_gamblets.datasets import pipeline


def test_the_set_up_is_kept_until_the_mesh_or_the_panel_changes(tmp_path, monkeypatch):
    made, make = [], pipeline.Denoiser
    monkeypatch.setattr(pipeline, "Denoiser", lambda *a, **k: made.append(1) or make(*a, **k))
    files = {name: str(tmp_path / f"{name}.vtu") for name in ("noisy", "denoised")}
    worker, counts = FilterWorker(), []
    for slope, (cells, conductivity) in enumerate([(4, 1), (4, 1), (4, 2), (5, 2)], start=1):
        grid = image(cells, cells).cast_to_unstructured_grid()
        grid["u"] = slope * grid.points[:, 0]
        grid.save(files["noisy"])
        panel = {"numbers": {"Conductivity": conductivity}, "arrays": [("point", "u")]}
        assert worker.answer(files | panel)["status"] == 0
        flux = pv.read(files["denoised"])["u_flux"][:, 0]
        np.testing.assert_allclose(flux, -slope * conductivity, rtol=1e-3)
        counts.append(len(made))
    assert counts == [1, 1, 2, 3]
