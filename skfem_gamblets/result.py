"""What a `Denoiser` returns."""

import io
import pickle
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import cloudpickle
import numpy as np

from ._typing import Floats, Indices
from .errors import InputError
from .export.outputs import Outputs
from .fem.space import Space
from .methods.protocol import Estimate, Method
from .noise.report import Noise
from .problem.answers import Answers, flow, source_density
from .problem.cell_arrays import cell_arrays
from .problem.checks import check_count
from .problem.components import describe
from .problem.dirichlet import Elimination
from .problem.levels import Multiresolution
from .problem.observation import Observation

if TYPE_CHECKING:
    import pyvista


class Result:
    """A denoised field, or several.

    It can be pickled. That computes `std`, and leaves the solvers' set-ups behind.

    Attributes
    ----------
    field, residual, noisy
        The estimate, what was removed, and the input. They have the input's shape, and
        ``noisy = field + residual``. The residual is NaN where the input is missing. With
        `points`, the field is on the basis, and the other two are at the points.
    sigma
        The noise level used: a number, or ``(n,)`` if it was given for each unknown. For k
        fields it is ``(k,)`` or ``(n, k)``.
    noise
        What was found of the noise: its `level` in each value, its `correlation` length, a mask
        of the `outliers`, and a `description`.
    noise_left
        With `runs`: the field's error over that of their mean, as RMS in units of the local
        noise, and a 95% upper bound on it. Each is ``(k,)`` for k fields. None without runs.
    level
        The finest level that holds any of the field, or None if the method has none. `Auto`
        drops no whole level, so gives the finest. For k fields it is a tuple.
    material_factors
        With `fit_materials`, the factor on each label's part of the operator; ``(k,)`` for k
        fields. It is 1 for the largest material.
    method
        The estimator that was used.
    warnings
        Sentences on signs that the data are not what the method takes them for.
    """

    def __init__(
        self,
        noisy: Floats,
        estimates: Sequence[Estimate],
        method: Method,
        space: Space,
        levels: Multiresolution,
        readings: Observation | None,
        order: Indices | slice,
        again: Callable[[int, Estimate], Estimate],
    ) -> None:
        """`noisy` has a row for each reading, and `order` takes those to the user's shape.

        `again` denoises one of the fields anew, if its estimate has not kept its covariance.
        """
        self._again, self._answers = again, dict[int, Answers]()
        self._estimates, self._space, self._readings = estimates, space, readings
        self._levels, self._single = levels, noisy.ndim == 1
        self.basis, self.discretization, self.method = space.basis, space.operator, method
        self._field = self._join([estimate.field for estimate in estimates])
        self.field, self.noisy = space.on_basis(self._field), noisy[order]
        fitted = self.field if readings is None else readings.of(self._field)
        self.residual = self.noisy - fitted[order]
        self.sigma: Any = self._join(
            [np.asarray(e.sigma)[order] if np.ndim(e.sigma) else e.sigma for e in estimates]
        )
        self.level: Any = estimates[0].level if self._single else tuple(e.level for e in estimates)
        noises = [estimate.noise for estimate in estimates if estimate.noise is not None]
        self.noise = Noise(
            self._join([noise.level[order] for noise in noises]),
            self._join([noise.correlation for noise in noises]),
            self._join([noise.outliers[order] for noise in noises]),
            describe(noises),
        )
        lefts = [estimate.noise_left for estimate in estimates if estimate.noise_left]
        self.noise_left: Any = tuple(map(self._join, zip(*lefts, strict=True))) or None
        materials = space.operator.materials
        self.material_factors: dict[Hashable, Any] = {
            label: self._join([e.factors[i].value for e in estimates if e.factors])
            for i, label in enumerate(materials.labels if materials else ())
        }
        self.warnings = tuple([] if readings is None else readings.warnings) + tuple(
            f"Column {j}: {text}" if len(estimates) > 1 else text
            for j, estimate in enumerate(estimates)
            for text in estimate.warnings
        )
        if untold := [
            repr(label)
            for i, label in enumerate(self.material_factors)
            if not any(e.factors and e.factors[i].determined for e in estimates)
        ]:
            self.warnings += (
                f"The factor of material {', '.join(untold)} is not identifiable, as when no "
                "flux crosses its interface, so the given value stays.",
            )

    def __repr__(self) -> str:
        with np.errstate(invalid="ignore", divide="ignore"):
            removed = np.sqrt(np.nanmean(abs(self.residual) ** 2)) / np.nanstd(self.noisy)
        lines = [f"Result of {self.method!r}, of shape {self.field.shape}", f"  {self.noise!r}"]
        lines.append(f"  Removed {np.nan_to_num(removed):.2%} of the input's variation (RMS)")
        for label, factor in self.material_factors.items():
            lines.append(f"  Factor of material {label!r}: {np.round(factor, 3)}")
        return "\n".join([*lines, *(f"  Warning: {text}" for text in self.warnings)])

    def __getstate__(self) -> bytes:
        estimates = [
            replace(e, std=e.std and partial(np.copy, e.std()), covariance=None)
            for e in self._estimates
        ]
        with io.BytesIO() as stream:
            _Pickler(stream).dump(vars(self) | {"_estimates": estimates, "_answers": {}})
            return stream.getvalue()

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    def std(self) -> Floats:
        """The standard deviation of each value's error, computed on demand."""
        stds = [estimate.std() for estimate in self._estimates if estimate.std is not None]
        if not stds:
            raise InputError(f"{self.method!r} gives no uncertainty: use the default, Auto().")
        meshed = (answers.mesh_error for answers in answers_of(self))
        return self._space.on_basis(self._join(list(map(np.hypot, stds, meshed))))

    def samples(self, count: int) -> Floats:
        """``(n, count)`` fields that the data allow; k fields add a last axis.

        They are draws from the posterior, and the same on every call.
        """
        count = check_count(count)
        drawn = [np.hstack(list(answers.samples(count))) for answers in answers_of(self)]
        return self._space.on_basis(self._join(drawn))

    def measure(self, function: Callable[[Floats], Any]) -> tuple[Any, Any]:
        """``(value, std)`` of any number, or array, that `function` makes from an ``(n,)`` field.

        The value is that of `field`, and the standard deviation comes from 100 `samples`.
        """
        if not callable(function):
            raise InputError("measure needs a function of the field, such as numpy.max.")
        return self._pairs(lambda one: one.measure(lambda u: function(self._space.on_basis(u))))

    def flow(self, boundary: Any) -> tuple[Any, Any]:
        """``(value, std)`` of the outward integral of -a grad u over a boundary.

        It is named in the mesh's `boundaries`, or selected as for `get_dofs`. "boundary" is all
        of it, and a subdomain's name gives the flow out of that. Flows balance `source` exactly.
        A vector field has one for each component: in elasticity, minus the force on the boundary.
        """
        return self._pairs(lambda one: flow(one, self._space, boundary))

    def source(self) -> Floats:
        """The f that the field implies, on the basis; or the stated one, if the data allow it."""
        sources = [source_density(answers, self._space) for answers in answers_of(self)]
        return self._space.on_basis(self._join(sources))

    def rate(self) -> Floats:
        """du/dt in each step of a series, by second-order differences of the denoised field."""
        if self._estimates[0].rate is None:
            raise InputError("A rate needs a series: give the times of the columns, as times=.")
        return self._space.on_basis(self._join([estimate.rate for estimate in self._estimates]))

    def flux(self) -> Floats:
        """The mean of -a grad u over each cell: ``(cells, dim)``.

        A vector field adds an axis for its components, and k fields add a last one. For a form,
        it is minus what multiplies grad v: in elasticity, minus the stress.
        """
        flux = self.discretization.flux
        if flux is None:
            raise InputError(
                "A flux needs cells and an equation: make the Denoiser from a basis, with a or "
                "with a form as the operator, and not with a matrix."
            )
        fluxes = []
        for answers in answers_of(self):
            u = answers.estimate.field
            plain = flux(u.real) + 1j * flux(u.imag) if np.iscomplexobj(u) else flux(u)
            fluxes.append((plain.T * answers.cell_factors).T)
        return self._join(fluxes)

    def details(self) -> list[Floats]:
        """The part of the field on each level, coarse first. They sum to the field."""
        return [self._space.on_basis(part) for part in self._levels.parts(self._field)]

    def to_pyvista(
        self, name: str = "u", *, details: bool = False, uncertainty: bool = False
    ) -> "pyvista.DataSet":
        """The mesh with the arrays NAME, NAME_denoised, NAME_residual and NAME_flux.

        `details` adds NAME_level_K, NAME_cells_K and NAME_coefficients_K for each level K, and
        `uncertainty` adds NAME_std and NAME_flux_std. A displacement has NAME_strain and
        NAME_stress for its flux. A complex value is two components.
        Readings at `points` are not on the mesh, so NAME and NAME_residual are then left out.
        """
        from .export.unknowns import unknowns_to_dataset

        outputs = outputs_of(self, details, uncertainty)
        noisy = _columns(self.noisy, self._space.width) if self._readings is None else None
        on_cells = cell_arrays(answers_of(self), uncertainty)
        return unknowns_to_dataset(self._space, name, noisy, outputs, on_cells)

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

    def plot(
        self,
        name: str = "u",
        *,
        screenshot: str | PathLike[str] | None = None,
        levels: bool | None = None,
    ) -> None:
        """Show noisy, denoised and residual side by side, or draw them into `screenshot`.

        `levels` adds the chart of their sizes on each gamblet level: by default, if that is quick.
        For readings at `points`, it shows the field and its uncertainty.
        """
        from .viz.compare import plot_comparison
        from .viz.levels import QUICK

        is_nodal, sizes = self._readings is None, None
        if levels is None:
            levels = self.discretization.symmetric and len(self.field) <= QUICK
        if levels and is_nodal:
            residual = np.zeros_like(self._field)
            residual[self._space.on_basis(np.arange(len(residual)))] = self.residual
            sizes = self._levels.chart(self._field, residual)
        plot_comparison(self.to_pyvista(name, uncertainty=not is_nodal), name, screenshot, sizes)

    def _join(self, columns: Sequence[Any]) -> Any:
        return columns[0] if self._single else np.stack(columns, axis=-1)

    def _pairs(self, answer: Callable[[Answers], tuple[Any, Any]]) -> tuple[Any, Any]:
        values, stds = zip(*map(answer, answers_of(self)), strict=True)
        return self._join(values), self._join(stds)


