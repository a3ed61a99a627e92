"""Fields with fine detail everywhere: waves, random fields and microstructures."""

import numpy as np

from ..meshes import ANY, CELLS, LINE, PLANE, SOLID, draw, log_uniform
from .parts import Field, across, distances, gentle, power_law, waves


def _frequency(rng, mesh, size=None):
    """Of a wave with 4 to 12 values a wavelength."""
    return 1 / (mesh.h * rng.uniform(4, 12, size))


def plane_wave(rng):
    m = draw(rng, ANY)
    d = across(rng, m.x)
    return Field(m, np.cos(2 * np.pi * _frequency(rng, m) * d) * np.exp(rng.uniform(0, 2) * d))


def standing_wave(rng):
    m = draw(rng, ANY)
    halves = np.maximum(np.rint(2 * _frequency(rng, m, (len(m.x), 1))), 1)
    return Field(m, np.cos(np.pi * halves * m.x).prod(axis=0))


def chirp(rng):
    """Rings that crowd outwards, to 4 to 6 values a wavelength."""
    m = draw(rng, LINE + PLANE)
    r = distances(rng, m.x, 1)[0]
    return Field(m, np.cos(np.pi * r**2 / (r.max() * m.h * rng.uniform(4, 6))))


def speckle(rng):
    """The intensity of a diffuse wave field."""
    m = draw(rng, PLANE)
    k = _frequency(rng, m) / 2 * np.sqrt(rng.random(80))
    return Field(m, waves(rng, m.x, k) ** 2 + waves(rng, m.x, k) ** 2)


def _turbulence(rng, kinds):
    m = draw(rng, kinds)
    return Field(m, power_law(rng, m.x, rng.uniform(1.5, 3.2), 1 / (m.h * rng.uniform(2.5, 6))))


def turbulence_1d(rng):
    return _turbulence(rng, LINE)


def turbulence_2d(rng):
    return _turbulence(rng, PLANE)


def turbulence_3d(rng):
    return _turbulence(rng, SOLID)


def lognormal(rng):
    m = draw(rng, ANY)
    log = power_law(rng, m.x, rng.uniform(1, 2.5), 1 / (m.h * rng.uniform(3, 8)))
    return Field(m, np.exp(rng.uniform(0.6, 1.8) * log))


def grains(rng):
    """A polycrystal's stress: each grain has its own share of a smooth load."""
    m = draw(rng, (*CELLS, "delaunay", "hex"))
    r = distances(rng, m.x, round(log_uniform(rng, 10, 150)), 0)
    return Field(m, rng.lognormal(0, 0.25, len(r))[r.argmin(axis=0)] * (8 + gentle(rng, m.x)))


def laminate(rng):
    """Plies of three stiffnesses, one to five cells thick, under tension and bending."""
    m = draw(rng, (*CELLS, "quad", "line"))
    ply = (m.x[-1] / (m.h * rng.uniform(1, 5))).astype(int)
    strain = rng.uniform(0, 1) + (1 - 2 * m.x[-1]) * (1.2 - m.x[0])
    return Field(m, log_uniform(rng, 1, 15, 3)[ply % 3] * strain)


def checkerboard(rng):
    """Squares one to six values wide, which alternate about a smooth mean."""
    m = draw(rng, ("quad0", "quad", "tri", "hex"))
    squares = ((m.x / m.h + 0.25) // rng.integers(1, 7)).sum(axis=0) % 2
    return Field(m, (6 + gentle(rng, m.x)) * (1 + log_uniform(rng, 0.05, 1) * squares))


def pin_lattice(rng):
    """Round fuel pins in a moderator, under the fundamental mode. A tenth of them are empty."""
    m = draw(rng, (*CELLS, "quad", "delaunay"))
    index, local = np.divmod(m.x / (m.h * rng.uniform(3, 7)), 1)
    is_fuel = (rng.random([int(index.max()) + 1] * 2) > 0.1)[tuple(index.astype(int))]
    pins = is_fuel & (np.hypot(*(local - 0.5)) < rng.uniform(0.3, 0.42))
    return Field(m, np.sin(0.3 + 2.5 * m.x).prod(axis=0) * (rng.uniform(0.05, 2) + pins))


FAMILIES = (
    plane_wave,
    standing_wave,
    chirp,
    speckle,
    turbulence_1d,
    turbulence_2d,
    turbulence_3d,
    lognormal,
    grains,
    laminate,
    checkerboard,
    pin_lattice,
)
