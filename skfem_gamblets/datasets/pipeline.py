"""From a data set to a denoised one: the one path of the command line and the accessor."""

from collections.abc import Mapping

import numpy as np
import pyvista as pv

from .._inputs import as_floats
from .._typing import Floats
from ..denoiser import Denoiser
from ..errors import InputError
from ..export.arrays import add_outputs
from ..grids.arrays import find_array
from ..result import outputs_of
from .domain.mesh import Domain
from .domain.shared import Setup
from .findings import effect_of
from .missing import without_markers
from .options import Options
from .outcome import Outcome, Report
from .sigma import stated_sigma


class DatasetDenoiser:
    """Denoises the fields of data sets. The set-up is kept for as long as the mesh is the same."""

    def __init__(self, options: Options) -> None:
        if not options.fields:
            raise InputError("Name at least one field to denoise.")
        self.options = options
        self._setup: Setup | None = None
        self._denoisers: dict[Domain, Denoiser] = {}

    def __call__(self, dataset: pv.DataSet) -> Outcome:
        """A copy of `dataset` with the new arrays, and what was found and done."""
        options = self.options
        fields = {
            name: find_array(dataset, name, options.association, "field") for name in options.fields
        }
        setup = Setup(dataset, options)
        if self._setup is None or self._setup.digest != setup.digest:
            self._setup, self._denoisers = setup, {}
        on_points = [values for place, values in fields.values() if place == "point"]
        output, reports, notes = dataset.copy(), [], []
        for name, (association, values) in fields.items():
            domain = self._setup.domain(association, on_points)
            values, marked = without_markers(name, values, options)
            notes += domain.notes + marked
            if f"{name}_denoised" in dataset.array_names:
                notes.append(f"Replaced {name}_denoised and its companions from an earlier run.")
            reports.append(self._denoise(output, name, association, values, domain))
        return Outcome(output, tuple(reports), tuple(dict.fromkeys(notes)))

    def _denoise(
        self, output: pv.DataSet, name: str, association: str, values: Floats, domain: Domain
    ) -> Report:
        options, unknowns = self.options, domain.unknowns
        if infinite := np.isinf(values[unknowns.index >= 0]).sum():
            raise InputError(
                f"The field {name!r} has {infinite:,} infinite values: set them to NaN to have "
                "them filled in."
            )
        noisy, samples = unknowns.gather(values), unknowns.samples(values)
        if np.isnan(noisy).all(axis=0).any():
            raise InputError(f"Every value of {name!r}, or of a component of it, is missing (NaN).")
        given = self._boundary_values(domain, noisy)
        sigma = stated_sigma(output, association, values, unknowns, options)
        result = self._denoiser(domain, given)(noisy, sigma, options.method)

        flux = None
        if domain.operator.flux is not None:
            by_cell = result.flux().swapaxes(1, 2).reshape(domain.cells.size, -1)
            flux = domain.cells.scatter(by_cell, 0.0)
        outputs = outputs_of(result, options.details, options.uncertainty, samples)
        add_outputs(
            output,
            name,
            association,
            outputs,
            noisy=values,
            spread=unknowns.scatter,
            flux=flux,
            settings=_settings(options),
        )
        count = int(unknowns.index.max()) + 1
        method, found = outputs.method, tuple(outputs.sigma.tolist())
        effect = effect_of(result, domain.operator.volumes)
        return Report(
            name, association, count, method, found, outputs.levels, result.warnings, effect
        )

    def _denoiser(self, domain: Domain, given: Floats | None) -> Denoiser:
        if domain not in self._denoisers:
            self._denoisers[domain] = Denoiser(domain.operator, dirichlet=domain.known or None)
        denoiser = self._denoisers[domain]
        return denoiser if given is None else denoiser._with_boundary_values(given)

    def _boundary_values(self, domain: Domain, noisy: Floats) -> Floats | None:
        """``(unknowns, k)``. Where groups overlap, the last one named holds."""
        if not domain.known:
            return None
        given, k = np.zeros_like(noisy), noisy.shape[1]
        for group, value in self.options.dirichlet.items():
            known = domain.known[group]
            numbers = noisy[known] if value is None else as_floats(value, f"The value on {group!r}")
            if value is not None and numbers.shape not in ((), (1,), (k,)):
                raise InputError(
                    f"{numbers.size} values are given on {group!r}, but the field has {k} "
                    "components: give one value, or one for each."
                )
            if not np.isfinite(numbers).all():
                raise InputError(f"Some values on {group!r} are missing: give it a finite value.")
            given[known] = numbers
        return given


def _settings(options: Options) -> dict[str, object]:
    a = options.conductivity
    return {
        "conductivity": {str(key): a[key] for key in a} if isinstance(a, Mapping) else a,
        "materials": options.materials,
        "dirichlet": dict(options.dirichlet),
        "sigma": options.sigma,
        "relative_sigma": options.relative_sigma,
        "missing": options.missing,
        "merge": options.merge,
    }
