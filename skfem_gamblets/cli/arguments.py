"""The commands, their options and their help."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from .._version import __version__
from ..datasets.options import OPTIONS
from .messages import complain

PROGRAM = "skfem-gamblets"

_ABOUT = """\
Remove the noise from a field on a mesh that solves -div(a grad u) = f, and
recover its flux. There is nothing to tune."""

_FIRST_STEPS = f"""\
first steps:
  {PROGRAM} demo
  {PROGRAM} info result.vtu
  {PROGRAM} denoise result.vtu --field T -o clean.vtu
  {PROGRAM} view clean.vtu"""

_DENOISE = """\
Denoise fields in a solver's file. The output has the input's points, cells and
arrays, and adds NAME_denoised, NAME_residual and NAME_flux."""

_EXAMPLES = f"""\
examples:
  {PROGRAM} denoise result.vtu --field T -o clean.vtu
  {PROGRAM} denoise run.e --field T -o clean.pvd --jobs 4
  {PROGRAM} denoise run.e --field T -o clean.vtu --step last
  {PROGRAM} denoise seed1.vtu seed2.vtu seed3.vtu --runs --field T -o clean.vtu
  {PROGRAM} denoise mesh.msh --field u.npy -o clean.vtu \\
      --conductivity steel=45,foam=0.03 --dirichlet wall=20
  {PROGRAM} denoise sensors.csv --field T --mesh plate.msh -o clean.vtu
  {PROGRAM} denoise dic.csv --field u,v --young 70e3 -o clean.vtu"""

_RECOVER = """\
Recover a smooth NAME_flux at the points from a solution on the points, or with
--young its strain and stress. A field on the cells is itself taken to the points,
as NAME_recovered. Jumps between materials stay. NAME_error_estimate tells which
cells to refine."""

#: The options of the table that the command ``recover`` takes.
RECOVER_OPTIONS = (
    "association",
    "conductivity",
    "young",
    "poisson",
    "plane",
    "axisymmetric",
    "materials",
    "merge",
)

_INPUT = "a solver's file (VTK, XDMF, Exodus, Gmsh, OpenFOAM and more), a table, or a .npy array"
_OUTPUT = "a .vtu or .vtk file, a .csv file of the rows, or a .pvd file for a series"


class _Parser(argparse.ArgumentParser):
    """Errors are one line. Options cannot be cut short, so adding one breaks no script."""

    def __init__(self, **options: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **options)
        # Before Python 3.14, a value such as -1e30 is taken for an option.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf$)")

    def error(self, message: str) -> NoReturn:
        complain("error", f"{message}. See: {self.prog} --help")
        self.exit(2)


def make_parser() -> argparse.ArgumentParser:
    """The parser of the whole command line."""
    parser = _Parser(prog=PROGRAM, description=_ABOUT, epilog=_FIRST_STEPS)
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)

    def command(name: str, summary: str, **options: Any) -> argparse.ArgumentParser:
        options.setdefault("description", f"{summary[0].upper()}{summary[1:]}.")
        return commands.add_parser(name, help=summary, **options)

    denoise = command(
        "denoise",
        "denoise fields in a solver's file",
        usage="%(prog)s INPUT... --field NAME -o OUTPUT [options]",
        description=_DENOISE,
        epilog=_EXAMPLES,
    )
    _add_files(denoise, inputs="+")
    _add_options(denoise)
    _add_series(denoise.add_argument_group("time series"))

    recover = command(
        "recover",
        "smooth a solution's flux or stress at the points",
        usage="%(prog)s INPUT --field NAME -o OUTPUT [options]",
        description=_RECOVER,
    )
    _add_files(recover, "a .vtu or .vtk file")
    _add_step(recover, "the step to take (default: last)", -1)
    _add_options(recover, RECOVER_OPTIONS)

    info = command("info", "list a file's cells, fields, groups and steps")
    info.add_argument("input", type=Path, metavar="INPUT", help=_INPUT)
    _add_coordinates(info)
    _add_step(info, "the step to describe (default: last)", -1)

    view = command("view", "show noisy, denoised and residual side by side")
    view.add_argument("input", type=Path, metavar="OUTPUT", help="a file that denoise wrote")
    view.add_argument("--field", metavar="NAME", help="which field (default: the first denoised)")
    _add_step(view, "the step to show (default: last)", -1)
    view.add_argument(
        "--screenshot", type=Path, metavar="FILE", help="save a picture, and open no window"
    )
    view.add_argument(
        "--levels",
        action=argparse.BooleanOptionalAction,
        help="chart the size on each gamblet level (default: up to 100,000 values)",
    )

    demo = command("demo", "denoise an example, and draw it")
    demo.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FOLDER",
        help="where its files go (default: gamblets-demo, or a temporary folder if need be)",
    )

    plugin = command("paraview-plugin", "write the plugin file of the ParaView filter")
    plugin.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("gamblet_denoise.xml"),
        metavar="FILE",
        help="the .xml file to write (default: %(default)s)",
    )
    return parser


def _add_files(parser: Any, output: str = _OUTPUT, inputs: str | None = None) -> None:
    """`inputs` is their number, as `argparse` has it."""
    text = f"{_INPUT}; several with --runs" if inputs else _INPUT
    parser.add_argument("input", type=Path, nargs=inputs, metavar="INPUT", help=text)
    parser.add_argument(
        "--field",
        action="append",
        default=[],
        metavar="NAME",
        help="an array, or a .npy file with a row for each point or cell; repeat for several",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        help=output,
    )
    _add_coordinates(parser)
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")


def _add_coordinates(parser: Any) -> None:
    parser.add_argument(
        "--coordinates",
        metavar="X,Y[,Z]",
        help="a table's columns of coordinates (default: found by name and by content)",
    )


def _add_options(parser: argparse.ArgumentParser, names: Sequence[str] = tuple(OPTIONS)) -> None:
    """The table's options. One that is not given is absent from the parsed arguments."""
    groups = dict.fromkeys(OPTIONS[name].group for name in names)
    headings = {group: parser.add_argument_group(f"the {group}") for group in groups}
    for name in names:
        option = OPTIONS[name]
        flag = option.flag
        keywords: dict[str, Any] = {
            "metavar": flag.metavar,
            "type": flag.parse,
            "choices": flag.choices,
        }
        headings[option.group].add_argument(
            f"--{name.replace('_', '-')}",
            action=flag.action,
            default=argparse.SUPPRESS,
            help=f"{option.help} {flag.syntax}".replace("%", "%%"),
            **{key: value for key, value in keywords.items() if value is not None},
        )


def _add_series(group: Any) -> None:
    _add_step(group, "denoise only this step, counted from 0 (default: all)", None)
    where = group.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=_jobs, default=1, metavar="N", help="denoise steps in N processes"
    )
    where.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="denoise steps on a Dask cluster that shares these files",
    )
    group.add_argument(
        "--resume",
        action="store_true",
        help="keep the steps that an earlier run made from the same input and options",
    )


def _add_step(parser: Any, text: str, default: int | None) -> None:
    parser.add_argument("--step", type=_step, default=default, metavar="N|last", help=text)


def _step(text: str) -> int:
    """A step's number, with -1 for the last."""
    if text.lower() == "last":
        return -1
    if not re.fullmatch(r"-?\d+", text):
        raise argparse.ArgumentTypeError(f"{text!r} is neither the number of a step nor 'last'")
    return int(text)


def _jobs(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 1")
    return int(text)
