"""Denoise a file into a file: one step, or a whole series."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, cast

from ..datasets.options import Options
from ..errors import InputError
from ..formats.readers.vtk import is_whole
from ..formats.write import DATASET_SUFFIXES, check_output
from ..formats.write_table import TABLE_SUFFIXES
from ..parallel.executor import map_with_setup
from ..temporal.windows import check_times
from .inputs import Input, pop_meshes
from .series import lock_series, remove_unlisted, steps_on_disk, write_series
from .values import find_extras
from .window import WindowWorker, group_steps
from .worker import Step, Worker


def denoise_file(
    source: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    output: str | os.PathLike[str],
    fields: str | Sequence[str],
    *,
    step: int | None = None,
    executor: Executor | None = None,
    resume: bool = False,
    coordinates: str | Sequence[str] | None = None,
    **options: Any,
) -> list[Step]:
    """Denoise the fields of a solver's file, as the command ``denoise`` does.

    Parameters
    ----------
    source
        A file of any supported format. It is never changed. With ``runs=True``, the runs are
        several such files, or else the steps of one, or else the components of its arrays.
    output
        A .vtu or .vtk file for one step, a .csv file for its rows, or a .pvd file for a series.
    fields
        Names of arrays, or .npy files with a row for each point or cell.
    step
        The one step to denoise, counted from 0, or from the end if negative. By default, all.
    executor
        Denoises steps in parallel. Its workers must see the same files as this process.
    resume
        Whether to keep the steps that an earlier run made from the same input and options.
    coordinates
        The columns of a table that hold its points. By default they are found.
    **options
        As for ``mesh.gamblets.denoise``: `conductivity`, `dirichlet`, `sigma`, `method` and so on.
        A `mesh` is the path of a file. With ``in_time=True``, the steps are denoised together.

    Returns
    -------
    For each step, its ``index``, ``time`` and ``path``, and its ``reports`` on each field.
    """
    given = Input.of(source, pop_meshes(options), coordinates)
    run = Run(given, Path(output), Options.of(fields, **options), step, resume)
    return sorted(run.execute(executor), key=lambda done: done.index)


class Run:
    """What to denoise and where to put it, checked before any work starts."""

    def __init__(
        self, given: Input, output: Path, options: Options, step: int | None, resume: bool
    ) -> None:
        self._source = source = given.source
        options, extras = find_extras(options, source, "mesh" in given.mesh_paths)
        self._inputs = (
            *given.files,
            *(e.origin for e in extras.values() if isinstance(e.origin, Path)),
        )
        check_output(output, self._inputs, (*DATASET_SUFFIXES, ".pvd", *TABLE_SUFFIXES))
        self.steps = range(len(source.times)) if step is None else [source.index(step)]
        _check_runs(given, options)
        if pools_steps := (options.runs and not given.others and len(self.steps) > 1):
            self.steps = [0]
        self.pooled_steps = range(1, len(source.times)) if pools_steps else range(0)
        self.is_series = output.suffix.lower() == ".pvd"
        if len(self.steps) > 1 and not self.is_series:
            raise InputError(
                f"{source.path} has {len(self.steps)} steps, and {output.name} can hold one. "
                f"Write them all with -o {output.with_suffix('.pvd')}, or pick one: --step last."
            )
        if resume and not self.is_series:
            raise InputError("Only a series can be resumed: the output must be a .pvd file.")
        self._output, self._resume = output.absolute(), resume
        if options.in_time:
            check_times(source.times, len(source.times))
        self._in_time, worker = options.in_time, WindowWorker if options.in_time else Worker
        pooled = [self.pooled_steps] if pools_steps else []
        self._setup = partial(worker, given, self._output, options, extras, resume, *pooled)

    def execute(self, executor: Executor | None = None) -> Iterator[Step]:
        """Yield each step when it is on disk, and list them all once the last one is."""
        if not self.is_series:
            yield from self._denoise(executor)
            return
        with lock_series(self._output):
            times, files = self._source.times, self._other_finished_steps()
            for step in self._denoise(executor):
                files[step.index] = step.path
                yield step
            write_series(self._output, [(times[index], files[index]) for index in sorted(files)])
            if len(self.steps) == len(times):  # a run of one step does not replace the others
                remove_unlisted(self._output, self._inputs)

    def _denoise(self, executor: Executor | None) -> Iterator[Step]:
        for step in self._finished(executor):
            if executor is not None and not _appears(step.path):
                raise InputError(
                    f"A worker wrote {step.path}, but it is not here. "
                    "Choose an output on a file system that the workers share with this machine."
                )
            yield step

    def _finished(self, executor: Executor | None) -> Iterator[Step]:
        if not self._in_time:
            return (step for _, step in map_with_setup(self._setup, self.steps, executor))
        groups, setup = group_steps(self.steps, len(self._source.times)), self._setup
        done = map_with_setup(lambda: cast(WindowWorker, setup()).together, groups, executor)
        return (step for _, steps in done for step in steps)

    def _other_finished_steps(self) -> dict[int, Path]:
        """When one step is resumed, the others that were made from this input and these options."""
        if not self._resume:
            return {}
        others = set(range(len(self._source.times))).difference(self.steps)
        worker, files = self._setup(), {}
        for index in sorted(others & steps_on_disk(self._output)):
            with suppress(InputError):  # a damaged step that was not asked for stops nothing
                if is_whole(file := worker.file_of(index)):
                    files[index] = file
        return files


def _check_runs(given: Input, options: Options) -> None:
    if options.runs and options.in_time:
        raise InputError("--runs and --in-time cannot be combined. Keep one.")
    if given.others and not options.runs:
        raise InputError(
            f"There are {1 + len(given.others)} inputs. If they are independent runs of one field, "
            "add --runs. If not, denoise them one by one."
        )
    for other in given.others:
        if len(other.times) != len(given.source.times):
            raise InputError(
                f"{other.path} has {len(other.times)} steps, but {given.path} has "
                f"{len(given.source.times)}. Runs must have the same steps."
            )


def _appears(path: Path) -> bool:
    """Whether a file that another machine wrote is here. Listing refreshes a network cache."""
    return path.exists() or (path.parent.is_dir() and path.name in os.listdir(path.parent))
