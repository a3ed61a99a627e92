"""Four seeds of a particle tally, and how much of their noise is proven to go.

Photons leave a point source in a medium that absorbs them, and an opaque disc casts a shadow. Each
cell counts the photons that end in it. No equation is given: the runs measure their own noise. A
run with 100 times the photons checks the claim.
"""

import numpy as np
from scipy.ndimage import gaussian_filter
from skfem import Basis, ElementQuad0, MeshQuad

import skfem_gamblets as sg

PHOTONS, CELLS = 25_000, 48
FREE_PATH = 2.0
SOURCE, CENTRE, RADIUS = -0.7 + 0.2j, 0.25 + 0.45j, 0.1  # points are x + iy

edges = np.linspace(0, 1, CELLS + 1)
basis = Basis(MeshQuad.init_tensor(edges, edges), ElementQuad0())
cells = tuple((basis.doflocs * CELLS).astype(int))


def tally(seed, photons=PHOTONS):
    """The share of the photons that end in each cell. They leave towards the right."""
    rng = np.random.default_rng(seed)
    direction = np.exp(1j * rng.uniform(-0.4, 1.0, photons))
    path, disc = rng.exponential(FREE_PATH, photons), (CENTRE - SOURCE) / direction
    half_chord = np.sqrt(np.maximum(RADIUS**2 - disc.imag**2, 0))
    end = (SOURCE + path * direction)[(half_chord == 0) | (path < disc.real - half_chord)]
    return np.histogram2d(end.real, end.imag, [edges, edges])[0][cells] / photons


runs = np.column_stack([tally(seed) for seed in range(4)])
result = sg.denoise(basis, runs, runs=True)
share, bound = result.noise_left

reference = tally(4, 100 * PHOTONS)
variance = np.zeros((CELLS, CELLS))
variance[cells] = reference  # that of a count is its mean
local_noise = np.sqrt(gaussian_filter(variance, 3))[cells]
before, after = (np.std((u - reference) / local_noise) for u in (result.noisy, result.field))

if __name__ == "__main__":
    print(f"The runs show that {share:.0%} of the noise is left, and at most {bound:.0%}.")
    print(f"The long run shows {after / before:.0%}.")
    result.save("output/four_seeds.vtu")
    result.plot(screenshot="output/four_seeds.png")
