"""Denoise a file into a file: one step, or a whole series."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import ConvergenceError, InputError
from ..parallel import map_with_setup
from .formats.vtk import is_whole
from .limits import check_denoisable
from .options import Options
from .outcome import Report
from .read import Source, open_source
from .series import step_file, write_series
from .values import add_values, find_values
from .write import DATASET_SUFFIXES, check_output, write_dataset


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
        What was found for each field, and done about the mesh. Both are empty if the file was
        kept from an interrupted run.
    """

    index: int
    time: float
    path: Path
    reports: tuple[Report, ...] = ()
    notes: tuple[str, ...] = ()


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
    run = Run(open_source(source), Path(output), Options(names, **options), step, resume)
    return sorted(run.execute(executor), key=lambda done: done.index)


class Run:
    """What to denoise and where to put it, checked before any work starts."""

    def __init__(
        self, source: Source, output: Path, options: Options, step: int | None, resume: bool
    ) -> None:
        options, values = find_values(options, source.path)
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
        self._output = output.absolute()
        self._setup = partial(
            _Worker, output=self._output, options=options, values=values, resume=resume
        )

    def execute(self, executor: Executor | None = None) -> Iterator[Step]:
        """Yield each step when it is on disk, and list them all once the last one is."""
        # An open file cannot be sent to a worker, which opens it again.
        source = self._source if executor is None else self._source.path.absolute()
        files = {}
        for _, step in map_with_setup(partial(self._setup, source), self.steps, executor):
            if executor is not None and not _appears(step.path):
                raise InputError(
                    f"A worker wrote {step.path}, but it is not here. "
                    "Choose an output on a file system that the workers share with this machine."
                )
            files[step.index] = step.time, step.path
            yield step
        if self.is_series:
            write_series(self._output, [files[index] for index in self.steps], self._inputs)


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
        # Late, so that a process which only hands out steps does not wait for the numerics.
        from .pipeline import DatasetDenoiser

        self._source = open_source(source) if isinstance(source, Path) else source
        self._output, self._options, self._values, self._resume = output, options, values, resume
        self._denoise = DatasetDenoiser(options)

    def __call__(self, index: int) -> Step:
        source, path = self._source, self._output
        dataset, time = source.read(index), source.times[index]
        try:
            check_denoisable(dataset.n_points, dataset.n_cells)
            for name, file in self._values.items():
                add_values(dataset, name, file, self._options.association)
            if path.suffix.lower() == ".pvd":
                path = step_file(path, index, dataset, self._options)
                check_output(path, source.files)
                if self._resume and is_whole(path):
                    return Step(index, time, path)
            outcome = self._denoise(dataset)
        except (InputError, ConvergenceError) as error:
            where = f"{source.path}, step {index}" if len(source.times) > 1 else source.path
            raise type(error)(f"{where}: {error}") from error
        write_dataset(outcome.dataset, path)
        return Step(index, time, path, outcome.reports, outcome.notes)


def _appears(path: Path) -> bool:
    """Whether a file that another machine wrote is here. Listing refreshes a network cache."""
    return path.exists() or (path.parent.is_dir() and path.name in os.listdir(path.parent))
