"""``mesh.gamblets``, which PyVista finds through the entry point ``pyvista.accessors``."""

import inspect
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import MISSING, fields
from typing import Any, get_type_hints

import pyvista as pv

from ..datasets.options import OPTIONS, Options, referring_to
from ..datasets.pipeline import DatasetDenoiser
from ..errors import InputError
from ..limits import check_denoisable
from ..methods.protocol import Method


def _with_options(method: Any) -> Any:
    """Spell out ``**options`` in the signature and in the docstring, for `help` and completion."""
    signature = inspect.signature(method)
    types = get_type_hints(Options, localns={"DataSet": pv.DataSet, "Method": Method})
    keywords = [
        inspect.Parameter(
            field.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None if field.default is MISSING else field.default,
            annotation=types[field.name],
        )
        for field in fields(Options)
        if field.name in OPTIONS
    ]
    *named, _ = signature.parameters.values()
    method.__signature__ = signature.replace(parameters=named + keywords)
    entries = [
        f"{name}\n{textwrap.indent(textwrap.fill(option.help, 88), '    ')}"
        for name, option in OPTIONS.items()
    ]
    method.__doc__ = inspect.cleandoc(method.__doc__ or "").replace("**options", "\n".join(entries))
    return method


@pv.register_dataset_accessor("gamblets", pv.DataSet)
class GambletsAccessor:
    """The filters of skfem-gamblets, on any PyVista data set."""

    def __init__(self, dataset: pv.DataSet) -> None:
        self._dataset = dataset

    @_with_options
    def denoise(self, field: str | Sequence[str], **options: Any) -> pv.DataSet:
        """A new data set with NAME_denoised, NAME_residual and NAME_flux added.

        The options are those of the command ``denoise``. What it would warn of is a
        `UserWarning` here.

        Parameters
        ----------
        field
            The name of a point or cell array, or several names.
        **options

        Examples
        --------
        >>> import numpy as np
        >>> mesh = pv.Plane(i_resolution=30, j_resolution=30)
        >>> exact = mesh.points[:, 0] ** 2
        >>> mesh["T"] = exact + 0.01 * np.random.default_rng(0).standard_normal(mesh.n_points)
        >>> bool((mesh.gamblets.denoise("T")["T_denoised"] - exact).std() < 0.005)
        True
        """
        check_denoisable(self._dataset.n_points, self._dataset.n_cells)
        for name in referring_to("mesh"):
            if not isinstance(options.get(name), pv.DataSet | None):
                raise InputError(f"{name} must be a PyVista data set: read it with pyvista.read.")
        if options.get("in_time"):
            raise InputError(
                "in_time needs a series, and a data set is one step: use denoise_file."
            )
        outcome = DatasetDenoiser(Options.of(field, **options))(self._dataset)
        for report in outcome.reports:
            for text in report.warnings:
                warnings.warn(f"{report.name}: {text}", stacklevel=2)
        return outcome.dataset
