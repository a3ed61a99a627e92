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
from .options import Options
from .outcome import Outcome, Report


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
            notes += domain.notes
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
        sigma = self._sigma(output, association, domain, samples)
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
        return Report(name, association, count, method, found, outputs.levels, result.warnings)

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

    def _sigma(
        self, dataset: pv.DataSet, association: str, domain: Domain, samples: Floats
    ) -> Floats | None:
        """The noise of each unknown: less than a value's, if it is the mean of several."""
        sigma = self.options.sigma
        if sigma is None:
            return None
        if isinstance(sigma, str):
            values = find_array(dataset, sigma, association, "noise level")[1]
            if values.shape[1] not in (1, samples.shape[1]):
                raise InputError(
                    f"The noise level {sigma!r} has {values.shape[1]} components, but the field "
                    f"has {samples.shape[1]}: give it one, or as many."
                )
            if (values[domain.unknowns.index >= 0] < 0).any():
                raise InputError(
                    f"The noise level {sigma!r} is a deviation: it cannot be negative."
                )
            return np.sqrt(domain.unknowns.gather(values**2) / samples)
        number = as_floats(sigma, "sigma")
        if number.ndim:
            raise InputError("Add sigma to the data set as an array, and give its name.")
        return number if (samples == 1).all() else number / np.sqrt(samples)


def _settings(options: Options) -> dict[str, object]:
    a = options.conductivity
    return {
        "conductivity": {str(key): a[key] for key in a} if isinstance(a, Mapping) else a,
        "materials": options.materials,
        "dirichlet": dict(options.dirichlet),
        "sigma": options.sigma,
        "merge": options.merge,
    }
