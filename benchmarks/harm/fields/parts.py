"""A true field, and the random shapes that the families are built from."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist

from ..meshes import Mesh


@dataclass(frozen=True)
class Field:
    """The truth, the `Denoiser`'s options, and the bounds that noisy values are clipped to."""

    mesh: Mesh
    truth: np.ndarray
    options: dict = field(default_factory=dict)
    bounds: tuple[float, float] | None = None


def directions(rng, dim, count):
    vectors = rng.standard_normal((count, dim))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def across(rng, x):
    """The signed distance from a plane that passes near the centre."""
    return directions(rng, len(x), 1)[0] @ (x - rng.uniform(0.3, 0.7, (len(x), 1)))


def distances(rng, x, count, margin=0.08):
    """``(count, n)``: from each of some random centres."""
    return cdist(rng.uniform(margin, 1 - margin, (count, len(x))), x.T)


def waves(rng, x, frequencies, amplitudes=1.0):
    """A sum of plane waves with random directions and phases, with mean 0 and deviation 1."""
    k = frequencies[:, None] * directions(rng, len(x), len(frequencies))
    phases = 2 * np.pi * (k @ x + rng.random((len(k), 1)))
    total = np.broadcast_to(amplitudes, len(k)) @ np.sin(phases)
    return (total - total.mean()) / total.std()


def gentle(rng, x):
    """A background of about one wave across the domain, with deviation 1."""
    return waves(rng, x, rng.uniform(0.2, 1.0, 5))


def power_law(rng, x, exponent, highest, count=300):
    """A field whose energy spectrum falls as k^-exponent, up to `highest` waves a unit length."""
    k = 0.7 + (highest - 0.7) * np.linspace(0, 1, count) ** 2
    return waves(rng, x, k, np.sqrt(k**-exponent * np.gradient(k)))
