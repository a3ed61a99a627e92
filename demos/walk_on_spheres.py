"""Noise that nobody added: a Monte Carlo solution of -div grad u = f on the L-shape.

A walk jumps to a random point on the largest circle about it that fits the domain, until it
meets the boundary. It scores the boundary value g there, and a sample of f in each circle. The
mean score of a node's walks estimates u, and their scatter gives its standard error.

That error falls like 1 / sqrt(walks), so an error r times smaller is worth r^2 times the walks.
The reference is the finite-element solution. The denoiser is given g, and is not given f.
"""

from pathlib import Path

import numpy as np
from skfem import Basis, ElementTriP1, LinearForm, Mesh, condense, solve
from skfem.models import laplace, mass

import skfem_gamblets as sg

WALKS = 64  # from each node
SHELL = 1e-4  # a walk ends this near the boundary

outline = Mesh.load(Path(__file__).parents[1] / "meshes/l_shape.msh")
basis = Basis(outline.refined(5), ElementTriP1())
boundary = basis.get_dofs()
edges = ([1, 1j] @ outline.p)[outline.facets[:, outline.boundary_facets()]]  # points are x + iy


def f(z):
    return 40 * np.exp(-8 * np.abs(z + 0.4 + 0.3j) ** 2) - 6 * z.real


def g(z):
    return np.sin(3 * z.real) * np.cos(2 * z.imag) + z.imag


def distance(z):
    start, along = edges[0, :, None], (edges[1] - edges[0])[:, None]
    return np.abs(z - start - along * ((z - start) / along).real.clip(0, 1)).min(axis=0)


def walk(z, rng):
    """The score of one walk from each of the points z."""
    z, score, going = z.copy(), np.zeros(len(z)), np.arange(len(z))
    while going.size:
        radius = distance(z[going])
        going, radius = going[radius > SHELL], radius[radius > SHELL]
        jump, aside = radius * np.exp(2j * np.pi * rng.random((2, going.size)))
        green = np.sqrt(rng.random((2, going.size)).prod(axis=0))  # as the disc's Green function
        score[going] += radius**2 / 4 * f(z[going] + green * aside)
        z[going] += jump
    return score + g(z)


nodes = [1, 1j] @ basis.doflocs
samples = walk(np.repeat(nodes, WALKS), np.random.default_rng(0)).reshape(-1, WALKS)
estimate, standard_error = samples.mean(axis=1), samples.std(axis=1, ddof=1) / np.sqrt(WALKS)

# A node whose walks all missed the rare large scores has a wrong mean and too small an error.
# Pooling the variances of neighbours keeps the denoiser from trusting just those nodes.
M = mass.assemble(basis).sign()
pooled = np.sqrt(M @ standard_error**2 / (M @ np.ones(basis.N)))
result = sg.denoise(basis, estimate, sigma=pooled, dirichlet=boundary, boundary_values=g(nodes))

load = LinearForm(lambda v, w: f(w.x[0] + 1j * w.x[1]) * v).assemble(basis)
reference = solve(*condense(laplace.assemble(basis), load, x=g(nodes), D=boundary))
before, after = (np.sqrt(np.mean((u - reference) ** 2)) for u in (estimate, result.field))
gain = (before / after) ** 2

if __name__ == "__main__":
    print(f"RMS error with {WALKS} walks a node: {before:.2e}. Denoised: {after:.2e}.")
    print(f"The same accuracy would have taken {gain:,.0f} times the walks.")
    result.save("output/walk_on_spheres.vtu")
    result.plot(screenshot="output/walk_on_spheres.png")
