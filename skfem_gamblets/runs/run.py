"""Denoise a file into a file: one step, or a whole series."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pyvista as pv

from ..datasets.options import Options
from ..datasets.outcome import Outcome, Report
from ..errors import ConvergenceError, InputError
from ..formats.read import Source, open_source
from ..formats.readers.vtk import is_whole
from ..formats.write import DATASET_SUFFIXES, check_output, write_dataset
from ..limits import check_denoisable
from ..parallel import map_with_setup
from .series import claim, hide_like_series, remove_unlisted, step_file, steps_on_disk, write_series
from .values import add_values, find_values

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


def denoise_file(
    source: str | os.PathLike[str],
    output: str | os.PathLike[str],
    fields: str | Sequence[str],
    *,
    step: int | None = None,
    executor: Executor | None = None,
    resume: bool = False,
    **options: Any,
) -> list[Step]:
    """Denoise the fields of a solver's file, as the command ``denoise`` does.

    Parameters
    ----------
    source
        A file of any supported format. It is never changed.
    output
        A .vtu or .vtk file for one step, or a .pvd file for a series.
    fields
        Names of arrays, or .npy files with a row for each point or cell.
    step
        The one step to denoise, counted from 0, or from the end if negative. By default, all.
    executor
        Denoises steps in parallel. Its workers must see the same files as this process.
    resume
        Whether to keep the steps that an earlier run made from the same input and options.
    **options
        As for ``mesh.gamblets.denoise``: `conductivity`, `dirichlet`, `sigma`, `method` and so on.

    Returns
    -------
    For each step, its ``index``, ``time`` and ``path``, and its ``reports`` on each field.
    """
    names = (fields,) if isinstance(fields, str) else tuple(fields)
    groups = options.pop("dirichlet", None) or {}
    options["dirichlet"] = {groups: None} if isinstance(groups, str) else groups
    run = Run(open_source(source), Path(output), Options(names, **options), step, resume)
    return sorted(run.execute(executor), key=lambda done: done.index)


class Run:
    """What to denoise and where to put it, checked before any work starts."""

    def __init__(
        self, source: Source, output: Path, options: Options, step: int | None, resume: bool
    ) -> None:
        options, values = find_values(options, source)
        self._source, self._inputs = source, (*source.files, *values.values())
        check_output(output, self._inputs, (*DATASET_SUFFIXES, ".pvd"))
        self.steps = range(len(source.times)) if step is None else [source.index(step)]
        self.is_series = output.suffix.lower() == ".pvd"
        if len(self.steps) > 1 and not self.is_series:
            raise InputError(
                f"{source.path} has {len(self.steps)} steps, and {output.name} can hold one. "
                f"Write them all with -o {output.with_suffix('.pvd')}, or pick one: --step last."
            )
        if resume and not self.is_series:
            raise InputError("Only a series can be resumed: the output must be a .pvd file.")
        self._output, self._resume = output.absolute(), resume
        self._setup = partial(
            _Worker, output=self._output, options=options, values=values, resume=resume
        )

    def execute(self, executor: Executor | None = None) -> Iterator[Step]:
        """Yield each step when it is on disk, and list them all once the last one is."""
        if not self.is_series:
            yield from self._denoise(executor)
            return
        with claim(self._output):
            times, files = self._source.times, self._other_finished_steps()
            for step in self._denoise(executor):
                files[step.index] = step.path
                yield step
            write_series(self._output, [(times[index], files[index]) for index in sorted(files)])
            if len(self.steps) == len(times):  # a run of one step does not replace the others
                remove_unlisted(self._output, self._inputs)

    def _denoise(self, executor: Executor | None) -> Iterator[Step]:
        # An open file cannot be sent to a worker, which opens it again.
        source = self._source if executor is None else self._source.path.absolute()
        for _, step in map_with_setup(partial(self._setup, source), self.steps, executor):
            if executor is not None and not _appears(step.path):
                raise InputError(
                    f"A worker wrote {step.path}, but it is not here. "
                    "Choose an output on a file system that the workers share with this machine."
                )
            yield step

    def _other_finished_steps(self) -> dict[int, Path]:
        """When one step is resumed, the others that were made from this input and these options."""
        if not self._resume:
            return {}
        others = set(range(len(self._source.times))).difference(self.steps)
        worker, files = self._setup(self._source), {}
        for index in sorted(others & steps_on_disk(self._output)):
            with suppress(InputError):  # a damaged step that was not asked for stops nothing
                if is_whole(file := worker.file_of(index)):
                    files[index] = file
        return files


class _Worker:
    """Reads, denoises and writes one step at a time, with one set-up for them all."""

    def __init__(
        self,
        source: Source | Path,
        output: Path,
        options: Options,
        values: dict[str, Path],
        resume: bool,
    ) -> None:
        self._source = open_source(source) if isinstance(source, Path) else source
        self._output, self._options, self._values, self._resume = output, options, values, resume
        self._is_series = output.suffix.lower() == ".pvd"
        self._denoisers: dict[tuple[str, ...], Callable[[pv.DataSet], Outcome]] = {}

    def __call__(self, index: int) -> Step:
        source, path = self._source, self._output
        dataset, time = self._read(index), source.times[index]
        missing = self._missing(dataset)
        if self._is_series:
            path = step_file(path, index, dataset, self._options)
            check_output(path, source.files)
            if self._resume and is_whole(path):
                return Step(index, time, path, missing=missing, kept=True)
        with self._blaming(index):
            outcome = self._denoise(dataset, missing)
        write_dataset(outcome.dataset, path)
        if self._is_series:
            hide_like_series(self._output, path)
        return Step(index, time, path, outcome.reports, outcome.notes, missing)

    def file_of(self, index: int) -> Path:
        """Where this step of a series belongs."""
        return step_file(self._output, index, self._read(index), self._options)

    def _read(self, index: int) -> pv.DataSet:
        dataset = self._source.read(index)
        with self._blaming(index):
            check_denoisable(dataset.n_points, dataset.n_cells)
            for name, file in self._values.items():
                add_values(dataset, name, file, self._options.association)
        return dataset

    def _missing(self, dataset: pv.DataSet) -> tuple[str, ...]:
        """Solvers write a bare mesh first, or fields by turns. A name in no step is a mistake."""
        lacking = [name for name in self._options.fields if name not in dataset.array_names]
        return tuple(name for name in lacking if self._is_series and name in self._late_names)

    @cached_property
    def _late_names(self) -> set[str]:
        steps = range(len(self._source.times))[-_STEPS_SEARCHED:]
        return {name for step in steps for name in self._source.read(step).array_names}

    def _denoise(self, dataset: pv.DataSet, missing: tuple[str, ...]) -> Outcome:
        # Late, so that a process which only hands out steps does not wait for the numerics.
        from ..datasets.pipeline import DatasetDenoiser

        fields = tuple(name for name in self._options.fields if name not in missing)
        if missing and not fields:
            return Outcome(dataset, (), ())
        if fields not in self._denoisers:
            self._denoisers[fields] = DatasetDenoiser(replace(self._options, fields=fields))
        return self._denoisers[fields](dataset)

    @contextmanager
    def _blaming(self, index: int) -> Iterator[None]:
        """Name the file and the step, and say if a field was left out when it was read."""
        source, names = self._source, list(map(repr, self._options.fields))
        try:
            yield
        except (InputError, ConvergenceError) as error:
            where = f"{source.path}, step {index}" if len(source.times) > 1 else source.path
            notes = [note for note in source.notes if note.startswith(tuple(names))]
            raise type(error)(" ".join([f"{where}: {error}", *notes])) from error


def _appears(path: Path) -> bool:
    """Whether a file that another machine wrote is here. Listing refreshes a network cache."""
    return path.exists() or (path.parent.is_dir() and path.name in os.listdir(path.parent))
