"""The command ``denoise``."""

import time
from argparse import Namespace
from collections import Counter
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from functools import partial

from .._progress import listening
from ..datasets.options import Options
from ..errors import InputError
from ..formats.read import Source
from ..limits import check_denoisable
from ..runs.executors import LocalWorkers, dask_workers
from ..runs.inputs import Input
from ..runs.run import Run
from ..runs.series import remove_unfinished
from ..runs.worker import Step
from .fields import real_fields
from .messages import complain, count, say
from .progress import Progress
from .summary import print_findings, print_warnings
from .values import make_method


def run(arguments: Namespace) -> None:
    started = time.perf_counter()
    with Progress("Reading", arguments.quiet) as progress:
        given = Input.of(arguments.input, arguments.mesh, arguments.coordinates)
        source = given.source
        options = _options(arguments, source)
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
        say(f"Wrote {arguments.output}{_which(source, done)} in {seconds:.1f} s.")
    for name, steps in Counter(name for step in done for name in step.missing).items():
        complain("warning", f"{name} is absent from {steps} of the {len(done)} steps.")
    print_warnings(done)


def _options(arguments: Namespace, source: Source) -> Options:
    if not arguments.field:
        names = ", ".join(dict.fromkeys(field.name for field in real_fields(source.read())))
        choice = f"one of: {names}" if names else "a .npy file of values, as the mesh has none"
        raise InputError(f"Say what to denoise in {source.path}, with --field and {choice}.")
    dirichlet = dict(arguments.dirichlet)
    if len(dirichlet) < len(set(arguments.dirichlet)):
        raise InputError("--dirichlet gives one group two values. Keep one.")
    return Options(
        fields=tuple(dict.fromkeys(arguments.field)),
        association=arguments.association,
        conductivity=arguments.conductivity,
        absorption=arguments.absorption,
        velocity=arguments.velocity,
        young=arguments.young,
        poisson=arguments.poisson,
        plane=arguments.plane,
        fit_materials=arguments.fit_materials,
        materials=arguments.materials,
        dirichlet=dirichlet,
        sigma=arguments.sigma,
        relative_sigma=arguments.relative_sigma,
        missing=arguments.missing and tuple(arguments.missing),
        method=arguments.method and make_method(*arguments.method),
        merge=arguments.merge,
        details=arguments.details,
        uncertainty=arguments.uncertainty,
    )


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
