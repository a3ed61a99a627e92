"""Readings on a square grid, and noise of known laws on it."""

from functools import cache

import numpy as np
import skfem
from scipy.ndimage import gaussian_filter

import skfem_gamblets as sg
from skfem_gamblets.methods.auto.readings import Readings
from skfem_gamblets.noise.model import NoiseModel, Sample

N = 49


@cache
def _sites():
    mesh = skfem.MeshQuad.init_tensor(*[np.linspace(0, 1, N)] * 2)
    return Readings.of(sg.Denoiser(skfem.Basis(mesh, mesh.elem()))._problem).sites


SITES = _sites()
X, Y = SITES.points
SMOOTH = np.sin(3 * X) * np.cos(2 * Y) + X


def normal(seed=0):
    return np.random.default_rng(seed).standard_normal(N * N)


def blurred(width, seed=0):
    """Noise of unit variance under a Gaussian kernel of so many spacings."""
    z = gaussian_filter(normal(seed).reshape(N, N), width, mode="wrap")
    return z[tuple(np.rint(SITES.points * (N - 1)).astype(int))] / z.std()


def learn(values, *traits, sigma=None):
    """The noise that these traits find in turn."""
    sample = Sample(SITES, values, sigma)
    noise = NoiseModel.white(SITES, 1.0 if sigma is None else sigma)
    for trait in traits:
        noise = trait.learn(sample, noise)
    return noise
