"""Solve, add noise, denoise, and compare."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import skfem
from skfem.helpers import dot, grad

from .._typing import Floats
from ..datasets.options import Options
from ..datasets.outcome import Outcome
from ..datasets.pipeline import DatasetDenoiser
from ..export.basis import basis_to_grid
from ..formats.write import check_output, write_dataset
from .picture import draw
from .plate import plate_with_holes

# About 7,000 points: enough for a fine picture, and denoised in a second or two.
SPACING = 0.016
# Degrees, at the two pipes and of the noise; and the inserts' conductivity over the plate's.
HOT, COLD, NOISE, CONTRAST = 80.0, 20.0, 1.0, 20.0
# The lamp's heat for each unit of area, enough to bend the isotherms visibly.
LAMP = 500.0


@dataclass(frozen=True)
class Demo:
    """What the demo did: the denoising, the files written, and sentences on the errors."""

    outcome: Outcome
    files: tuple[Path, ...]
    lines: tuple[str, ...]


def run_demo(folder: str | os.PathLike[str], spacing: float = SPACING) -> Demo:
    """Write noisy.vtu, denoised.vtu and demo.png into `folder`.

    The denoiser is given the noisy temperature and the conductivity, and is told nothing of the
    noise level, the sources or the boundary conditions.
    """
    files = tuple(Path(folder, name) for name in ("noisy.vtu", "denoised.vtu", "demo.png"))
    check_output(files[0])
    basis = skfem.Basis(plate_with_holes(spacing), skfem.ElementTriP1())
    a = np.ones(basis.mesh.nelements)
    a[basis.mesh.subdomains["insert"]] = CONTRAST
    exact = _solve(basis, a)
    noisy = exact + NOISE * np.random.default_rng(0).standard_normal(basis.N)

    plate = basis_to_grid(basis)[0]
    plate.point_data["T"], plate.point_data["exact"] = noisy, exact
    plate.cell_data["conductivity"] = a
    outcome = DatasetDenoiser(Options(("T",), conductivity="conductivity"))(plate)
    denoised = np.asarray(outcome.dataset["T_denoised"])

    def flux(u: Floats) -> Floats:
        return (-a * basis.interpolate(u).grad[:, :, 0]).T

    def errors(u: Floats) -> tuple[float, float]:
        """The RMS error of the temperature, and the relative L2 error of the flux."""
        wrong, right = (
            basis.dx.sum(axis=1) @ (flux(v) ** 2).sum(axis=1) for v in (u - exact, exact)
        )
        return float(np.sqrt(np.mean((u - exact) ** 2))), float(np.sqrt(wrong / right))

    before, after = errors(noisy), errors(denoised)
    write_dataset(plate, files[0])
    write_dataset(outcome.dataset, files[1])
    columns = {
        title: (u, flux(u), f"error {error[0]:.2f}°", f"error {error[1]:,.0%}")
        for title, u, error in (("noisy", noisy, before), ("denoised", denoised, after))
    }
    draw(files[2], plate, columns | {"exact": (exact, flux(exact), "", "")})
    lines = (
        f"Error of the temperature (RMS): {before[0]:.2f} before, {after[0]:.3f} after.",
        f"Error of the heat flux (relative L2): {before[1]:,.0%} before, {after[1]:.1%} after.",
    )
    return Demo(outcome, files, lines)


def _solve(basis: skfem.CellBasis, a: Floats) -> Floats:
    """The temperature between a hot and a cold pipe, under a lamp. The rest is insulated."""

    def lamp(x: Floats) -> Floats:
        return LAMP * np.exp(-((x[0] - 0.62) ** 2 + (x[1] - 0.85) ** 2) / 0.15**2)

    load = skfem.LinearForm(lambda v, w: lamp(w.x) * v).assemble(basis)
    A = skfem.BilinearForm(lambda u, v, _: a[:, None] * dot(grad(u), grad(v))).assemble(basis)
    u = basis.zeros()
    u[basis.get_dofs("hot")], u[basis.get_dofs("cold")] = HOT, COLD
    return skfem.solve(*skfem.condense(A, load, x=u, D=basis.get_dofs({"hot", "cold"})))
