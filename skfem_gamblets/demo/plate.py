"""A plate with round holes and round inserts, meshed with SciPy alone."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import Delaunay
from skfem import MeshTri

from .._typing import Floats, Mask

WIDTH, HEIGHT = 1.6, 1.0
#: Circles, as x, y and radius.
HOLES = {"hot": (0.28, 0.3, 0.11), "cold": (1.33, 0.7, 0.11), "bore": (0.95, 0.2, 0.09)}
INSERTS = [(0.6, 0.52, 0.17), (0.99, 0.64, 0.13), (0.22, 0.76, 0.1), (1.32, 0.27, 0.13)]

# Free points keep this many spacings from a circle, so that its chords are Delaunay edges.
CLEARANCE = 0.65
# They start this many spacings off a lattice, and are then moved to their neighbours' mean.
JITTER, SMOOTHING_STEPS = 0.35, 3


def plate_with_holes(spacing: float) -> MeshTri:
    """Triangles of about that size, with the subdomains ``base`` and ``insert``.

    The boundaries are ``hot``, ``cold`` and ``bore``, the holes, and the outer ``rim``.

    >>> sorted(plate_with_holes(0.05).boundaries)
    ['bore', 'cold', 'hot', 'rim']
    """
    circles = [*HOLES.values(), *INSERTS]
    fixed = np.hstack([_rim(spacing), *(_circle(*circle, spacing) for circle in circles)])
    rows = np.arange(0, HEIGHT, spacing * np.sqrt(3) / 2)
    x, y = np.meshgrid(np.arange(0, WIDTH, spacing), rows)
    x[::2] += spacing / 2
    free = np.array([x.ravel(), y.ravel()])
    free += JITTER * spacing * np.random.default_rng(0).uniform(-1, 1, free.shape)
    gaps = [*free, WIDTH - free[0], HEIGHT - free[1], *(_outside(c, free) for c in HOLES.values())]
    gaps += [np.abs(_outside(circle, free)) for circle in INSERTS]
    points = np.hstack([fixed, free[:, np.min(gaps, axis=0) > CLEARANCE * spacing]])

    for _ in range(SMOOTHING_STEPS):
        starts, neighbours = Delaunay(points.T).vertex_neighbor_vertices
        means = np.add.reduceat(points[:, neighbours], starts[:-1], axis=1) / np.diff(starts)
        points[:, fixed.shape[1] :] = means[:, fixed.shape[1] :]
    triangles = Delaunay(points.T).simplices.T
    solid = ~_within(list(HOLES.values()), points[:, triangles].mean(axis=1))
    mesh = MeshTri(np.ascontiguousarray(points), np.ascontiguousarray(triangles[:, solid]))

    def near(circles: list[tuple[float, float, float]]) -> Callable[[Floats], Mask]:
        return lambda x: _within(circles, x)

    return mesh.with_subdomains(
        {"base": lambda x: ~_within(INSERTS, x), "insert": near(INSERTS)}
    ).with_boundaries(
        {name: near([circle]) for name, circle in HOLES.items()}
        | {"rim": lambda x: ~_within(list(HOLES.values()), x)}
    )


def _outside(circle: tuple[float, float, float], x: Floats) -> Floats:
    """The signed distance to a circle."""
    return np.hypot(x[0] - circle[0], x[1] - circle[1]) - circle[2]


def _within(circles: list[tuple[float, float, float]], x: Floats) -> Mask:
    return np.min([_outside(circle, x) for circle in circles], axis=0) < 0


def _circle(x: float, y: float, radius: float, spacing: float) -> Floats:
    angles = np.linspace(0, 2 * np.pi, round(2 * np.pi * radius / spacing), endpoint=False)
    return np.array([x + radius * np.cos(angles), y + radius * np.sin(angles)])


def _rim(spacing: float) -> Floats:
    corners = np.array([(0, 0), (WIDTH, 0), (WIDTH, HEIGHT), (0, HEIGHT)])
    sides = zip(corners, np.roll(corners, -1, axis=0), strict=True)
    return np.vstack(
        [np.linspace(a, b, round(np.hypot(*(b - a)) / spacing), endpoint=False) for a, b in sides]
    ).T
