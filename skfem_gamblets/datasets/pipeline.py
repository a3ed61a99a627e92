"""From a data set to a denoised one: the one path of the command line and the accessor."""

from collections.abc import Callable, Iterable

import pyvista as pv

from .. import _progress
from ..denoiser import Denoiser
from ..errors import InputError
from ..grids.arrays import find_array
from ..grids.cloud import is_cloud, mesh_cloud
from ..result import Result
from .columns import probe_rows
from .companions import for_field
from .domain.agreement import check_copies
from .domain.mesh import Domain
from .domain.nested import nested_hierarchy
from .domain.shared import Setup
from .field import DatasetField
from .missing import mask_missing
from .options import Options
from .outcome import Outcome, Report
from .replicates import collect_runs

#: Gives the result for an array of a data set, or None if nothing is to be written yet.
Solve = Callable[[DatasetField, Denoiser, pv.DataSet], Result | None]


class DatasetDenoiser:
    """Denoises the fields of data sets. The set-up is kept for as long as the mesh is the same."""

    def __init__(self, options: Options) -> None:
        if not options.fields:
            raise InputError("Name at least one field to denoise.")
        self.options = options
        self._setup: Setup | None = None
        self._denoisers: dict[Domain, Denoiser] = {}

    def __call__(
        self,
        dataset: pv.DataSet,
        others: Iterable[tuple[str, pv.DataSet]] = (),
        *,
        solve: Solve = DatasetField.denoise,
    ) -> Outcome:
        """A copy of `dataset` with the new arrays, and what was found and done.

        If the options have a mesh, the points of `dataset` are readings on it, and it is copied.
        `others` are further runs, each with the words that name it.
        """
        options, mesh, notes = self.options, self.options.mesh, list[str]()
        given = dataset
        if is_cloud(dataset if mesh is None else mesh):
            if mesh is not None:
                raise InputError("The mesh has no cells. Give one that has, or leave it out.")
            dataset, notes = mesh_cloud(dataset)
        place = options.association if mesh is None else "point"
        found = {name: find_array(dataset, name, place, "field") for name in options.fields}
        runs = collect_runs(given, others, found, options) if options.runs else {}
        setup = Setup(dataset if mesh is None else mesh, options)
        if self._setup is None or self._setup.digest != setup.digest:
            self._setup, self._denoisers = setup, {}
        on_points = [values for at, values in found.values() if at == "point" and mesh is None]
        output, rows = (dataset.copy(), None) if mesh is None else (mesh.copy(), dataset.copy())
        reports, probes = list[Report](), None
        for name, (association, values) in found.items():
            domain = self._setup.domain(association, on_points)
            own = for_field(options, name, dataset)
            masked = runs.get(name) or mask_missing(dataset, name, association, values, own)
            notes += domain.notes + masked.notes
            if options.merge is None:
                columns = masked.values.reshape(len(values), -1)
                check_copies(dataset, name, association, columns)
            if f"{name}_denoised" in output.array_names:
                notes.append(f"Replaced {name}_denoised and its companions from an earlier run.")
            if rows is not None:
                probes = probes or probe_rows(rows, domain)
            field = DatasetField(name, association, masked, domain, own, probes)
            with _progress.part(len(reports), len(found)):
                result = solve(field, self._denoiser(domain, association), dataset)
            if result is not None:
                reports.append(field.write(result, output, rows))
            notes += field.notes()
        return Outcome(output, tuple(reports), tuple(dict.fromkeys(notes)), rows)

    def _denoiser(self, domain: Domain, association: str) -> Denoiser:
        if domain not in self._denoisers:
            coarse, known = self.options.coarse_mesh, domain.known_dofs
            levels = None if coarse is None else nested_hierarchy(coarse, domain, association)
            self._denoisers[domain] = Denoiser(domain.operator, hierarchy=levels, dirichlet=known)
        return self._denoisers[domain]
