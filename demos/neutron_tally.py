"""Track-length noise: neutrons walk from a source through water, past a lead and a boron block.

Each flight adds its length to the cells that it crosses, so neighbours share their noise, and
far cells see few tracks. The reference is a run with forty times the particles. The denoiser is
told the diffusion approximation of each material, and nothing of the source or of the noise.
"""

from pathlib import Path

import numpy as np
import pyvista as pv
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

CELLS, PARTICLES, LONGER = 64, 4000, 40
# For water, lead and boron: collisions in a cell's width, and the share of them that absorb.
COLLISIONS, ABSORBED = np.array([0.8, 0.25, 1.5]), np.array([0.004, 0.002, 0.05])
STEP = 0.25  # of a flight, in cells

material = np.zeros((CELLS, CELLS), dtype=int)
material[28:44, 36:56], material[30:38, 8:28] = 1, 2


def tally(particles, rng):
    """The track length in each cell, for one particle of the source."""
    z = 14 + 32j + 3 * np.sqrt(rng.random(particles)) * np.exp(2j * np.pi * rng.random(particles))
    heading, lengths = np.exp(2j * np.pi * rng.random(particles)), np.zeros(CELLS**2)
    while len(z):
        cell = z.real.astype(int) * CELLS + z.imag.astype(int)
        lengths += STEP * np.bincount(cell, minlength=CELLS**2)
        kind = material.ravel()[cell]
        chance = rng.random(len(z)) / (STEP * COLLISIONS[kind])
        heading[chance < 1] = np.exp(2j * np.pi * rng.random(np.count_nonzero(chance < 1)))
        z = z + STEP * heading
        inside = np.maximum(abs(z.real - CELLS / 2), abs(z.imag - CELLS / 2)) < CELLS / 2
        z, heading = (v[inside & (chance > ABSORBED[kind])] for v in (z, heading))
    return lengths.reshape(CELLS, CELLS).ravel(order="F") / particles


rng = np.random.default_rng(0)
grid = pv.ImageData(dimensions=(CELLS + 1, CELLS + 1, 1))
grid["material"] = kinds = material.ravel(order="F")
grid["D"], grid["absorption"] = 1 / (2 * COLLISIONS[kinds]), (COLLISIONS * ABSORBED)[kinds]
grid["phi"], reference = tally(PARTICLES, rng), tally(LONGER * PARTICLES, rng)

clean = grid.gamblets.denoise("phi", conductivity="D", absorption="absorption")

scored = reference > 1e-3 * reference.max()
before, after = (
    np.sqrt(np.mean((clean[name][scored] / reference[scored] - 1) ** 2))
    for name in ("phi", "phi_denoised")
)

if __name__ == "__main__":
    print(f"Relative error over three decades: {before:.1%}. Denoised: {after:.1%}.")
    Path("output").mkdir(exist_ok=True)
    grid.save("output/tally.vti")
    figure = Figure(figsize=(12, 3.7), layout="constrained")
    fields = {
        f"{PARTICLES:,} particles": grid["phi"],
        "denoised": clean["phi_denoised"],
        f"{LONGER * PARTICLES:,} particles": reference,
    }
    for axes, (title, values) in zip(figure.subplots(1, 3), fields.items(), strict=True):
        scale = LogNorm(1e-4 * reference.max(), reference.max(), clip=True)
        image = axes.imshow(values.reshape(CELLS, -1) + 1e-12, "turbo", scale, origin="lower")
        axes.contour(material.T > 0, [0.5], colors="white", linewidths=0.8)
        axes.set(title=title, xticks=[], yticks=[])
    figure.colorbar(image, ax=figure.axes, label="neutron flux")
    figure.savefig("output/neutron_tally.png", dpi=90)
