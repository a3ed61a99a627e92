"""An operator of fourth order: the bending moment of a clamped plate, from a noisy deflection.

The plate solves Laplace(Laplace u) = f, with u = du/dn = 0 on its edge. The moment takes two
derivatives of u, so the raw data's is all noise. Run ``python -m demos.clamped_plate``.
"""

from pathlib import Path

import meshio
import numpy as np
import scipy.sparse as sp
import skfem
from matplotlib.figure import Figure
from scipy.sparse.linalg import spsolve
from skfem.models import laplace, unit_load

import skfem_gamblets as sg

# The deviation of the noise, as a share of the largest deflection.
NOISE = 0.02


class Plate:
    """The unit square, by the mixed method with linear elements and a lumped mass matrix.

    Fields have a value at each inner node. Taking the Laplacian at the edge's nodes as well is
    what clamps the plate.
    """

    def __init__(self, side=66):
        ticks = np.linspace(0, 1, side)
        self.mesh = skfem.MeshTri.init_tensor(ticks, ticks)
        basis = skfem.Basis(self.mesh, skfem.ElementTriP1())
        self.inner = self.mesh.interior_nodes()
        areas = unit_load.assemble(basis)
        self.moment = sp.diags_array(1 / areas) @ laplace.assemble(basis)[:, self.inner]
        self.A = sp.csr_array(self.moment.T @ sp.diags_array(areas) @ self.moment)
        self.points, self.areas = self.mesh.p[:, self.inner], areas[self.inner]

    def deflection(self, f):
        return spsolve(self.A, self.areas * f)

    def denoiser(self, **options):
        """`order` is the paper's s, from which `Minimax` knows how fast the levels stiffen."""
        boxes = sg.Hierarchy.from_points(self.points, self.areas)
        return sg.Denoiser.from_matrix(
            self.A, boxes, order=2, dimension=2, volumes=self.areas, **options
        )

    def energy_norm(self, u):
        """The L2 norm of the moment."""
        return np.sqrt(u @ self.A @ u)


def main(folder=Path("output")):
    """Returns the relative errors of the moment, before and after."""
    plate = Plate()
    x, y = plate.points
    f = np.where(np.hypot(x - 0.35, y - 0.6) < 0.25, 1.0, -0.1)
    u = plate.deflection(f)
    sigma = NOISE * abs(u).max()
    noisy = u + sigma * np.random.default_rng(0).standard_normal(len(u))

    bound = np.sqrt(plate.areas @ f**2)
    result = plate.denoiser()(noisy, sigma, sg.Minimax(bound))

    before, after = (plate.energy_norm(v - u) / plate.energy_norm(u) for v in (noisy, result.field))
    print(f"Level {result.level}. The moment's error falls from {before:.0%} to {after:.1%}.")
    save(plate, {"true": u, "noisy": noisy, "denoised": result.field}, folder)
    return before, after


def save(plate, deflections, folder):
    arrays = {}
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    for (top, bottom), (name, u) in zip(figure.subplots(2, 3).T, deflections.items(), strict=True):
        whole = np.zeros(plate.mesh.nvertices)
        whole[plate.inner] = u
        for axes, kind, values in (
            (top, "deflection", whole),
            (bottom, "moment", plate.moment @ u),
        ):
            arrays[f"{name}_{kind}"] = values
            figure.colorbar(
                axes.tripcolor(*plate.mesh.p, plate.mesh.t.T, values, shading="gouraud")
            )
            axes.set(title=f"{name} {kind}", aspect="equal")
            axes.set_axis_off()
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "clamped_plate.png", dpi=75)
    points = np.c_[plate.mesh.p.T, np.zeros(plate.mesh.nvertices)]
    meshio.Mesh(points, {"triangle": plate.mesh.t.T}, arrays).write(folder / "clamped_plate.vtu")


if __name__ == "__main__":
    main()
