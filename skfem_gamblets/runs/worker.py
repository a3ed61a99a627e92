"""Read, denoise and write one step."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pyvista as pv

from ..datasets.options import Options
from ..datasets.outcome import Outcome, Report
from ..errors import ConvergenceError, InputError
from ..formats.readers.vtk import is_whole
from ..formats.write import check_output, write_dataset
from ..formats.write_table import TABLE_SUFFIXES, write_rows
from ..limits import check_denoisable
from .inputs import Input
from .series import restrict_permissions, step_file
from .values import Extra, add_extras

# How many of the last steps are searched for a field that one step lacks.
_STEPS_SEARCHED = 8


@dataclass(frozen=True)
class Step:
    """A step that is on disk.

    Attributes
    ----------
    index, time
        Its number in the input, counted from 0, and its time.
    path
        The file that holds it.
    reports, notes
        What was found for each field, and done about the mesh.
    missing
        The fields that other steps have, but this one does not.
    kept
        Whether an earlier run made the file. Then there are no reports.
    """

    index: int
    time: float
    path: Path
    reports: tuple[Report, ...] = ()
    notes: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    kept: bool = False


class Worker:
    """Reads, denoises and writes one step at a time, with one set-up for them all."""

    def __init__(
        self,
        given: Input,
        output: Path,
        options: Options,
        extras: dict[str, Extra],
        resume: bool,
        pooled_steps: range = range(0),
    ) -> None:
        """The `pooled_steps` are further runs of the one step that is denoised."""
        self._pooled_steps = pooled_steps
        self._given, self._source = given, given.source
        self._output, self._options, self._extras, self._resume = output, options, extras, resume
        self._is_series = output.suffix.lower() == ".pvd"
        self._denoisers: dict[tuple[str, ...], Callable[..., Outcome]] = {}

    def __call__(self, index: int) -> Step:
        source, path = self._source, self._output
        dataset, time = self._read(index), source.times[index]
        missing = self._missing(dataset)
        if self._is_series:
            path = self._step_file(index, dataset)
            check_output(path, source.files)
            if self._resume and is_whole(path):
                return Step(index, time, path, missing=missing, kept=True)
        with self._naming_step(index):
            outcome = self._denoise(dataset, missing, self._other_runs(index))
        return self._save(index, outcome, path, missing)

    def _save(self, index: int, outcome: Outcome, path: Path, missing: tuple[str, ...]) -> Step:
        source, time = self._source, self._source.times[index]
        if path.suffix.lower() in TABLE_SUFFIXES:
            write_rows(self._rows(outcome), source.table, index, path)
        else:
            write_dataset(outcome.dataset, path)
        if self._is_series:
            restrict_permissions(self._output, path)
        return Step(index, time, path, outcome.reports, outcome.notes, missing)

    def file_of(self, index: int) -> Path:
        """Where this step of a series belongs."""
        return self._step_file(index, self._read(index))

    def _step_file(self, index: int, dataset: pv.DataSet) -> Path:
        datasets = [dataset, *self._meshes.values(), *(run for _, run in self._other_runs(index))]
        return step_file(self._output, index, datasets, self._options)

    def _other_runs(self, index: int) -> Iterator[tuple[str, pv.DataSet]]:
        """Each further run of a step, and the words that name it."""
        places = [(str(source.path), source, index) for source in self._given.others]
        places += [(f"of step {step}", self._source, step) for step in self._pooled_steps]
        for label, source, step in places:
            dataset = source.read(step, self._options.fields)
            self._add_extras(dataset, of_mesh=False)
            yield label, dataset

    def _read(self, index: int) -> pv.DataSet:
        dataset = self._source.read(index, self._options.fields)
        with self._naming_step(index):
            domain = self._meshes.get("mesh", dataset)
            check_denoisable(domain.n_points, domain.n_cells)
            self._add_extras(dataset, of_mesh=False)
        return dataset

    @cached_property
    def _meshes(self) -> dict[str, pv.DataSet]:
        meshes = self._given.meshes()
        if "mesh" in meshes:
            self._add_extras(meshes["mesh"], of_mesh=True)
        return meshes

    def _add_extras(self, dataset: pv.DataSet, of_mesh: bool) -> None:
        extras = {name: e for name, e in self._extras.items() if e.is_of_mesh == of_mesh}
        add_extras(dataset, extras, self._options.association)

    def _rows(self, outcome: Outcome) -> pv.DataSet:
        """A point for each row of a table that is written."""
        places = {report.association for report in outcome.reports}
        if len(places) > 1:
            raise InputError(
                "A table cannot hold fields on both points and cells: write a .vtu file."
            )
        if places == {"cell"}:
            return outcome.dataset.cell_centers()
        rows = (outcome.dataset if outcome.rows is None else outcome.rows).copy(deep=False)
        for name, extra in self._extras.items():
            if not isinstance(extra.origin, Path):  # the table has those columns already
                rows.point_data.remove(name)
        return rows

    def _missing(self, dataset: pv.DataSet) -> tuple[str, ...]:
        """The fields that this step lacks, but later ones have, as when a bare mesh comes first."""
        lacking = [name for name in self._options.fields if name not in dataset.array_names]
        return tuple(name for name in lacking if self._is_series and name in self._late_names)

    @cached_property
    def _late_names(self) -> set[str]:
        steps = range(len(self._source.times))[-_STEPS_SEARCHED:]
        return {name for step in steps for name in self._source.read(step).array_names}

    def _denoise(
        self,
        dataset: pv.DataSet,
        missing: tuple[str, ...],
        runs: Iterable[tuple[str, pv.DataSet]] = (),
    ) -> Outcome:
        # Late, so that a process which only hands out steps does not wait for the numerics.
        from ..datasets.pipeline import DatasetDenoiser

        fields = tuple(name for name in self._options.fields if name not in missing)
        if missing and not fields:
            return Outcome(self._meshes.get("mesh", dataset), (), ())
        if fields not in self._denoisers:
            changes: dict[str, Any] = {"fields": fields, **self._meshes}
            self._denoisers[fields] = DatasetDenoiser(replace(self._options, **changes))
        return self._denoisers[fields](dataset, runs)

    @contextmanager
    def _naming_step(self, index: int) -> Iterator[None]:
        """Name the file and the step, and say if a field was left out when it was read."""
        source, names = self._source, list(map(repr, self._options.fields))
        try:
            yield
        except (InputError, ConvergenceError) as error:
            is_one_of_many = len(source.times) > 1 and not self._pooled_steps
            where = f"{source.path}, step {index}" if is_one_of_many else source.path
            notes = [note for note in source.notes if note.startswith(tuple(names))]
            raise type(error)(" ".join([f"{where}: {error}", *notes])) from error
