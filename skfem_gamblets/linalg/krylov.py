"""Krylov methods that stop on the preconditioned residual, and return None if they fail."""

from collections.abc import Callable

import numpy as np

from .._typing import Floats

Map = Callable[[Floats], Floats]

# Directions kept between restarts.
RESTART = 20


def conjugate_gradients(
    A: Map, b: Floats, precondition: Map, tolerance: float, steps: int
) -> Floats | None:
    """x with A x = b, once the length of the preconditioned residual has fallen by `tolerance`."""
    x, r = np.zeros_like(b), b.copy()
    p = z = precondition(r)
    product, goal = r @ z, tolerance**2 * (z @ z)
    for _ in range(steps):
        if z @ z <= goal:
            return x + z
        q = A(p)
        step = product / (p @ q)
        if not step > 0:
            break
        x += step * p
        r -= step * q
        z = precondition(r)
        product, previous = r @ z, product
        p = z + product / previous * p
    return None


def minimal_residuals(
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
