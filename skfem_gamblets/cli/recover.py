"""The command ``recover``."""

from argparse import Namespace
from pathlib import Path

from ..datasets.options import Options
from ..datasets.recovery import recover_dataset
from ..errors import InputError
from ..formats.write import check_output, write_dataset
from ..limits import check_denoisable
from ..runs.inputs import Input
from ..runs.values import add_extras, find_extras
from .arguments import RECOVER_OPTIONS
from .fields import real_fields
from .messages import say


def run(arguments: Namespace) -> None:
    given = Input.of(arguments.input, None, arguments.coordinates)
    source = given.source
    if not arguments.field:
        names = ", ".join(dict.fromkeys(field.name for field in real_fields(source.read())))
        choice = f"one of: {names}" if names else "a .npy file of values, as the mesh has none"
        raise InputError(f"Say what to recover in {source.path}, with --field and {choice}.")
    keywords = {name: value for name, value in vars(arguments).items() if name in RECOVER_OPTIONS}
    options = Options.of(list(dict.fromkeys(arguments.field)), **keywords)
    options, extras = find_extras(options, source, False)
    files = [extra.origin for extra in extras.values() if isinstance(extra.origin, Path)]
    check_output(arguments.output, [*given.files, *files])

    dataset = source.read(arguments.step, options.fields)
    check_denoisable(dataset.n_points, dataset.n_cells)
    add_extras(dataset, extras, options.association)
    output, notes = recover_dataset(dataset, options)
    write_dataset(output, arguments.output)
    if not arguments.quiet:
        for note in (*given.notes, *notes):
            say(note)
        step = f" (step {source.index(arguments.step)})" if len(source.times) > 1 else ""
        say(f"Wrote {arguments.output}{step}.")
