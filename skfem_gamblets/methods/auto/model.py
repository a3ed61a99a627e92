"""The operator and its sources, for one guess at the kind of each face."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Indices
from ...hierarchy.labels import renumber
from ...linalg.saddle import Grids
from ..protocol import Problem
from .layout import Layout

# A pinned value is held by a spring this much stiffer than its neighbours' pull. It then gives
# way by that share of the change over one cell.
PIN = 1e4
# Every field tries no face pinned and all of them. The fields of a series agree on few others.
KEPT_MODELS = 4

Models: TypeAlias = Callable[[frozenset[int], int], "Model"]


@dataclass(frozen=True, eq=False)
class Model:
    """On a pinned face, the sources are its values. On the others, they are the flux.

    Attributes
    ----------
    pinned
        The region numbers of the pinned faces.
    spreads
        For each region, the variance of its nodes' loads when it has white sources of variance 1.
    bodies
        The bodies that still float, numbered from 1.
    """

    layout: Layout
    pinned: frozenset[int]
    grids: Grids
    spreads: list[Floats]
    bodies: Indices


def prepare(problem: Problem) -> tuple[Layout, Models]:
    """The layout, and a function that makes its models and keeps the latest."""
    layout = Layout(problem)
    return layout, lru_cache(KEPT_MODELS)(partial(_model, layout))


def _model(layout: Layout, pinned: frozenset[int], coarsest: int) -> Model:
    n = len(layout.order)
    patches = np.full(n, -1)
    for number in sorted(pinned, reverse=True):
        patches[layout.regions[number].nodes] = number
    pins = PIN * layout.A.diagonal() * (patches >= 0)
    inlets, spreads = [], []
    for number, region in enumerate(layout.regions):
        if number in pinned:
            loads = pins[region.nodes] * (patches[region.nodes] == number)
            spreads.append(loads**2 / region.weights)
        else:
            free = patches[region.nodes] < 0
            loads = region.loads * free
            spreads.append(region.weights * (free if number else 1))
        inlets.append(sp.csr_array((loads, (region.nodes, region.cells)), (n, len(region.modes))))
    grids = Grids(layout.A, pins, patches, sp.hstack(inlets, format="csr"), coarsest)
    held = np.isin(layout.bodies, layout.bodies[patches >= 0])
    return Model(layout, pinned, grids, spreads, renumber(np.append(0, layout.bodies * ~held))[1:])
