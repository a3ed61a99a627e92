"""Preconditioned Krylov methods."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from .._typing import Floats

Map = Callable[[Floats], Floats]

# Directions kept between restarts.
RESTART = 20


def conjugate_gradients(
    A: Map, x: Floats, r: Floats, precondition: Map
) -> Iterator[tuple[Floats, float, float]]:
    """Improve x and its residual r in place, until the method breaks down.

    Before each step, it yields the preconditioned residual z, r'z, and what the last step took
    off the energy x'Ax - 2 b'x.
    """
    z = precondition(r)
    p, product, gain = z.copy(), dot(r, z), 0.0
    while True:
        yield z, product, gain
        q = A(p)
        if not ((curvature := dot(p, q)) > 0 and product > 0):
            return
        step = product / curvature
        x += step * p
        r -= step * q
        z, gain = precondition(r), step * product
        product, previous = dot(r, z), product
        p *= product / previous
        p += z


def dot(x: Floats, y: Floats) -> float:
    """Unlike the BLAS, this starts no threads, and rounds alike however many there are."""
    return float(np.einsum("i,i", x, y))


def solve_symmetric(
    A: Map, b: Floats, precondition: Map, tolerance: float, steps: int
) -> Floats | None:
    """x with A x = b, once the length of the preconditioned residual has fallen by `tolerance`.

    It is None if so many `steps` do not get there.
    """
    x, goal = np.zeros_like(b), None
    for z, *_ in islice(conjugate_gradients(A, x, b.copy(), precondition), steps):
        size = dot(z, z)
        goal = tolerance**2 * size if goal is None else goal
        if size <= goal:
            return x + z
    return None


def solve_general(
    A: Map, b: Floats, precondition: Map, tolerance: float, steps: int
) -> Floats | None:
    """The same for an A that is not symmetric, by generalised conjugate residuals."""
    x, z = np.zeros_like(b), precondition(b)
    goal, history = tolerance**2 * (z @ z), list[tuple[Floats, Floats]]()
    for _ in range(steps):
        if not z @ z > goal:
            return x + z if np.isfinite(z).all() else None
        history = history if len(history) < RESTART else []
        direction, effect = z.copy(), precondition(A(z))
        for old_direction, old_effect in history:
            overlap = old_effect @ effect
            direction -= overlap * old_direction
            effect -= overlap * old_effect
        size = np.linalg.norm(effect)
        history.append((direction / size, effect / size))
        step = effect @ z / size**2
        x += step * direction
        z -= step * effect
    return None