class _Pickler(cloudpickle.Pickler):
    """Takes forms and lambdas too. It drops the set-ups, which `details` makes again."""

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, Elimination):
            return object.__new__, (Elimination,), vars(obj.without_setup())
        return super().reducer_override(obj)


def answers_of(result: Result) -> list[Answers]:
    """Those of each field. They are kept, with the covariance once it is computed."""
    for j, estimate in enumerate(result._estimates):
        if j not in result._answers:
            parts = result.discretization, result._levels.elimination.known, estimate
            result._answers[j] = Answers(*parts, partial(result._again, j), j)
    return list(result._answers.values())


def outputs_of(
    result: Result, details: bool, uncertainty: bool, samples: Floats | float = 1.0
) -> Outputs:
    """What is written of `result`, with a column for each component of each field.

    Where a value is the mean of several `samples`, the noise level is that of one of them.
    """
    width, estimates = result._space.width, result._estimates
    parts = 2 if np.iscomplexobj(result.field) else 1
    # The components of a vector may differ in their noise, which one sigma does not tell.
    levels = [e.noise.level if width > 1 and e.noise else e.sigma for e in estimates]
    count = result.noisy.size // len(estimates)
    variances = _columns(np.column_stack([np.broadcast_to(s, count) for s in levels]), width) ** 2
    variances = np.nanmean(variances, axis=0) / np.mean(1 / np.atleast_2d(samples), axis=0)
    std = None
    if uncertainty:
        std = _columns(result.std(), width).repeat(parts, axis=1) / np.sqrt(parts)
    materials, fits = result.discretization.materials, [e.factors for e in estimates if e.factors]
    multiresolution, on_basis = result._levels, result._space.on_basis
    on_levels = multiresolution.parts(result._field) if details else []
    sizes = multiresolution.coefficient_sizes(on_levels) if details else []
    return Outputs(
        field=_columns(result.field, width),
        std=std,
        rate=None if estimates[0].rate is None else _columns(result.rate(), width),
        details=[_columns(on_basis(part), width) for part in on_levels],
        cells=[on_basis(cells)[::width] for cells in multiresolution.cells()] if details else [],
        coefficients=[_columns(on_basis(size), width) for size in sizes],
        sigma=np.sqrt(variances / parts).repeat(parts),
        levels=tuple(e.level for e in estimates for _ in range(width * parts)),
        method=repr(result.method),
        factors={
            label: tuple(fit[i] for fit in fits)
            for i, label in enumerate(materials.labels if materials else ())
        },
        noise_left=result.noise_left and np.stack(result.noise_left, axis=-1),
    )


def _columns(values: Floats, width: int) -> Floats:
    """``(nodes, columns)``: each field's components, and each one's real and imaginary part."""
    columns = values.reshape(len(values) // width, width, -1).swapaxes(1, 2)
    if np.iscomplexobj(values):
        columns = np.stack([columns.real, columns.imag], axis=2)
    return columns.reshape(len(columns), -1)
