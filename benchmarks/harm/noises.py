"""Kinds of noise. Each takes a generator, the mesh, the truth and a typical size.

It returns the noisy values and the standard deviation of each.
"""

import numpy as np
from scipy.spatial import KDTree

from .fields.parts import across, gentle
from .meshes import log_uniform

# The size of the noise, as a share of the field's deviation.
LEVELS = 0.005, 0.3


def none(rng, mesh, u, size):
    return u.copy(), 0.0


def white(rng, mesh, u, size):
    return rng.normal(u, size), size


def _shaped(rng, u, size, shape):
    sigma = size * shape / np.sqrt(np.mean(shape**2))
    return rng.normal(u, sigma), sigma


def uneven(rng, mesh, u, size):
    """Its size varies smoothly, by a factor of 3 to 30."""
    log = gentle(rng, mesh.x)
    return _shaped(rng, u, size, log_uniform(rng, 3, 30) ** (log / np.ptp(log)))


def two_levels(rng, mesh, u, size):
    """It is 3 to 10 times as large on one side of a plane."""
    return _shaped(rng, u, size, log_uniform(rng, 3, 10) ** (across(rng, mesh.x) > 0))


def correlated(rng, mesh, u, size):
    """White noise under a Gaussian blur of 0.5 to 1.5 spacings, for each component on its own."""
    width = mesh.width
    tree = KDTree(mesh.x[:, ::width].T / (mesh.h * rng.uniform(0.5, 1.5)))
    blur = tree.sparse_distance_matrix(tree, 3.5, output_type="coo_matrix")
    blur.data = np.exp(-(blur.data**2) / 2)
    z = blur @ rng.standard_normal((tree.n, width)) / np.sqrt(blur.power(2) @ np.ones((tree.n, 1)))
    return u + size * z.ravel(), size


def heavy_tails(rng, mesh, u, size):
    """Student's t, with 2.5 to 5 degrees of freedom."""
    freedom = rng.uniform(2.5, 5)
    return u + size * np.sqrt(1 - 2 / freedom) * rng.standard_t(freedom, len(u)), size


def outliers(rng, mesh, u, size):
    """0.2% to 3% of the values are 8 to 50 sigma off. The deviation leaves them out."""
    noisy = rng.normal(u, size)
    hit = rng.choice(len(u), round(len(u) * log_uniform(rng, 0.002, 0.03)), replace=False)
    noisy[hit] += size * rng.choice([-1, 1], len(hit)) * log_uniform(rng, 8, 50, len(hit))
    return noisy, size


def counts(rng, mesh, u, size):
    """Poisson counts, times the weight of one event."""
    weight = size**2 / u.mean()
    return weight * rng.poisson(u / weight), np.sqrt(weight * u)


def rounding(rng, mesh, u, size):
    """To a fixed number of decimals, or of significant digits."""
    step = 10 ** np.floor(np.log10(size * np.sqrt(12)))
    if rng.random() < 0.5:
        decade = np.floor(np.log10(np.maximum(abs(u), 1e-30)))
        step = step * 10 ** (decade - decade.max())
    return step * np.rint(u / step), step / np.sqrt(12)


NOISES = {
    noise.__name__: noise
    for noise in (
        none,
        white,
        uneven,
        two_levels,
        correlated,
        heavy_tails,
        outliers,
        counts,
        rounding,
    )
}


def traits(kind):
    """What a user who knows the kind of noise would tell `Auto`."""
    return {
        "correlated": kind == "correlated",
        "uneven": None if kind == "counts" else kind in ("uneven", "two_levels"),
        "outliers": kind in ("heavy_tails", "outliers"),
        "counts": kind == "counts",
    }
