"""Noise that nobody added: a Monte Carlo solution of Laplace's equation on the L-shape.

A walk jumps to a random point on the largest circle about it that fits the domain, until it
meets the boundary. The mean of the boundary values that a node's walks meet estimates u there,
and their scatter gives its standard error. That error falls like 1 / sqrt(walks), so an error
r times smaller is worth r^2 times the walks. The finite-element solution is the reference.
"""

from pathlib import Path

import numpy as np
from skfem import Basis, ElementTriP1, Mesh, condense, solve
from skfem.models import laplace

import skfem_gamblets as sg

WALKS = 64  # from each node
SHELL = 1e-4  # a walk ends this near the boundary

outline = Mesh.load(Path(__file__).parents[1] / "meshes/l_shape.msh")
basis = Basis(outline.refined(5), ElementTriP1())
boundary = basis.get_dofs()
edges = ([1, 1j] @ outline.p)[outline.facets[:, outline.boundary_facets()]]  # points are x + iy


def g(z):
    return np.sin(3 * z.real) * np.cos(2 * z.imag) + z.imag


def distance(z):
    start, along = edges[0, :, None], (edges[1] - edges[0])[:, None]
    return np.abs(z - start - along * ((z - start) / along).real.clip(0, 1)).min(axis=0)


def walk(z, rng):
    """Where the walks from the points z end."""
    z, going = z.copy(), np.arange(len(z))
    while going.size:
        radius = distance(z[going])
        going, radius = going[radius > SHELL], radius[radius > SHELL]
        z[going] += radius * np.exp(2j * np.pi * rng.random(going.size))
    return z


nodes = [1, 1j] @ basis.doflocs
samples = g(walk(np.repeat(nodes, WALKS), np.random.default_rng(0))).reshape(-1, WALKS)
estimate, standard_error = samples.mean(axis=1), samples.std(axis=1, ddof=1) / np.sqrt(WALKS)

result = sg.denoise(
    basis, estimate, sigma=standard_error, dirichlet=boundary, boundary_values=g(nodes)
)

reference = solve(*condense(laplace.assemble(basis), x=g(nodes), D=boundary))
before, after = (np.sqrt(np.mean((u - reference) ** 2)) for u in (estimate, result.field))
gain = (before / after) ** 2

if __name__ == "__main__":
    print(f"RMS error with {WALKS} walks a node: {before:.2e}. Denoised: {after:.2e}.")
    print(f"The same accuracy would have taken {gain:,.0f} times the walks.")
    result.save("output/walk_on_spheres.vtu")
    result.plot(screenshot="output/walk_on_spheres.png")
