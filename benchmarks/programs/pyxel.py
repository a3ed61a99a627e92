"""pyxel's finite-element image correlation: a displacement in pixels, at the nodes of its mesh.

Each run has its own speckle pattern and camera noise. Positions are complex numbers, x + iy.
"""

import contextlib
import io

import numpy as np
import pyvista as pv
import pyxel
from scipy import ndimage

from .problem import Problem

PIXELS = 480
SPECKLE, CONTRAST = 1.3, 40  # the width of a spot in pixels, and the deviation of the grey levels


def picture(levels):
    image = pyxel.Image("")
    image.pix = levels
    return image


def correlate(nodes, displacement, camera_noise):
    """The x component, on the quadrilaterals between a 2D array of nodes."""
    index = np.arange(nodes.size).reshape(nodes.shape)
    quads = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1)
    mesh = pyxel.Mesh({3: quads.reshape(-1, 4)}, np.c_[nodes.real.ravel(), nodes.imag.ravel()])
    with contextlib.redirect_stdout(io.StringIO()):
        mesh.Connectivity()
        mesh.DICIntegrationFast(8)  # points along an edge; the default is too few on a graded mesh
    camera = pyxel.Camera(2)  # it sees the point x + iy in column x and row -y
    camera.T[1] = PIXELS
    rows, columns = np.indices((PIXELS, PIXELS))
    origin = pixels = columns + 1j * (PIXELS - rows)
    for _ in range(8):  # where the material in each pixel came from
        origin = pixels - displacement(origin)

    def run(seed):
        rng = np.random.default_rng(seed)
        before = ndimage.gaussian_filter(rng.standard_normal(pixels.shape), SPECKLE)
        before = 128 + CONTRAST * before / before.std()
        after = ndimage.map_coordinates(before, [PIXELS - origin.imag, origin.real], mode="mirror")
        pair = (picture(rng.normal(levels, camera_noise)) for levels in (before, after))
        with contextlib.redirect_stdout(io.StringIO()):
            found, _ = pyxel.Correlate(*pair, mesh, camera, direct=True, maxiter=8)
        return found[mesh.conn[:, 0]].reshape(nodes.shape)

    grid = pv.StructuredGrid(*np.atleast_3d(nodes.real, nodes.imag, 0 * nodes.real))
    return Problem(grid, run, displacement(nodes).real)


def notch(rng):
    """Half of a stretched plate with a hole, by Kirsch's solution, on a graded polar mesh."""
    centre, radius, strain = PIXELS / 2 + 20j, rng.uniform(70, 90), rng.uniform(1.5e-3, 3e-3)
    kappa, turn = 2.08, np.exp(2j * rng.uniform(-0.5, 0.5))  # plane stress; the load's direction

    def displacement(z):
        z = (z - centre) / radius
        z = np.where(abs(z) < 0.5, 0.5, z)  # deep in the hole, which is not measured
        phi, slope = z / 2 + turn / z, 1 / 2 - turn / z**2
        psi = -z / turn - 1 / z + turn / z**3
        return strain * radius / 2 * (kappa * phi - z * np.conj(slope) - np.conj(psi))

    rings = np.geomspace(radius, PIXELS / 2 - 15, 30)
    nodes = centre + np.outer(rings, np.exp(1j * np.linspace(0, np.pi, 72)))
    return correlate(nodes, displacement, camera_noise=2)


def band(rng):
    """A slanted shear band, a few elements wide, in a bent sheet."""
    centre = PIXELS * (rng.uniform(0.4, 0.6, 2) @ [1, 1j])
    along, width = np.exp(1j * rng.uniform(-0.7, 0.7)), rng.uniform(12, 24)
    slip, bend = rng.uniform(0.25, 0.45), rng.uniform(-0.7, 0.7)

    def displacement(z):
        z = z - centre
        return slip * along * np.tanh((z / along).imag / width) + bend * (z / PIXELS) ** 2

    line = 15.5 + 8 * np.arange(57)  # quadrature points between pixels would bias the result
    return correlate(line[:, None] + 1j * line, displacement, camera_noise=4)
