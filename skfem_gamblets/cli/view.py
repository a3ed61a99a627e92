"""The command ``view``."""

from argparse import Namespace

from ..errors import InputError
from ..formats.read import open_source
from ..formats.write import check_not_input
from ..viz.compare import plot_comparison
from .arguments import PROGRAM
from .messages import say

_DENOISED = "_denoised"


def run(arguments: Namespace) -> None:
    source = open_source(arguments.input)
    if arguments.screenshot:
        check_not_input(arguments.screenshot, source.files)
    dataset = source.read(arguments.step)
    arrays = dict.fromkeys([*dataset.point_data, *dataset.cell_data])
    names = [name.removesuffix(_DENOISED) for name in arrays if name.endswith(_DENOISED)]
    if not names:
        raise InputError(f"{source.path} has no denoised field. Run {PROGRAM} denoise on it first.")
    name = arguments.field or names[0]
    if name not in names:
        raise InputError(
            f"{name!r} is not denoised in {source.path}. These are: {', '.join(names)}."
        )
    plot_comparison(dataset, name, screenshot=arguments.screenshot)
    if arguments.screenshot:
        step = f", step {source.index(arguments.step)}" if len(source.times) > 1 else ""
        say(f"Wrote {arguments.screenshot} ({name}{step}).")
