"""What a `Denoiser` returns."""

from collections.abc import Callable, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from skfem import CellBasis

from ._typing import Floats
from .errors import InputError
from .estimates import describe
from .export.outputs import Outputs
from .fem.discretization import Discretization
from .methods.protocol import Estimate, Method
from .noise.report import Noise
from .readings import Readings

if TYPE_CHECKING:
    import pyvista


class Result:
    """A denoised field, or several.

    Attributes
    ----------
    field, residual, noisy
        The estimate, what was removed, and the input. They have the input's shape, and
        ``noisy = field + residual``. The residual is NaN where the input is missing.
    sigma
        The noise level used: a number, or ``(n,)`` if it was given for each unknown. For k
        fields it is ``(k,)`` or ``(n, k)``.
    noise
        What was found of the noise: its `level` in each value, its `correlation` length, a mask
        of the `outliers`, and a `description`.
    level
        The finest level kept, or None if the method has none. For k fields it is a tuple.
    method
        The estimator that was used.
    warnings
        Sentences on signs that the noise is not what the method takes it for.
    """

    def __init__(
        self,
        noisy: Floats,
        estimates: Sequence[Estimate],
        method: Method,
        basis: CellBasis | None,
        discretization: Discretization,
        split_levels: Callable[[Floats], list[Floats]],
        readings: Readings | None,
    ) -> None:
        self.noisy = noisy
        self.field = self._join([estimate.field for estimate in estimates])
        self.residual = noisy - (self.field if readings is None else readings.of(self.field))
        single = noisy.ndim == 1
        self.sigma: Any = estimates[0].sigma if single else self._join([e.sigma for e in estimates])
        self.level: Any = estimates[0].level if single else tuple(e.level for e in estimates)
        self.method = method
        noises = [estimate.noise for estimate in estimates if estimate.noise is not None]
        self.noise = Noise(
            self._join([noise.level for noise in noises]),
            self._join([noise.correlation for noise in noises]),
            self._join([noise.outliers for noise in noises]),
            describe(noises),
        )
        self.warnings = tuple([] if readings is None else readings.warnings) + tuple(
            f"Column {j}: {text}" if len(estimates) > 1 else text
            for j, estimate in enumerate(estimates)
            for text in estimate.warnings
        )
        self.basis = basis
        self.discretization = discretization
        self._stds = [estimate.std for estimate in estimates]
        self._split_levels = split_levels

    def __repr__(self) -> str:
        sigma = f"{np.nanmean(self.sigma):.3g}"
        return (
            f"Result(shape={self.field.shape}, {self.method!r}, sigma={sigma}, level={self.level})"
        )

    def std(self) -> Floats:
        """The standard deviation of each value's error, computed on demand."""
        stds = [std() for std in self._stds if std is not None]
        if not stds:
            raise InputError(f"{self.method!r} gives no uncertainty: use the default, Auto().")
        return self._join(stds)

    def flux(self) -> Floats:
        """The mean of -a grad u over each cell: ``(cells, dim)``, or ``(cells, dim, k)``."""
        flux = self.discretization.flux
        if flux is None:
            raise InputError("A flux needs cells: make the Denoiser from a basis.")
        return self._join([flux(u) for u in self.field.reshape(len(self.field), -1).T])

    def details(self) -> list[Floats]:
        """The part of the field on each level, coarse first. They sum to the field."""
        return self._split_levels(self.field)

    def to_pyvista(
        self, name: str = "u", *, details: bool = False, uncertainty: bool = False
    ) -> "pyvista.DataSet":
        """The mesh with the arrays NAME, NAME_denoised, NAME_residual and NAME_flux.

        `details` adds the part on each level, and `uncertainty` adds NAME_std.
        """
        from .export.unknowns import unknowns_to_dataset

        noisy, outputs = _columns(self.noisy), outputs_of(self, details, uncertainty)
        return unknowns_to_dataset(self.basis, self.discretization, name, noisy, outputs)

    def save(
        self,
        path: str | PathLike[str],
        name: str = "u",
        *,
        details: bool = False,
        uncertainty: bool = False,
    ) -> None:
        """Write `to_pyvista` to a .vtu or .vtk file, atomically."""
        from .formats.write import write_dataset

        write_dataset(self.to_pyvista(name, details=details, uncertainty=uncertainty), path)

    def plot(self, name: str = "u", *, screenshot: str | PathLike[str] | None = None) -> None:
        """Show noisy, denoised and residual side by side, or draw them into `screenshot`."""
        from .viz.compare import plot_comparison

        plot_comparison(self.to_pyvista(name), name, screenshot=screenshot)

    def _join(self, columns: Sequence[Any]) -> Any:
        return columns[0] if self.noisy.ndim == 1 else np.stack(columns, axis=-1)


def outputs_of(
    result: Result, details: bool, uncertainty: bool, samples: Floats | float = 1.0
) -> Outputs:
    """What is written of `result`.

    Where a value is the mean of several `samples`, the noise level is that of one of them.
    """
    variances = _columns(np.broadcast_to(np.asarray(result.sigma) ** 2, result.noisy.shape))
    return Outputs(
        field=_columns(result.field),
        std=_columns(result.std()) if uncertainty else None,
        details=[_columns(part) for part in result.details()] if details else [],
        sigma=np.sqrt(np.nanmean(variances, axis=0) / np.mean(1 / np.atleast_2d(samples), axis=0)),
        levels=result.level if isinstance(result.level, tuple) else (result.level,),
        method=repr(result.method),
    )


def _columns(values: Floats) -> Floats:
    return values.reshape(len(values), -1)
