"""Parcels' ocean tracers: the particles in each bin of a unit square, after a steady flow."""

import numpy as np
import parcels
import xarray as xr

from .problem import Problem, box

# The flow's nodes reach far beyond the bins, so that no particle leaves them.
NODES = np.linspace(-2, 3, 201)
X, Y = np.meshgrid(NODES, NODES)
STEPS = 12
TOPOLOGY = {
    "cf_role": "grid_topology",
    "topology_dimension": 2,
    "node_dimensions": "XG YG",
    "node_coordinates": "lon lat",
    "face_dimensions": "XC:XG (padding:low) YC:YG (padding:low)",
}


def drift(stream, diffusivity, release, bins):
    """`release` draws the particles' positions. Each step takes a second."""
    d_dy, d_dx = np.gradient(stream / STEPS, NODES, NODES)
    flow = xr.Dataset(
        {"U": (("YG", "XG"), d_dy), "V": (("YG", "XG"), -d_dx), "grid": ((), 0, TOPOLOGY)},
        {"lon": ("XG", NODES), "lat": ("YG", NODES)},
    )
    fields = parcels.FieldSet.from_sgrid_conventions(flow, mesh="flat")
    for name in ("Kh_zonal", "Kh_meridional"):
        fields.add_constant_field(name, diffusivity / STEPS)
    kernels = [parcels.kernels.AdvectionRK2, parcels.kernels.DiffusionUniformKh]
    edges = [np.linspace(0, 1, n + 1) for n in bins]

    def run(seed):
        np.random.seed(seed)  # noqa: NPY002, as Parcels draws from the global generator
        x, y = release(np.random.default_rng(seed))
        particles = parcels.ParticleSet(fields, x=x, y=y)
        particles.execute(kernels, dt=1.0, runtime=float(STEPS), verbose_progress=False)
        return np.histogram2d(particles.x, particles.y, edges)[0]

    return Problem(box(*edges), run)


def eddies(rng):
    """A tracer fills the lower half of a basin, and eddies fold its front."""
    modes = zip((1, 2, 1, 2), (1, 1, 2, 2), rng.uniform(0.03, 0.07, 4), strict=True)
    stream = sum(
        rng.choice([-size, size]) * np.sin(m * np.pi * X) * np.sin(n * np.pi * Y)
        for m, n, size in modes
    )
    corner = [1, rng.uniform(0.4, 0.6)]
    return drift(stream, 2e-4, lambda rng: rng.uniform(0, corner, (8000, 2)).T, (52, 52))


def outfall(rng):
    """A spill spreads along a meandering current: a smooth cloud with sparse fringes."""
    meander = rng.uniform(0.06, 0.12) * np.sin(2 * np.pi * (X + rng.random()))
    stream = 0.12 * np.tanh((Y - 0.5 - meander) / rng.uniform(0.15, 0.25))
    source = [0.05, rng.uniform(0.4, 0.6)]
    return drift(stream, 5e-3, lambda rng: rng.normal(source, 0.07, (4000, 2)).T, (72, 60))
