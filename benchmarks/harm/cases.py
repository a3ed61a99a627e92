"""Each family of fields under each kind of noise, drawn from a seed."""

from typing import NamedTuple

import numpy as np
import skfem

from .fields import FAMILIES
from .meshes import log_uniform
from .noises import LEVELS, NOISES


class Case(NamedTuple):
    """A field with noise. `sigma` is each value's true deviation, before any clipping."""

    name: str
    basis: skfem.CellBasis
    options: dict
    truth: np.ndarray
    noisy: np.ndarray
    sigma: np.ndarray
    kind: str
    runs: np.ndarray | None = None


def cases(seed, word="", kinds=tuple(NOISES), runs=1):
    """The cases of the families with `word` in their name. No case depends on the selection.

    A family's cases follow each other, and share their basis, options and truth. With several
    `runs`, the noisy values are their mean.
    """
    for family in (name for name in FAMILIES if word in name):
        rng = np.random.default_rng([seed, *family.encode()])
        field = FAMILIES[family](rng)
        mesh, name = field.mesh, f"{family}, {field.mesh.name}"
        truth = field.truth * (1 if field.bounds else log_uniform(rng, 1e-3, 1e3))  # any units
        for kind in kinds:
            if kind == "counts" and truth.min() < 0:
                continue
            rng = np.random.default_rng([seed, *f"{family} {kind}".encode()])
            size = log_uniform(rng, *LEVELS) * truth.std() * np.sqrt(runs)
            draws, sigmas = zip(
                *(NOISES[kind](rng, mesh, truth, size) for _ in range(runs)), strict=True
            )
            draws = np.clip(np.column_stack(draws), *(field.bounds or (-np.inf, np.inf)))
            sigma = np.full(len(truth), np.sqrt(np.mean(np.square(sigmas), axis=0) / runs))
            noisy, each = draws.mean(axis=1), draws if runs > 1 else None
            yield Case(name, mesh.basis, field.options, truth, noisy, sigma, kind, each)
