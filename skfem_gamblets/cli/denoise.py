"""The command ``denoise``."""

import time
from argparse import Namespace
from collections import Counter
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

from .._progress import listening
from ..datasets.options import OPTIONS, Options
from ..errors import InputError
from ..formats.read import Source
from ..limits import check_denoisable
from ..runs.executors import LocalWorkers, dask_workers
from ..runs.inputs import Input, pop_meshes
from ..runs.run import Run
from ..runs.series import remove_unfinished
from ..runs.worker import Step
from .fields import real_fields
from .messages import complain, count, say
from .progress import Progress
from .summary import print_findings, print_warnings


def run(arguments: Namespace) -> None:
    started = time.perf_counter()
    with Progress("Reading", arguments.quiet) as progress:
        keywords = _keywords(arguments)
        given = Input.of(arguments.input, pop_meshes(keywords), arguments.coordinates)
        source = given.source
        options = Options.of(_fields(arguments, source), **keywords)
        job = Run(given, arguments.output, options, arguments.step, arguments.resume)
        progress.start("Denoising", len(job.steps))
        done: list[Step] = []
        try:
            with (
                _executor(arguments, source, len(job.steps)) as executor,
                listening(progress.within),
            ):
                for step in job.execute(executor):
                    done.append(step)
                    progress.advance(worked=not step.kept)
        except BaseException as error:
            if job.is_series:
                remove_unfinished(arguments.output)
            if job.is_series and done:
                error.add_note(f"{len(done)} of {len(job.steps)} steps are done: add --resume.")
            raise
    done.sort(key=lambda step: step.index)
    if not arguments.quiet:
        for note in given.notes:
            say(note)
        print_findings(done)
        seconds = time.perf_counter() - started
        which = "" if job.pooled_steps else _which(source, done)
        say(f"Wrote {arguments.output}{which} in {seconds:.1f} s.")
    for name, steps in Counter(name for step in done for name in step.missing).items():
        complain("warning", f"{name} is absent from {steps} of the {len(done)} steps.")
    print_warnings(done)


def _fields(arguments: Namespace, source: Source) -> list[str]:
    if not arguments.field:
        names = ", ".join(dict.fromkeys(field.name for field in real_fields(source.read())))
        choice = f"one of: {names}" if names else "a .npy file of values, as the mesh has none"
        raise InputError(f"Say what to denoise in {source.path}, with --field and {choice}.")
    return list(dict.fromkeys(arguments.field))


def _keywords(arguments: Namespace) -> dict[str, Any]:
    """The options that were given, as `denoise_file` takes them."""
    keywords = {name: value for name, value in vars(arguments).items() if name in OPTIONS}
    for name, value in keywords.items():
        if convert := OPTIONS[name].flag.convert:
            keywords[name] = convert(value)
    return keywords


def _executor(
    arguments: Namespace, source: Source, steps: int
) -> AbstractContextManager[Executor | None]:
    warn = partial(complain, "warning")
    if arguments.scheduler:
        return dask_workers(arguments.scheduler, warn)
    if (jobs := min(arguments.jobs, steps)) == 1:
        return nullcontext()
    first = source.read(0)
    check_denoisable(first.n_points, first.n_cells, jobs)
    return LocalWorkers(jobs, warn)


def _which(source: Source, done: list[Step]) -> str:
    if len(source.times) == 1:
        return ""
    if len(done) == 1:
        return f" (step {done[0].index}, time {done[0].time:g})"
    kept = sum(step.kept for step in done)
    return f" ({count(len(done), 'step')}{f', {kept} kept from an earlier run' if kept else ''})"
