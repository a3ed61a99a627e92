"""The default method on the main results of real solvers, with nothing but the field's name."""

import numpy as np
import pytest

from skfem_gamblets.datasets.options import Options
from skfem_gamblets.datasets.pipeline import DatasetDenoiser
from skfem_gamblets.formats.read import open_source
from skfem_gamblets.grids.arrays import attributes, find_array


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("calculix.frd", "DISP"),
        ("combustor.vts", "Density"),
        ("ensight/naca.bin.case", "DENS"),
        ("mug.e", "convected"),
        ("post.vtk", "Pressure"),
    ],
)
def test_more_clean_fields_stay(shared, file, name):
    dataset = open_source(shared / "more" / file).read(-1)
    residual = DatasetDenoiser(Options((name,)))(dataset).dataset[f"{name}_residual"]
    assert np.nanstd(residual) <= 0.03 * np.nanstd(dataset[name])


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(
    ("file", "name", "limit"),
    [
        ("dealii_poisson.vtk", "solution", 0.5),
        ("dolfinx_poisson/poisson.xdmf", "f", 0.95),
        ("elmer_case.vtu", "displacement", 0.95),
        ("fenics_checkpoint/temperature.xdmf", "temperature", 0.95),
        pytest.param("hydrogen.vti", "probability_density", 0.95, marks=pytest.mark.slow),
        ("moose_plate_thermal.e", "temperature", 0.95),
        ("notch_stress.vtk", "Nodal Stress-0", 0.95),
        ("ogs_bhe_heat.vtu", "temperature_soil", 1.02),  # the mesh barely resolves the field
        ("ogs_darcy/square_1e2_pcs_0.pvd", "pressure", 0.95),
        ("ogs_mechanics_2D.vtu", "temperature", 0.8),
        ("ogs_parallel/square_1e1_neumann_ts_1_t_1_000000.pvtu", "pressure", 0.95),
        ("ogs_terrain_surface.vtu", "Maechtigkeit", 0.95),
        ("openfoam/case.foam", "p", 0.95),
        ("openfoam/case.foam", "U", 0.95),
    ],
)
@pytest.mark.slow
def test_a_clean_field_stays_and_added_noise_goes(real, file, name, limit):
    dataset, denoiser = open_source(real / file).read(-1), DatasetDenoiser(Options((name,)))
    association, clean = find_array(dataset, name, None, "field")

    def error():
        return rms(denoiser(dataset).dataset[f"{name}_denoised"].reshape(clean.shape) - clean)

    assert error() <= 0.03 * rms(clean.std(axis=0))
    noise = 0.05 * clean.std(axis=0) * np.random.default_rng(0).standard_normal(clean.shape)
    attributes(dataset, association)[name] = clean + noise
    assert error() <= limit * rms(noise)
