"""The stress round a hole in a plate under tension, from displacements with the noise of image
correlation: overlapping windows share their errors, and a few fail outright.

The truth is Kirsch's formula. The denoiser is told the elastic constants and that the noise is
correlated, and nothing of the load.
"""

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter
from skfem import Basis, ElementQuad1, ElementVector, MeshQuad
from skfem.models.elasticity import linear_elasticity

import skfem_gamblets as sg

YOUNG, POISSON, LOAD = 70e3, 0.33, 100.0  # aluminium in plane stress, in MPa; the radius is 1
RINGS, RAYS = 33, 128
SHEAR, KAPPA = YOUNG / 2 / (1 + POISSON), (3 - POISSON) / (1 + POISSON)

ring, ray = np.mgrid[:RINGS, :RAYS].reshape(2, -1)
z = 4 ** (ring / (RINGS - 1)) * np.exp(2j * np.pi * ray / RAYS)
first, beside = (np.flatnonzero(ring < RINGS - 1), ring * RAYS + (ray + 1) % RAYS)
cells = np.array([first, first + RAYS, beside[first] + RAYS, beside[first]])
basis = Basis(MeshQuad(np.array([z.real, z.imag]), cells), ElementVector(ElementQuad1()))
elasticity = linear_elasticity(YOUNG * POISSON / (1 - POISSON**2), SHEAR)

# Muskhelishvili's potentials give the displacement as x + iy.
phi, slope, psi = (z + 2 / z) / 4, (1 - 2 / z**2) / 4, -(z + 1 / z - 1 / z**3) / 2
u = (LOAD * (KAPPA * phi - z * slope.conj() - psi.conj()) / (2 * SHEAR)).view(float)

rng = np.random.default_rng(0)
windows = gaussian_filter(rng.standard_normal((RINGS, RAYS, 2)), (0.7, 0.7, 0), mode="wrap").ravel()
failed = (rng.random(len(u)) < 0.005) * rng.uniform(-30, 30, len(u))
noisy = u + 0.02 * u.std() * (windows / windows.std() + failed)

denoiser = sg.Denoiser(basis, operator=elasticity)
result = denoiser(noisy, method=sg.Auto(correlated=True))

stresses = {
    title: fit.to_pyvista()["u_stress"][:, 0]
    for title, fit in {
        "from the noisy displacement": denoiser(noisy, sigma=0),
        "denoised": result,
        "from the exact one": denoiser(u, sigma=0),
    }.items()
}
*_, exact = stresses.values()
before, after, _ = (np.std(s - exact) / LOAD for s in stresses.values())

if __name__ == "__main__":
    print(
        f"Error of the stress along the load, over the load: {before:.0%}. Denoised: {after:.1%}."
    )
    print(f"Its peak is {stresses['denoised'].max():.0f}, for {exact.max():.0f} MPa.")
    result.save("output/stress_round_a_hole.vtu")
    figure, grid = Figure(figsize=(12, 3.7), layout="constrained"), z.reshape(RINGS, RAYS)
    grid = np.hstack([grid, grid[:, :1]])
    for axes, (title, stress) in zip(figure.subplots(1, 3), stresses.items(), strict=True):
        image = axes.pcolormesh(grid.real, grid.imag, stress.reshape(-1, RAYS), vmin=0, vmax=300)
        axes.set(title=title, aspect="equal")
        axes.set_axis_off()
    figure.colorbar(image, ax=figure.axes, label="stress along the load, MPa")
    figure.savefig("output/stress_round_a_hole.png", dpi=90)
