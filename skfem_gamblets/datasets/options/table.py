"""The table of options."""

# ruff: noqa: RUF009 (each default is a dataclasses.field)

from __future__ import annotations

from argparse import BooleanOptionalAction
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from ...errors import InputError
from . import text, widgets
from .option import Flag, Option
from .widgets import advanced, array_or_number, auto_yes_no, check_box

if TYPE_CHECKING:
    from pyvista import DataSet

    from ...methods.protocol import Method

#: A number, the name of an array, or a number for each material, by its id or its group's name.
Quantity: TypeAlias = float | str | Mapping[int | str, float]

INPUT, EQUATION, DATA, RESULT = "input", "equation", "data", "result"

_SWITCH = Flag(action="store_true")
_YOUNG = array_or_number("Young", 5, 0.0, "0 means no elasticity.")
_SIGMA = array_or_number("Sigma", 2, 0.0, "0 estimates it.")


@dataclass(frozen=True)
class Options:
    """What to denoise in a data set, and how.

    `fields` are names of point or cell arrays. Every other attribute is a row of the table.
    """

    fields: tuple[str, ...]

    association: Literal["point", "cell"] | None = Option(
        INPUT,
        "Which is meant if a name is on both points and cells. The default is the cell array.",
        Flag(choices=("point", "cell")),
        recorded=False,
    ).field()
    mesh: DataSet | None = Option(
        INPUT,
        "A mesh on which the input's points are readings. The output is then that mesh.",
        Flag("MESH", Path),
        refers_to="mesh",
    ).field()
    coarse_mesh: DataSet | None = Option(
        INPUT,
        "The mesh that the field's was refined from. Its cells and their children then make the "
        "hierarchy. By default, neighbours are grouped.",
        Flag("MESH", Path),
        refers_to="mesh",
    ).field()

    conductivity: Quantity | None = Option(
        EQUATION,
        "The a in -div(a grad u) + b . grad u + c u = f: a number, an array of scalars or tensors, "
        "or a number for each material id or group. The default is 1.",
        Flag("A", text.quantity, "Write materials as 1=45,2=0.03. An array may be a .npy file."),
        array_or_number("Conductivity", 1, 1.0),
        refers_to="mesh array",
    ).field()
    absorption: Quantity | None = Option(
        EQUATION,
        "Adds c u to the equation. It is given as the conductivity is.",
        Flag("C", text.quantity),
        advanced(array_or_number("Absorption", 3, 0.0)),
        refers_to="mesh array",
    ).field()
    velocity: Quantity | Sequence[float] | None = Option(
        EQUATION,
        "Adds b . grad u to the equation: an array, or two or three numbers.",
        Flag("B", text.vector, "Write them as 2,0."),
        advanced(array_or_number("Velocity", 4, (0.0, 0.0, 0.0))),
        refers_to="mesh array",
    ).field()
    young: Quantity | None = Option(
        EQUATION,
        "The field is a displacement, with this Young's modulus. NAME_strain, NAME_stress and "
        "NAME_von_mises then replace the flux.",
        Flag("E", text.quantity),
        advanced(_YOUNG),
        refers_to="mesh array",
    ).field()
    poisson: Quantity | None = Option(
        EQUATION,
        "Poisson's ratio, for a displacement. The default is 0.3.",
        Flag("NU", text.quantity),
        advanced(array_or_number("Poisson", 6, 0.3).only_if(_YOUNG.read)),
        refers_to="mesh array",
    ).field()
    plane: Literal["stress", "strain"] | None = Option(
        EQUATION,
        "Whether a flat elastic body is in plane stress, the default, or in plane strain.",
        Flag(choices=("stress", "strain")),
        advanced(check_box("PlaneStrain", on="strain", off=None).only_if(_YOUNG.read)),
    ).field()
    axisymmetric: bool = Option(
        EQUATION,
        "The flat mesh is the section of a body of revolution, with x as the radius. A stress "
        "then has the hoop stress normal to the mesh.",
        _SWITCH,
        check_box("Axisymmetric"),
    ).field(default=False)
    fit_materials: bool = Option(
        EQUATION,
        "Fit a factor on each material's conductivity or modulus, and add it as NAME_factors.",
        _SWITCH,
        advanced(check_box("FitMaterials")),
    ).field(default=False)
    materials: str | None = Option(
        EQUATION,
        "The cell array of material ids. By default, the usual names are tried.",
        Flag("ARRAY"),
        refers_to="mesh array",
    ).field()
    dirichlet: Mapping[str, float | tuple[float, ...] | None] = Option(
        EQUATION,
        "The field's value on each group. On a group without a value, the field's own values are "
        "exact. 'boundary' is the whole boundary.",
        Flag(
            "GROUP[=VALUE]",
            text.dirichlet,
            "Write a vector as 1,0,0. Repeat for several.",
            action="append",
            convert=partial(text.by_name, "--dirichlet"),
        ),
        widgets.DIRICHLET,
    ).field(default_factory=dict)
    source: Quantity | Sequence[float] | None = Option(
        EQUATION,
        "The f of the equation, or a body force. It is given as the conductivity is, and 0 says "
        "that there is none. By default it is learnt.",
        Flag("F", text.vector, "Write a force as 0,-9.8."),
        widgets.SOURCE,
        refers_to="mesh array",
    ).field()
    neumann: Mapping[str, float | tuple[float, ...]] = Option(
        EQUATION,
        "The inward flux a du/dn, or the traction, on each group. 'boundary' is all of it that "
        "has no other condition.",
        Flag(
            "GROUP=G",
            text.neumann,
            "Write a traction as 100,0. Repeat for several.",
            action="append",
            convert=partial(text.by_name, "--neumann"),
        ),
        advanced(widgets.NEUMANN),
    ).field(default_factory=dict)
    robin: Mapping[str, tuple[float, float]] = Option(
        EQUATION,
        "The h and the ambient value on each group, whose outward flux is h (u - ambient).",
        Flag(
            "GROUP=H,AMBIENT",
            text.robin,
            "Repeat for several.",
            action="append",
            convert=partial(text.by_name, "--robin"),
        ),
        advanced(widgets.ROBIN),
    ).field(default_factory=dict)

    sigma: float | str | None = Option(
        DATA,
        "The noise's standard deviation: a number or an array. By default it is estimated. "
        "In an array, -1 marks a point whose measurement failed.",
        Flag("SIGMA", text.number_or_name),
        _SIGMA.only_if(lambda panel: not panel["RelativeSigma"]),
        refers_to="data array",
    ).field()
    relative_sigma: float | str | None = Option(
        DATA,
        "The standard deviation as a fraction of each value, as MCNP writes it.",
        Flag("ARRAY", text.number_or_name),
        widgets.Widget(
            (widgets.Property("RelativeSigma", False, "Sigma is a fraction of each value."),),
            lambda panel: _SIGMA.read(panel) if panel["RelativeSigma"] else None,
        ),
        refers_to="data array",
    ).field()
    percent: bool = Option(
        DATA,
        "The relative sigma is in percent.",
        _SWITCH,
        advanced(check_box("Percent").only_if(lambda panel: panel["RelativeSigma"], False)),
    ).field(default=False)
    runs: bool = Option(
        DATA,
        "The array's components are independent runs of one field. They measure the noise, and "
        "NAME_noise_left tells how much of it stays.",
        Flag(
            action="store_true",
            syntax="With several inputs, or one with several steps, those are the runs.",
        ),
        check_box("Runs"),
    ).field(default=False)
    valid: Mapping[str, float | str | Sequence[float | str] | None] = Option(
        DATA,
        "An array that tells which values are valid: those where it is positive, or those where "
        "it has one of the given values. The others are missing.",
        Flag(
            "ARRAY[=VALUE]",
            text.valid,
            "Write several values as flag=0,4. Repeat for several arrays.",
            action="append",
            convert=partial(text.by_name, "--valid"),
        ),
        widgets.VALID,
        refers_to="data array",
    ).field(default_factory=dict)
    missing: float | Sequence[float] | None = Option(
        DATA,
        "Numbers that mark a missing value, besides NaN and obvious ones such as 1e30 and -9999.",
        Flag("VALUE", float, "Repeat for several.", action="append", convert=tuple),
        advanced(widgets.MISSING),
    ).field()
    keep_missing: bool = Option(
        DATA,
        "Leave missing values missing in the result, where by default they are filled in.",
        _SWITCH,
        check_box("KeepMissing"),
    ).field(default=False)
    merge: bool | None = Option(
        DATA,
        "Whether repeated points are one unknown. By default they are in cell-by-cell and "
        "partitioned output, but not at a crack or a contact.",
        Flag(action=BooleanOptionalAction),
        advanced(auto_yes_no("Merge")),
    ).field()

    in_time: bool = Option(
        RESULT,
        "Denoise the steps of a file's series together, and add du/dt as NAME_rate.",
        _SWITCH,
    ).field(default=False)
    method: Method | None = Option(
        RESULT,
        "The estimator. The default is Auto.",
        Flag(
            "METHOD",
            text.method,
            f"Write one of {', '.join(text.METHODS)}, with any parameters as in truncate:level=3.",
            convert=lambda parsed: text.make_method(*parsed),
        ),
        advanced(widgets.METHOD),
        recorded=False,  # the estimator that ran is recorded in its place
    ).field()
    uncertainty: bool = Option(
        RESULT,
        "Add the standard deviations NAME_std and NAME_flux_std, or those of the stress. Report "
        "the mean, the peak and the flow through each boundary group with their intervals.",
        _SWITCH,
        check_box("Uncertainty"),
        recorded=False,
    ).field(default=False)
    details: bool = Option(
        RESULT,
        "Add for each level K the part on it, NAME_level_K, its cells, NAME_cells_K, and the "
        "size of its coefficients, NAME_coefficients_K.",
        _SWITCH,
        advanced(check_box("Details")),
        recorded=False,
    ).field(default=False)

    @classmethod
    def of(cls, names: str | Sequence[str], **keywords: Any) -> Options:
        """From a user's arguments, in which one name stands for a list of one."""
        if unknown := [keyword for keyword in keywords if keyword not in OPTIONS]:
            raise TypeError(f"There is no option {unknown[0]!r}. There are: {', '.join(OPTIONS)}.")
        groups = keywords.get("dirichlet") or {}
        keywords["dirichlet"] = {groups: None} if isinstance(groups, str) else groups
        keywords |= {key: {} for key in ("neumann", "robin") if keywords.get(key) is None}
        masks = {} if keywords.get("valid") is None else keywords["valid"]
        keywords["valid"] = dict([text.valid(masks)]) if isinstance(masks, str) else masks
        if not isinstance(keywords["valid"], Mapping):
            raise InputError(
                "valid must name an array of the data set, as in 'mask' or {'flag': [0, 4]}."
            )
        return cls((names,) if isinstance(names, str) else tuple(names), **keywords)

    def settings(self) -> dict[str, Any]:
        """The options as ``NAME_settings`` records them. Of a mesh, only whether there was one."""
        settings = {name: getattr(self, name) for name, row in OPTIONS.items() if row.recorded}
        for name, value in settings.items():
            if OPTIONS[name].refers_to == "mesh":
                settings[name] = value is not None
            elif isinstance(value, Mapping):
                settings[name] = {str(key): value[key] for key in value}
        return settings


#: Each option's row, by its keyword.
OPTIONS: dict[str, Option] = {f.name: f.metadata["option"] for f in fields(Options) if f.metadata}


def referring_to(kind: str) -> list[str]:
    """The keywords of the options whose `Option.refers_to` is this."""
    return [name for name, option in OPTIONS.items() if option.refers_to == kind]
