"""The hoop stress in a thick pressure vessel with a domed end, from a noisy displacement.

The mesh is the vessel's section. The truth is solved with elements of second order, with a form
that is written out here. The denoiser is told the elastic constants, and nothing of the load.
"""

import numpy as np
from matplotlib.figure import Figure
from skfem import (
    Basis,
    BilinearForm,
    ElementQuad1,
    ElementQuad2,
    ElementVector,
    LinearForm,
    MeshQuad,
    condense,
    solve,
)
from skfem.helpers import ddot, div, dot, sym_grad
from skfem.models.elasticity import lame_parameters, linear_elasticity

import skfem_gamblets as sg

BORE, WALL, LENGTH, PRESSURE = 100.0, 50.0, 150.0, 50.0  # mm and MPa
LAMBDA, MU = lame_parameters(210e3, 0.3)


def vessel():
    """From the middle of the barrel to the pole of the dome."""
    flat = MeshQuad.init_tensor(np.linspace(0, 1, 13), np.linspace(0, 2, 65))
    flat = flat.with_boundaries({"inside": lambda x: x[0] == 0})
    radius, angle = BORE + WALL * flat.p[0], np.pi / 2 * (flat.p[1] - 1).clip(0)
    z = LENGTH * flat.p[1].clip(max=1) + radius * np.sin(angle)
    return MeshQuad(np.array([radius * np.cos(angle).round(15), z]), flat.t), flat.boundaries


@BilinearForm
def rings(u, v, w):
    r = w.x[0]
    hoop_u, hoop_v = u[0] / r, v[0] / r
    shear = 2 * MU * (ddot(sym_grad(u), sym_grad(v)) + hoop_u * hoop_v)
    return (LAMBDA * (div(u) + hoop_u) * (div(v) + hoop_v) + shear) * r


mesh, sides = vessel()
fine = Basis(mesh, ElementVector(ElementQuad2()))
pressure = LinearForm(lambda v, w: -PRESSURE * dot(w.n, v) * w.x[0])
load = pressure.assemble(fine.boundary(sides["inside"]))
middle, axis = fine.get_dofs(lambda x: x[1] == 0), fine.get_dofs(lambda x: x[0] == 0)
held = np.r_[middle.all("u^2"), axis.all("u^1")]
basis = Basis(mesh, ElementVector(ElementQuad1()))
u = solve(*condense(rings.assemble(fine), load, D=held))[: basis.N]  # its vertices come first
noisy = np.random.default_rng(0).normal(u, 0.02 * abs(u).max())

denoiser = sg.Denoiser(basis, operator=linear_elasticity(LAMBDA, MU), axisymmetric=True)
result = denoiser(noisy)
hoops = {
    "from the noisy displacement": -denoiser(noisy, sigma=0).flux()[:, 2, 2],
    "denoised": -result.flux()[:, 2, 2],
    "from the exact one": -denoiser(u, sigma=0).flux()[:, 2, 2],
}
*_, exact = hoops.values()
before, after, _ = (np.sqrt(np.mean((hoop - exact) ** 2)) for hoop in hoops.values())

if __name__ == "__main__":
    print(f"RMS error of the hoop stress: {before:.1f} MPa. Denoised: {after:.1f} MPa.")
    print(f"Its peak is {hoops['denoised'].max():.0f}, for {exact.max():.0f} MPa.")
    result.save("output/pressure_vessel.vtu")
    figure, halves = Figure(figsize=(9, 4.6), layout="constrained"), mesh.to_meshtri().t.T
    for axes, (title, hoop) in zip(figure.subplots(1, 3), hoops.items(), strict=True):
        image = axes.tripcolor(*mesh.p, halves, facecolors=np.tile(hoop, 2), vmin=0, vmax=140)
        axes.axvline(0, color="grey", linestyle="-.")
        axes.set(title=title, aspect="equal")
        axes.set_axis_off()
    figure.colorbar(image, ax=figure.axes, label="hoop stress, MPa")
    figure.savefig("output/pressure_vessel.png", dpi=90)
