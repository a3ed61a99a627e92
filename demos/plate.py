"""The plate that two demos share: its temperature on a finer mesh, and a way to draw fields."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from skfem import Basis, BilinearForm, ElementTriP1, Mesh, condense, solve
from skfem.helpers import dot, grad

INSERT = 12.0  # its conductivity, beside the base's

mesh = Mesh.load(Path(__file__).parents[1] / "meshes/plate.msh")
basis, fine = (Basis(m, ElementTriP1()) for m in (mesh, mesh.refined()))


def is_insert(mesh):
    return np.isin(np.arange(mesh.nelements), mesh.subdomains["insert"])


def temperature():
    """On the `fine` basis, whose first nodes are the mesh's. The pipes are at 80 and 20 degrees."""
    a = np.where(is_insert(fine.mesh), INSERT, 1.0)
    A = BilinearForm(lambda u, v, _: a[:, None] * dot(grad(u), grad(v))).assemble(fine)
    T = fine.zeros() + 20
    T[fine.get_dofs("hot")] = 80
    return solve(*condense(A, x=T, D=fine.get_dofs({"hot", "cold"})))


def draw(fields):
    """A figure with a panel for each title and its values, on the nodes or on the cells."""
    figure = Figure(figsize=(4.4 * len(fields), 3.5), layout="constrained")
    for axes, (title, values) in zip(figure.subplots(1, len(fields)), fields.items(), strict=True):
        top = values.max() if len(values) == basis.N else np.quantile(values, 0.98)
        image = axes.tripcolor(*mesh.p, mesh.t.T, values, vmax=top)
        figure.colorbar(image, ax=axes, location="bottom", shrink=0.8)
        axes.set(title=title, aspect="equal")
        axes.set_axis_off()
    return figure
