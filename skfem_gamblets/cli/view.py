"""The command ``view``."""

from argparse import Namespace

from ..datasets.levels import sizes_by_level
from ..errors import InputError
from ..formats.read import open_source
from ..formats.write import check_not_input
from ..viz.compare import plot_comparison
from ..viz.levels import QUICK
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
    levels, wanted = None, arguments.levels
    if f"{name}_residual" in arrays:
        if wanted or (wanted is None and len(dataset[f"{name}_residual"]) <= QUICK):
            levels, notes = sizes_by_level(dataset, name)
            for note in notes:
                say(note)
        elif wanted is None:
            say("For the chart of the gamblet levels, which takes a while here, add --levels.")
    plot_comparison(dataset, name, arguments.screenshot, levels)
    if arguments.screenshot:
        step = f", step {source.index(arguments.step)}" if len(source.times) > 1 else ""
        say(f"Wrote {arguments.screenshot} ({name}{step}).")
