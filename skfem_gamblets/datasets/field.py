"""One array of a data set, on its way to a denoiser and back."""

from dataclasses import replace
from itertools import count

import numpy as np
import pyvista as pv

from .._typing import Floats, Sparse
from ..denoiser import Denoiser
from ..errors import InputError
from ..export.arrays import add_outputs
from ..export.outputs import Outputs
from ..fem.unknowns import Unknowns
from ..grids.arrays import attributes, component_names, name_components, put_array
from ..problem.cell_arrays import cell_arrays
from ..problem.replicates import mean_of
from ..result import Result, answers_of, outputs_of
from .columns import Columns, known_values
from .domain.mesh import Domain
from .domain.quantities import cell_means
from .effects import effects_of
from .figures import figures_of
from .missing import MaskedValues
from .options import Options
from .outcome import Report
from .sigma import percent_warnings, stated_sigma


class DatasetField:
    """The ``(items, k)`` values of an array, on a domain.

    With `probes`, which are H and the positions, its items are readings at those. With runs, the
    masked values have a last axis for them, and the array's values are their mean.
    """

    def __init__(
        self,
        name: str,
        association: str,
        masked: MaskedValues,
        domain: Domain,
        options: Options,
        probes: tuple[Sparse, Floats] | None,
    ) -> None:
        values, self._warnings = masked.values, list(masked.warnings)
        self._name, self._association = name, association
        self._domain, self._options, self._probes = domain, options, probes
        self._items = Unknowns.distinct(len(values)) if probes else domain.unknowns
        if infinite := np.isinf(values[self._items.index >= 0]).sum():
            raise InputError(
                f"The field {name!r} has {infinite:,} infinite values: set them to NaN to have "
                "them filled in."
            )
        self._runs = []
        if options.runs:
            self._runs = [self._items.gather(run) for run in np.moveaxis(values, -1, 0)]
            values = mean_of(values)
        self._values, self._noisy = values, self._items.gather(values)
        if np.isnan(self._noisy).all(axis=0).any() and not options.in_time:
            raise InputError(f"Every value of {name!r}, or of a component of it, is missing (NaN).")
        self._columns = Columns.of(name, values.shape[1], domain)

    @property
    def name(self) -> str:
        return self._name

    @property
    def _is_nodal(self) -> bool:
        """Whether each column has one value for each row of the operator."""
        return not self._probes and self._columns.axes is None

    def denoise(self, denoiser: Denoiser, source: pv.DataSet) -> Result:
        """`source` is the data set that the array, and any array of its errors, is in."""
        denoiser, values, sigma = self.pose(denoiser, source)
        return denoiser(values, sigma, self._options.method, runs=self._options.runs)

    def pose(
        self, denoiser: Denoiser, source: pv.DataSet
    ) -> tuple[Denoiser, Floats, Floats | None]:
        """The denoiser with this array's known values and readings, and what it is called with."""
        noisy, columns, options = self._noisy, self._columns, self._options
        given = known_values(self._domain, options, None if self._probes else noisy, noisy.shape[1])
        sigma = stated_sigma(source, self._association, self._values, self._items, options)
        if options.relative_sigma is not None and sigma is not None and self._is_nodal:
            self._warnings += percent_warnings(self._domain.operator.stiffness, noisy, sigma)
        values, sigma = columns.pack(noisy), columns.pack_sigma(sigma, noisy.shape)
        if given is not None:
            denoiser = denoiser._with_boundary_values(columns.pack(given))
        if self._probes:
            denoiser = denoiser._with_readings(*self._probes)
            if columns.axes is not None:
                values = values.reshape(len(noisy), -1)
                sigma = sigma.reshape(values.shape) if sigma is not None and sigma.ndim else sigma
        if options.runs:
            values = np.stack([columns.pack(run).reshape(values.shape) for run in self._runs], -1)
        return denoiser, values, sigma

    def write(self, result: Result, output: pv.DataSet, rows: pv.DataSet | None) -> Report:
        """Add the new arrays to the mesh, and to the `rows` that were read on it."""
        name, domain, options = self._name, self._domain, self._options
        outputs = self._outputs(result)
        on_cells = cell_arrays(answers_of(result), options.uncertainty)
        on_cells = {suffix: domain.cells.scatter(v, 0.0) for suffix, v in on_cells.items()}
        if options.keep_missing and not self._probes:
            outputs, on_cells = self._with_gaps(outputs, on_cells, output)
        home = attributes(output if rows is None else rows, self._association)
        if options.runs and home[name].size == self._values.size:  # it held only the first run
            labels = component_names(home, name)
            put_array(home, name, self._values)
            name_components(home, name, labels)
        add_outputs(
            output,
            name,
            self._association,
            outputs,
            noisy=None if self._probes else self._values,
            spread=domain.unknowns.scatter,
            on_cells=on_cells,
            settings=options.settings(),
        )
        if rows is not None and self._probes:
            H = self._probes[0]
            outside = np.where(np.diff(H.indptr) > 0, 0, np.nan)[:, None]
            if options.keep_missing:
                outside = np.where(np.isnan(self._values), np.nan, outside)
            fitted = H @ outputs.field + outside + self._columns.normal_part(self._noisy)
            put_array(rows.point_data, f"{name}_denoised", fitted)
            put_array(rows.point_data, f"{name}_residual", self._values - fitted)
            if outputs.std is not None:
                put_array(rows.point_data, f"{name}_std", abs(H @ outputs.std) + outside)
        whole, *components = effects_of(result, None if self._probes else domain.operator.volumes)
        labels = component_names(home, name)
        figures = answers_of(result), domain, self._columns.axes, labels
        return Report(
            name,
            "reading" if self._probes else self._association,
            int(self._items.index.max()) + 1,
            outputs.method,
            tuple(outputs.sigma.tolist()),
            outputs.levels,
            (*self._warnings, *result.warnings),
            whole,
            outputs.factors,
            tuple(zip(labels or map(str, count()), components, strict=False)),
            len(self._runs),
            figures_of(*figures) if options.uncertainty else (),
        )

    def notes(self) -> list[str]:
        """A sentence if a part of the array was no part of the field."""
        largest = abs(np.nan_to_num(self._noisy)).max()
        if abs(self._columns.normal_part(self._noisy)).max() <= 1e-6 * largest:
            return []
        return [f"The part of {self._name} that is out of the mesh's plane was not denoised."]

    def _with_gaps(
        self, outputs: Outputs, on_cells: dict[str, Floats], output: pv.DataSet
    ) -> tuple[Outputs, dict[str, Floats]]:
        """NaN where the input is missing, and in the cells that have such a value."""
        gaps = np.where(np.isnan(self._noisy), np.nan, 0.0)
        in_cells = self._items.scatter(gaps, 0.0)
        if self._association == "point":
            in_cells = cell_means(output.cast_to_unstructured_grid(), in_cells)
        if self._columns.axes is not None:  # a strain needs every component
            in_cells = in_cells.sum(axis=1, keepdims=True)
        outputs = replace(
            outputs,
            field=outputs.field + gaps,
            std=None if outputs.std is None else outputs.std + gaps,
            rate=None if outputs.rate is None else outputs.rate + gaps,
            details=[part + gaps for part in outputs.details],
        )
        return outputs, {
            suffix: values + in_cells.repeat(values.shape[1] // in_cells.shape[1], axis=1)
            for suffix, values in on_cells.items()
        }

    def _outputs(self, result: Result) -> Outputs:
        """In the array's own columns."""
        columns, samples = self._columns, self._items.samples(self._values)
        if columns.axes is not None:
            samples = samples.max(axis=1, keepdims=True)
        outputs = outputs_of(result, self._options.details, self._options.uncertainty, samples)
        if columns.axes is None:
            return outputs
        rest = None if self._probes else self._noisy
        return replace(
            outputs,
            field=columns.unpack(outputs.field, rest),
            std=None if outputs.std is None else columns.unpack_sigma(outputs.std),
            details=[
                columns.unpack(part, None if k else rest) for k, part in enumerate(outputs.details)
            ],
            coefficients=[columns.unpack_sigma(size) for size in outputs.coefficients],
            rate=None if outputs.rate is None else columns.unpack(outputs.rate),
            sigma=columns.unpack_sigma(outputs.sigma[None])[0],
            levels=outputs.levels[:1] * self._noisy.shape[1],
        )
