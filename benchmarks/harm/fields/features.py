"""Fields that are smooth but for fronts, layers and peaks."""

import numpy as np
from scipy.special import expit

from ..meshes import ANY, CELLS, LINE, PLANE, SOLID, VERTICES, draw, log_uniform
from .parts import Field, across, distances, gentle


def shocks(rng):
    """Curved jumps, captured within a cell, each with a relaxation behind it."""
    m = draw(rng, LINE + PLANE)
    u = 1 + 0.05 * gentle(rng, m.x)
    for _ in range(rng.integers(1, 4)):
        d = across(rng, m.x) + 0.04 * gentle(rng, m.x)
        jump = expit(d / (m.h * log_uniform(rng, 0.02, 0.4)))
        u += rng.uniform(0.3, 2) * jump * np.exp(-rng.uniform(0, 6) * abs(d))
    return Field(m, u)


def contact_front(rng):
    """A fingered interface between two fluids, smeared over a few cells."""
    m = draw(rng, PLANE + SOLID)
    fingers = rng.uniform(0.03, 0.12) * np.sin(rng.uniform(6, 25) * m.x[0] + gentle(rng, m.x))
    d = m.x[-1] - rng.uniform(0.35, 0.65) + fingers
    return Field(m, 1 + rng.uniform(0.5, 6) * expit(d / (m.h * rng.uniform(0.2, 1))))


def boundary_layer(rng):
    """It thickens along a wall, towards which half of the meshes are graded."""
    m = draw(rng, LINE + PLANE + SOLID, graded=0.5)
    thickness = m.h * log_uniform(rng, 0.4, 3) * np.sqrt(0.2 + m.x[0])
    return Field(m, np.tanh(m.basis.doflocs[-1] / thickness) * (1 + 0.1 * gentle(rng, m.x)))


def crack_tip(rng):
    """Westergaard's opening stress around a crack with two tips, blunted within a cell."""
    m = draw(rng, PLANE)
    z = ([1, 1j] @ m.x - [1, 1j] @ rng.uniform(0.4, 0.6, 2)) * np.exp(1j * rng.uniform(0, np.pi))
    half = rng.uniform(0.1, 0.3)
    z = z.real + 1j * (abs(z.imag) + m.h * rng.uniform(0.1, 0.5))
    root = np.sqrt(z - half) * np.sqrt(z + half)
    return Field(m, (z / root).real - z.imag * (half**2 / root**3).imag)


def hot_spots(rng):
    """A few peaks about a cell wide, centred on values, over a warm background."""
    m = draw(rng, ANY)
    u = 10 + gentle(rng, m.x)
    for centre in rng.choice(m.x.T, rng.integers(1, 9)):
        r = np.linalg.norm(m.x.T - centre, axis=1) / (m.h * rng.uniform(0.4, 1.2))
        u += log_uniform(rng, 1, 12) * np.exp(-(r**2) / 2)
    return Field(m, u)


def wells(rng):
    """Thiem's drawdown around many wells that pump or inject."""
    m = draw(rng, PLANE, graded=0, stretched=0)
    r = np.hypot(distances(rng, m.x, rng.integers(15, 90), 0.02), 0.2 * m.h)
    return Field(m, rng.normal(0.4, 1, len(r)) @ np.log(r) + 3 * across(rng, m.x))


def point_loads_3d(rng):
    """Boussinesq's settlement of a half space under loads on its surface."""
    m = draw(rng, SOLID, graded=0, stretched=0)
    depth = m.x[2] + m.h * rng.uniform(0.2, 0.6)
    r = np.hypot(distances(rng, m.x[:2], rng.integers(1, 6)), depth)
    return Field(m, rng.uniform(0.3, 1, len(r)) @ (1.4 / r + depth**2 / r**3))


def thin_sheets(rng):
    """Wrinkled current sheets, about a cell thick."""
    m = draw(rng, PLANE + SOLID)
    u = 0.05 * gentle(rng, m.x)
    for _ in range(rng.integers(1, 4)):
        d = (across(rng, m.x) + 0.06 * gentle(rng, m.x)) / (m.h * rng.uniform(0.4, 1.2))
        u += rng.uniform(0.4, 1) * (1 - np.tanh(d) ** 2)
    return Field(m, u)


def volume_fraction(rng):
    """Bubbles of many sizes: 0 or 1 but in the cells of an interface."""
    m = draw(rng, (*CELLS, "quad", "hex"))
    r = distances(rng, m.x, rng.integers(2, 25))
    inside = (log_uniform(rng, 1.2 * m.h, 0.2, (len(r), 1)) - r).max(axis=0)
    return Field(m, np.clip(0.5 + inside / (m.h * rng.uniform(1, 2.5)), 0, 1), bounds=(0, 1))


def decay(rng):
    """A flux that falls by 3 to 12 decades from its source, faster beyond a shield."""
    m = draw(rng, ANY)
    r = np.linalg.norm(m.x - rng.uniform(0, 0.3, (len(m.x), 1)), axis=0)
    depth = r + rng.uniform(0, 3) * np.maximum(m.x[0] - rng.uniform(0.3, 0.7), 0)
    return Field(m, 10 ** (-rng.uniform(3, 12) * depth / depth.max()))


def bodies(rng):
    """Parts of unlike sizes that do not touch, each with its own level and variation."""
    cuts = rng.uniform(0.15, 0.5, (2, 1))

    def keep(centres, width):
        return (abs(centres[:2] - cuts) > 0.75 * width).all(axis=0)

    m = draw(rng, (*VERTICES, "quad0", "hex"), sizes=(1000, 3000), keep=keep)
    body = [1, 2] @ (m.x[:2] > cuts)
    if m.basis.Nbfun > 1:  # on an irregular mesh, a corner may reach across the cut
        dofs = m.basis.element_dofs
        body[dofs] = [1, 2] @ (m.x[:2, dofs].mean(axis=1) > cuts)
    parts = [rng.normal(0, 2) + log_uniform(rng, 0.1, 2) * gentle(rng, m.x) for _ in range(4)]
    return Field(m, np.choose(body, parts))


FAMILIES = (
    shocks,
    contact_front,
    boundary_layer,
    crack_tip,
    hot_spots,
    wells,
    point_loads_3d,
    thin_sheets,
    volume_fraction,
    decay,
    bodies,
)
