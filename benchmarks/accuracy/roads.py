"""The table for the Minnesota road network: L u = f, with u = 0 at one vertex."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

import skfem_gamblets as sg
from demos.paper.roads import SIGMA, RoadProblem, minnesota

from ..regression import Smoother
from ..table import header, row
from .problem import NOISE_LEVELS, generator, relative_errors

# Eight to a decade, from nearly no smoothing to nearly the mean.
WEIGHTS = np.logspace(-3, 7, 81)
DEPOTS = 10


def fields(roads):
    """Yield a name, a true field and a noise level."""
    yield "the paper's", roads.u, SIGMA
    rng, n = generator("roads"), len(roads.u)
    depots = np.zeros(n)
    depots[rng.choice(n, DEPOTS, replace=False)] = rng.standard_normal(DEPOTS)
    sources = {"the paper's": roads.f, "white": rng.standard_normal(n), f"{DEPOTS} points": depots}
    for name, f in sources.items():
        u = np.zeros(n)
        u[roads.free] = spsolve(roads.stiffness[roads.free][:, roads.free], f[roads.free])
        for level in NOISE_LEVELS:
            yield name, u, level * u.std()


def report():
    """Print errors in percent. The peers are tuned for each norm. Nobody is told the ground."""
    roads = RoadProblem(minnesota())
    L = roads.stiffness
    norms = {"energy": L, "RMS": sp.eye_array(L.shape[0])}
    peers = [Smoother(L), Smoother(L @ L)]
    ours = [sg.Denoiser.from_graph(roads.adjacency, points) for points in (roads.points, None)]
    names = "Laplacian", "squared Laplacian", "Auto", "Auto, no coordinates"
    header("source", "noise", "norm", *names, "ratio", "ratio, no coordinates")
    for name, u, sigma in fields(roads):
        level = f"{sigma / u.std():.0%}"
        noisy = u + sigma * generator(name + level).standard_normal(len(u))
        estimates = [np.column_stack([peer(weight, noisy) for weight in WEIGHTS]) for peer in peers]
        estimates += [denoiser(noisy).field[:, None] for denoiser in ours]
        for label, norm in norms.items():
            errors = np.array([relative_errors(norm, v, u).min() for v in estimates])
            ratios = errors[len(peers) :] / errors[: len(peers)].min()
            row(name, level, label, *(f"{figure:.2f}" for figure in [*100 * errors, *ratios]))
