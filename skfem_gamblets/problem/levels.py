"""Gamblets, and fields on the levels of the hierarchy, on all of an operator's unknowns."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Indices
from ..methods.inputs import offset
from ..methods.levels import level_sizes
from .dirichlet import Elimination


@dataclass(frozen=True, eq=False)
class Multiresolution:
    """The transform acts on the free unknowns. This takes whole fields to it, and back.

    Fields are ``(n,)`` or ``(n, k)``, real or complex. They have the known values.
    """

    elimination: Elimination

    def whole(self, on_free: np.ndarray) -> np.ndarray:
        """A field that is 0 on the known unknowns."""
        field = np.zeros((self.elimination.size, *on_free.shape[1:]), on_free.dtype)
        field[self.elimination.free] = on_free
        return field

    def parts(self, field: Floats) -> list[Floats]:
        """The part on each level, coarse first. They sum to the field: the first has the lift."""
        gamblets, data = self.elimination.problem.gamblets, self._unlifted(field)
        projections = [gamblets.project(data, k + 1) for k in range(gamblets.hierarchy.levels)]
        finer = [self._like(field, part) for part in np.diff(projections, axis=0)]
        return [field - self._like(field, data - projections[0]), *finer]

    def cells(self) -> list[Indices]:
        """On each level, the number of each unknown's cell; -1 for one that is not free."""
        labels = self.elimination.problem.gamblets.hierarchy.labels
        return [self.whole(level + 1) - 1 for level in labels]

    def coefficient_sizes(self, parts: list[Floats]) -> list[Floats]:
        """For the `parts` of a field, the size of each level's coefficients c at each unknown.

        A wavelet spans a few cells, and shares c^2 among them by the squares of its row of W.
        """
        hierarchy, sizes = self.elimination.problem.gamblets.hierarchy, []
        for k, part in enumerate(parts, start=1):
            data = self._unlifted(part) if k == 1 else self._real(part)[self.elimination.free]
            W = hierarchy.wavelets(k)
            squares = W.power(2).T @ (W @ (hierarchy.measurement(k) @ data)) ** 2
            sizes.append(abs(self._like(part, np.sqrt(squares)[hierarchy.labels[k - 1]])))
        return sizes

    def chart(self, field: Floats, residual: Floats) -> Floats:
        """``(levels, 3)``: how large the input, the estimate and the residual are on each level,
        as deviations of white noise. Of several fields, the one with the largest residual counts.
        """
        problem, kept = self.elimination.problem, self._unlifted(field)
        removed = np.nan_to_num(self._real(residual)[self.elimination.free])
        j = removed.std(axis=0).argmax()
        kept, removed = np.nan_to_num(kept[:, j], nan=float(np.nanmean(kept[:, j]))), removed[:, j]
        kept -= offset(problem, kept)
        return level_sizes(problem.gamblets, np.column_stack([kept + removed, kept, removed]))

    def _unlifted(self, field: Floats) -> Floats:
        """Real columns on the free unknowns, less the field that the known values alone give."""
        lift = self.elimination.lift
        sets = lift.shape[1] // 2  # their real parts, and then their imaginary ones
        columns = np.arange(field.size // len(field)) % sets
        columns = np.append(columns, columns + sets) if np.iscomplexobj(field) else columns
        return self._real(field)[self.elimination.free] - lift[:, columns]

    @staticmethod
    def _real(field: Floats) -> Floats:
        columns = field.reshape(len(field), -1)
        return np.hstack([columns.real, columns.imag]) if np.iscomplexobj(field) else columns

    def _like(self, field: Floats, on_free: Floats) -> Floats:
        """Real columns on the free unknowns, in the shape and type of `field`."""
        columns = self.whole(on_free)
        if np.iscomplexobj(field):
            real, imaginary = np.split(columns, 2, axis=1)
            return (real + 1j * imaginary).reshape(field.shape)
        return columns.reshape(field.shape)
