"""The cases on meshes. Each function returns a problem and its true field.

They were fixed before any result was seen. None is dropped or changed because we lose it.
"""

from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import skfem
from scipy.spatial import Delaunay
from skfem import MeshHex, MeshQuad, MeshTet, MeshTri

from .problem import Problem

MESHES = Path(__file__).parents[2] / "meshes"


def torsion():
    """A uniform source, and zero on the boundary."""
    p = _graded_l_shape()
    return p, p.solve(p.mass.sum(axis=1), p.basis.mesh.boundary_facets())


def corner_flow():
    """Flow round the inner corner, in at the end of one arm and out at the other's."""
    p = _graded_l_shape()
    return p, p.solve(p.inflow(lambda x: x[0] == 1), lambda x: x[1] == 1)


def cooled_disc():
    """A smooth random source, and a Robin boundary."""
    p = Problem(_disc(), skfem.ElementTriP2())
    return p, p.solve(p.mass @ _random_field(p.points, 0.2, seed=1), film=2.0)


def loaded_membrane():
    """A point load off the centre of a disc that is held at its rim."""
    p = Problem(_disc(), skfem.ElementTriP2())
    return p, p.solve(p.basis.point_source(np.array([0.37, 0.21])), p.basis.mesh.boundary_facets())


def pipes():
    """A hot and a cold pipe through a plate whose inserts conduct 20 times as well."""
    mesh = _load("plate.msh")
    p = Problem(mesh, skfem.ElementTriP2(), _inserts(mesh, 20.0))
    values = np.full(p.basis.N, 20.0)
    values[p.basis.get_dofs("hot")] = 80
    return p, p.solve(p.basis.zeros(), {"hot", "cold"}, values)


def heated_inserts():
    """The inserts conduct a fifth as well and give off heat. Every edge is cooled."""
    mesh = _load("plate.msh")
    mesh = MeshTri(mesh.p, mesh.t).with_subdomains(mesh.subdomains).refined()
    p = Problem(mesh, skfem.ElementTriP1(), _inserts(mesh, 0.2))
    return p, p.solve(p.heater("insert"), film=5.0)


def wound_ring():
    """Fibres conduct 10 times as well round a ring as across. Heat enters a third of its bore."""
    radii, spokes = np.geomspace(0.3, 1, 33), 160
    turns = np.exp(2j * np.pi * np.arange(spokes) / spokes)
    z = np.outer(radii, turns).ravel()
    here = np.arange(len(z)).reshape(-1, spokes)
    ahead = np.roll(here, -1, axis=1)
    cells = np.reshape([here[:-1], here[1:], ahead[1:], ahead[:-1]], (4, -1))
    mesh = MeshQuad(np.array([z.real, z.imag]), cells)
    x, y = _centres(mesh)
    p = Problem(mesh, skfem.ElementQuad1(), _fibres(np.arctan2(x, -y), 10.0))
    bore = mesh.facets_satisfying(lambda x: (np.hypot(*x) < 0.5) & (x[0] > 0.15), True)
    outside = mesh.facets_satisfying(lambda x: np.hypot(*x) > 0.5, True)
    return p, p.solve(p.inflow(bore), film=3.0, cooled=outside)


def aquifer():
    """Two pumping wells and a regional gradient, in log-normal ground."""
    mesh = MeshQuad.init_tensor(np.linspace(0, 2, 113), np.linspace(0, 1, 57))
    a = np.exp(1.5 * _random_field(_centres(mesh), 0.08, seed=2))
    p = Problem(mesh, skfem.ElementQuad1(), a)
    wells = sum(p.basis.point_source(np.array(at)) for at in [(0.62, 0.41), (1.43, 0.66)])
    return p, p.solve(-0.4 * wells, lambda x: x[0] % 2 == 0, 1 - p.points[0] / 2)


def circuit_board():
    """Three chips on a board that conducts 4 times as well along its traces, cooled at its edge."""
    mesh = MeshQuad.init_tensor(np.linspace(0, 1.6, 49), np.linspace(0, 1, 31))
    p = Problem(mesh, skfem.ElementQuad2(), _fibres(np.zeros(mesh.nelements), 4.0))
    chips = [(0.4, 0.6, 0.2, 1.0), (1.1, 0.3, 0.1, 5.0), (1.3, 0.8, 0.07, 8.0)]
    load = sum(
        power * p.heater(np.flatnonzero(np.abs(_centres(mesh).T - (x, y)).max(axis=1) < half))
        for x, y, half, power in chips
    )
    return p, p.solve(load, film=4.0)


