"""``mesh.gamblets``, which PyVista finds through the entry point ``pyvista.accessors``."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Literal

import pyvista as pv

from ..datasets.options import Options, Quantity
from ..datasets.pipeline import DatasetDenoiser
from ..errors import InputError
from ..limits import check_denoisable
from ..methods.protocol import Method


@pv.register_dataset_accessor("gamblets", pv.DataSet)
class GambletsAccessor:
    """The filters of skfem-gamblets, on any PyVista data set."""

    def __init__(self, dataset: pv.DataSet) -> None:
        self._dataset = dataset

    def denoise(
        self,
        field: str | Sequence[str],
        *,
        association: Literal["point", "cell"] | None = None,
        conductivity: Quantity | None = None,
        absorption: Quantity | None = None,
        velocity: Quantity | Sequence[float] | None = None,
        young: Quantity | None = None,
        poisson: Quantity | None = None,
        plane: Literal["stress", "strain"] | None = None,
        fit_materials: bool = False,
        mesh: pv.DataSet | None = None,
        materials: str | None = None,
        dirichlet: str | Mapping[str, float | tuple[float, ...] | None] | None = None,
        sigma: float | str | None = None,
        relative_sigma: float | str | None = None,
        missing: float | Sequence[float] | None = None,
        method: Method | None = None,
        merge: bool | None = None,
        details: bool = False,
        uncertainty: bool = False,
    ) -> pv.DataSet:
        """A new data set with NAME_denoised, NAME_residual and NAME_flux added.

        The options are those of the command ``denoise``. What it would warn of is a
        `UserWarning` here.

        Parameters
        ----------
        field
            The name of a point or cell array, or several names.
        association
            Which is meant if a name is on both. The default is the cell array.
        conductivity
            A number, the name of an array of scalars or tensors, or a number for each material
            id or group. The default is 1.
        absorption, velocity
            c and b in -div(a grad u) + b . grad u + c u = f, given as the conductivity is. The
            velocity may also be two or three numbers.
        young, poisson, plane
            The field is a displacement. NAME_strain, NAME_stress and NAME_von_mises then replace
            the flux. The defaults are a Poisson ratio of 0.3, and plane ``"stress"``.
        fit_materials
            Fit a factor on each material's conductivity or modulus, and add it as NAME_factors.
        mesh
            A mesh on which this data set's points are readings. A copy of it is returned.
        materials
            The cell array of material ids. By default, the usual names are tried.
        dirichlet
            The value on each group, or the name of one on which the field's own values are
            exact. ``"boundary"`` is the whole boundary.
        sigma
            The noise's standard deviation, or the name of an array of them. By default it is
            estimated.
        relative_sigma
            The same as a share of each value, as MCNP writes it.
        missing
            Numbers that mark a missing value, besides NaN and obvious ones such as 1e30.
        method
            The estimator. The default is `Auto`.
        merge
            Whether repeated points are one. By default, those of a crack or a contact are not.
        details, uncertainty
            Add the part on each level, or the standard deviation NAME_std.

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
        if mesh is not None and not isinstance(mesh, pv.DataSet):
            raise InputError("mesh must be a PyVista data set: read it with pyvista.read.")
        options = Options(
            fields=(field,) if isinstance(field, str) else tuple(field),
            association=association,
            conductivity=conductivity,
            absorption=absorption,
            velocity=velocity,
            young=young,
            poisson=poisson,
            plane=plane,
            fit_materials=fit_materials,
            materials=materials,
            dirichlet={dirichlet: None} if isinstance(dirichlet, str) else dirichlet or {},
            sigma=sigma,
            relative_sigma=relative_sigma,
            missing=missing,
            method=method,
            merge=merge,
            details=details,
            uncertainty=uncertainty,
        )
        outcome = DatasetDenoiser(options)(self._dataset, mesh)
        for report in outcome.reports:
            for text in report.warnings:
                warnings.warn(f"{report.name}: {text}", stacklevel=2)
        return outcome.dataset
