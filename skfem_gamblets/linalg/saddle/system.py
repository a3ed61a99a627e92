"""Least squares under a differential equation, solved by multigrid and GMRES."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ..._typing import Floats
from . import kernels
from .direct import dense_solver, saddle_solver, side_by_side, stacked
from .gmres import accelerate
from .grids import Grids
from .kernels import LANES
from .smoother import Smoother

# Keeps sources that are nearly alike from making their matrix singular in rounding.
JITTER = 1e-10


class SaddleSystem:
    """The equations for a field u, its multiplier p, and the amplitudes t of a few sources::

        A u - D p - F t = b
        W u + A p       = c
        t - L F' p      = t0

    They minimise |u - c/W|^2 weighted by W, plus |D p|^2 by 1/D, plus |t - t0|^2 by 1/L. D, W and
    L are diagonal: `weigh` and `admit` set them. F is the grids' inlet times the block-diagonal
    matrix of `modes`.

    Attributes
    ----------
    information
        Close to F' (A W^-1 A + D)^-1 F: what the data can tell of t.
    """

    def __init__(self, grids: Grids, modes: Sequence[Floats]) -> None:
        self._grids, self._levels = grids, grids.levels
        rows, columns = (_slices([block.shape[axis] for block in modes]) for axis in (0, 1))
        self._blocks = list(zip(rows, columns, modes, strict=True))
        self.size, self.count = len(self._levels[0].diagonal), columns[-1].stop
        self._coarse_sources = np.hstack([grids.inlet[:, r] @ Q for r, _, Q in self._blocks])
        self._norm = self.zeros()
        self.split(self._norm)[0][:, :LANES] = 1

    def weigh(self, D: Floats, W: Floats) -> None:
        """Set D and W. Follow it with `admit`."""
        # The coarsest grid misses what the finer ones resolve, and an `information` that is too
        # small makes the cycle diverge. Each finer grid adds what a relaxation sees.
        finer = np.zeros(self._grids.inlet.shape[1])
        even = bool(W.min() == W.max())
        self._smoothers: list[Smoother] = []
        for level in self._levels:
            self._smoothers.append(Smoother(level, D, W, even))
            if level.lump.shape[0] < len(D):
                finer += level.reach @ (W / (level.diagonal**2 + D * W))
            D, W = level.lump @ D, level.lump @ W
        self._solve_coarsest = saddle_solver(self._grids.matrix, D, W)
        F = self._coarse_sources
        self._response = self._solve_coarsest(np.vstack([F, np.zeros_like(F)]))
        S = -F.T @ self._response[len(F) :]
        self.information = (S + S.T) / 2
        for rows, columns, Q in self._blocks:
            scaled = Q * np.sqrt(finer[rows, None])
            self.information[columns, columns] += scaled.T @ scaled

    def admit(self, L: Floats) -> None:
        """Set L."""
        self._active = active = np.flatnonzero(L)
        self._scale = scale = np.sqrt(L[active, None])
        S = scale * self.information[np.ix_(active, active)] * scale.T
        np.fill_diagonal(S, S.diagonal() * (1 + JITTER) + 1)
        self._solve_amplitudes = dense_solver(S)

    def zeros(self) -> Floats:
        """A flat vector that holds `LANES` solutions, or right-hand sides."""
        return np.zeros(LANES * (2 * self.size + self.count))

    def split(self, x: Floats) -> tuple[Floats, Floats]:
        """Views of a flat vector: ``(n, 2 LANES)`` for u and p, and ``(count, LANES)`` for t."""
        cut = 2 * LANES * self.size
        return x[:cut].reshape(-1, 2 * LANES), x[cut:].reshape(-1, LANES)

    def project(self, x: Floats) -> Floats:
        """F' p."""
        sums = np.zeros((self._grids.inlet.shape[1], 2 * LANES))
        kernels.add_product(self._levels[0].outlet, self.split(x)[0], sums)
        return self._gather(sums)

    def improve(self, x: Floats, rhs: Floats, tolerance: float, limit: int) -> float:
        """Solve in place, from the guess `x`. Several threads may do so at once.

        Returns the last change in u, as a Euclidean norm. It is above `tolerance` only if `limit`
        cycles were not enough.
        """
        sizes = [self.size, *(level.lump.shape[0] for level in self._levels)]
        xs, bs = ([np.empty((size, 2 * LANES)) for size in sizes] for _ in range(2))
        return accelerate(partial(self._cycle, rhs, xs, bs), x, self._norm, tolerance, limit)

    def _cycle(
        self, rhs: Floats, xs: list[Floats], bs: list[Floats], vector: Floats, affine: bool
    ) -> None:
        """One V-cycle, in place. The amplitudes change only with the coarsest grid."""
        xs[0], t = self.split(vector)
        b, t0 = self.split(rhs)
        active, scale = self._active, self._scale
        change = np.zeros_like(t)
        change[active] = t[active]
        t[:] = change
        bs[0][:] = b if affine else 0
        kernels.add_product(self._levels[0].inlet, self._spread(t), bs[0])
        sums = np.zeros((self._grids.inlet.shape[1], 2 * LANES))
        for k, (level, smooth) in enumerate(zip(self._levels, self._smoothers, strict=True)):
            smooth(bs[k], xs[k])
            kernels.add_product(level.outlet, xs[k], sums)
            xs[k + 1][:] = bs[k + 1][:] = 0
            smooth.restrict_residual(bs[k], xs[k], bs[k + 1])
        coarse = self._solve_coarsest(stacked(bs[-1]))
        pull = self._gather(sums) + self._coarse_sources.T @ coarse[len(bs[-1]) :]
        gap = (affine * t0 - t)[active] / scale + scale * pull[active]
        change[active] = scale * self._solve_amplitudes(gap)
        t += change
        xs[-1][:] = side_by_side(coarse + self._response @ change)
        sources = self._spread(change)
        for k, level in reversed(list(enumerate(self._levels))):
            kernels.add_product(level.prolong, xs[k + 1], xs[k])
            kernels.add_product(level.inlet, sources, bs[k])
            self._smoothers[k](bs[k], xs[k])

    def _spread(self, t: Floats) -> Floats:
        sources = np.zeros((self._grids.inlet.shape[1], 2 * LANES))
        for rows, columns, Q in self._blocks:
            sources[rows, :LANES] = Q @ t[columns]
        return sources

    def _gather(self, sums: Floats) -> Floats:
        return np.concatenate([Q.T @ sums[rows, LANES:] for rows, _, Q in self._blocks])


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]))]