def drained_strata():
    """Rain on dipping, anisotropic beds with a line drain. Cells are flatter near the surface."""
    mesh = MeshQuad.init_tensor(np.linspace(0, 4, 101), 0.2 - np.geomspace(1.2, 0.2, 51))
    x, y = _centres(mesh)
    dip = np.radians(12)
    bed = np.floor((y - x * np.tan(dip)) / 0.3).astype(int)
    a = np.array([1.0, 0.05, 4.0])[bed % 3, None, None] * _fibres(np.full(len(x), dip), 8.0)
    p = Problem(mesh, skfem.ElementQuad1(), a)
    drain = _line_source(p, (1.5, -0.45), (2.6, -0.5))
    return p, p.solve(p.inflow(lambda x: x[1] > -1e-9) - 3 * drain, lambda x: x[0] == 4)


def heat_sink():
    """A chip heats the base of an aluminium heat sink, and air cools the rest."""
    mesh = _load("heat_sink.msh")
    p = Problem(mesh, skfem.ElementHex1(), np.full(mesh.nelements, 0.2))
    return p, 20 + p.solve(0.2 * p.inflow("chip"), film=1e-4, cooled="air")


def borehole():
    """A slanting line source in layered ground, with the surface held."""
    mesh = MeshHex.init_tensor(*[np.linspace(0, 1, 9)] * 3)
    a = np.array([3.0, 0.6, 2.0, 1.0])[(4 * _centres(mesh)[2]).astype(int)]
    p = Problem(mesh, skfem.ElementHex2(), a)
    return p, p.solve(_line_source(p, (0.4, 0.45, 0.3), (0.55, 0.52, 0.95)), lambda x: x[2] == 1)


def ball():
    """A smooth random source in an orthotropic ball whose surface is held."""
    mesh = MeshTet.init_ball(3)
    a = np.tile(np.diag([5.0, 2.0, 1.0]), (mesh.nelements, 1, 1))
    p = Problem(mesh, skfem.ElementTetP2(), a)
    return p, p.solve(p.mass @ _random_field(p.points, 0.4, seed=3), mesh.boundary_facets())


def busbar():
    """A current through a bent bar, on tetrahedra that are graded towards the bend."""
    side = np.linspace(-1, 1, 29)
    side *= 0.4 + 0.6 * np.abs(side)
    block = MeshTet.init_tensor(side, side, np.linspace(0, 0.5, 8))
    p = Problem(block.restrict(lambda x: x[:2].min(axis=0) < 0), skfem.ElementTetP1())
    return p, p.solve(p.inflow(lambda x: (x[0] == 1) & (x[2] < 0.25)), lambda x: x[1] == 1)


CASES = {
    "graded L, P1, uniform source": torsion,
    "graded L, P1, corner flow": corner_flow,
    "disc, P2, random source": cooled_disc,
    "disc, P2, point load": loaded_membrane,
    "plate, P2, pipes": pipes,
    "plate, P1, heated inserts": heated_inserts,
    "ring, Q1, fibres": wound_ring,
    "aquifer, Q1, wells": aquifer,
    "board, Q2, chips": circuit_board,
    "strata, Q1, line drain": drained_strata,
    "heat sink, hex Q1, chip": heat_sink,
    "ground, hex Q2, borehole": borehole,
    "ball, tet P2, random source": ball,
    "busbar, tet P1, current": busbar,
}


def _load(name):
    with redirect_stdout(None):  # meshio prints an empty line, which would end the table
        return skfem.Mesh.load(MESHES / name)


def _graded_l_shape():
    mesh = MeshTri.init_lshaped().refined(5)
    for radius in (0.3, 0.15, 0.07, 0.03):
        mesh = mesh.refined(np.flatnonzero(np.hypot(*_centres(mesh)) < radius))
    return Problem(mesh, skfem.ElementTriP1())


def _disc():
    """Rings of 6, 12, 18, ... vertices."""
    rings = range(1, 25)
    z = np.hstack([0, *(k * np.exp(1j * np.pi * np.arange(6 * k) / (3 * k)) for k in rings)])
    points = np.array([z.real, z.imag]) / len(rings)
    return MeshTri(points, np.ascontiguousarray(Delaunay(points.T).simplices.T))


def _centres(mesh):
    return mesh.p[:, mesh.t].mean(axis=1)


def _inserts(mesh, conductivity):
    return np.where(np.isin(np.arange(mesh.nelements), mesh.subdomains["insert"]), conductivity, 1)


def _fibres(angles, ratio):
    """Tensors that conduct `ratio` along each angle, and 1 across it."""
    along = np.c_[np.cos(angles), np.sin(angles)]
    return np.eye(2) + (ratio - 1) * along[:, :, None] * along[:, None, :]


def _random_field(x, length, seed, waves=200):
    """Nearly Gaussian, with variance 1 and the correlation exp(-r^2 / 2 length^2)."""
    rng = np.random.default_rng(seed)
    phases = rng.normal(0, 1 / length, (waves, len(x))) @ x + rng.uniform(0, 2 * np.pi, (waves, 1))
    return np.sqrt(2 / waves) * np.cos(phases).sum(axis=0)


def _line_source(p, start, end, samples=200):
    """The load of a total strength of 1, spread evenly along a segment."""
    return np.ravel(p.basis.probes(np.linspace(start, end, samples).T).mean(axis=0))
