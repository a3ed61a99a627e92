"""The commands, their options and their help."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from .._version import __version__
from . import values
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
  {PROGRAM} denoise mesh.msh --field u.npy -o clean.vtu \\
      --conductivity steel=45,foam=0.03 --dirichlet wall=20
  {PROGRAM} denoise sensors.csv --field T --mesh plate.msh -o clean.vtu
  {PROGRAM} denoise dic.csv --field u,v --young 70e3 -o clean.vtu"""

_INPUT = "a solver's file (VTK, XDMF, Exodus, Gmsh, OpenFOAM and more), a table, or a .npy array"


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
        usage="%(prog)s INPUT --field NAME -o OUTPUT [options]",
        description=_DENOISE,
        epilog=_EXAMPLES,
    )
    _add_files(denoise)
    _add_equation(denoise.add_argument_group("the equation (all optional)"))
    _add_data(denoise.add_argument_group("the data (all optional)"))
    _add_result(denoise.add_argument_group("the result"))
    _add_series(denoise.add_argument_group("time series"))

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


def _add_files(parser: Any) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help=_INPUT)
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
        help="a .vtu or .vtk file, a .csv file of the rows, or a .pvd file for a series",
    )
    parser.add_argument("--mesh", type=Path, help="a mesh on which the input's points are readings")
    _add_coordinates(parser)
    parser.add_argument(
        "--association",
        choices=("point", "cell"),
        help="which is meant, if a field is on both (default: cell)",
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")


def _add_coordinates(parser: Any) -> None:
    parser.add_argument(
        "--coordinates",
        metavar="X,Y[,Z]",
        help="a table's columns of coordinates (default: found by name, or the first ones)",
    )


def _add_equation(group: Any) -> None:
    group.add_argument(
        "--conductivity",
        type=values.quantity,
        metavar="A",
        help="a number (default: 1), an array or .npy file of scalars or tensors, or a number "
        "for each material id or group, as in 1=45,2=0.03",
    )
    for flag, name, kind, text in (
        ("--absorption", "C", values.quantity, "adds C u to the equation; given as A is"),
        ("--velocity", "B", values.vector, "adds B . grad u; an array, or numbers such as 2,0"),
        ("--young", "E", values.quantity, "the field is a displacement, with this Young's modulus"),
        ("--poisson", "NU", values.quantity, "and this Poisson ratio (default: 0.3)"),
    ):
        group.add_argument(flag, type=kind, metavar=name, help=text)
    group.add_argument(
        "--plane", choices=("stress", "strain"), help="for a flat elastic body (default: stress)"
    )
    group.add_argument(
        "--fit-materials",
        action="store_true",
        help="fit a factor on each material's conductivity or modulus",
    )
    group.add_argument(
        "--materials",
        metavar="ARRAY",
        help="the cell array of material ids (default: found by its name)",
    )
    group.add_argument(
        "--dirichlet",
        type=values.dirichlet,
        action="append",
        default=[],
        metavar="GROUP[=VALUE]",
        help="a group, or 'boundary', where the field is VALUE (1,0,0 for a vector) or, without "
        "one, has no noise; repeat for several",
    )


def _add_data(group: Any) -> None:
    group.add_argument(
        "--sigma",
        type=values.number_or_name,
        help="the noise's standard deviation: a number, an array or a .npy file "
        "(default: estimated)",
    )
    group.add_argument(
        "--relative-sigma",
        type=values.number_or_name,
        metavar="ARRAY",
        help="the same as a share of each value, as MCNP writes it",
    )
    group.add_argument(
        "--missing",
        type=float,
        action="append",
        metavar="VALUE",
        help="a number that marks a missing value, as NaN, 1e30 and -9999 do; repeat for several",
    )
    group.add_argument(
        "--merge",
        action=argparse.BooleanOptionalAction,
        help="whether repeated points are one unknown (default: yes for cell-by-cell and "
        "partitioned output, no for a crack or a contact)",
    )


def _add_result(group: Any) -> None:
    group.add_argument(
        "--method",
        type=values.method,
        help=f"one of {', '.join(values.METHODS)} (default: auto), with any parameters as in "
        "truncate:level=3",
    )
    group.add_argument(
        "--uncertainty", action="store_true", help="add the standard deviation, NAME_std"
    )
    group.add_argument(
        "--details", action="store_true", help="add the part on each level, NAME_level_1 and so on"
    )


def _add_series(group: Any) -> None:
    _add_step(group, "denoise only this step, counted from 0 (default: all)", None)
    where = group.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=values.jobs, default=1, metavar="N", help="denoise steps in N processes"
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
    parser.add_argument("--step", type=values.step, default=default, metavar="N|last", help=text)
