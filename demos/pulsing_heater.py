"""A film of a plate under a pulsing heater, denoised in time and frame by frame.

The truth is solved on a finer mesh. The noise is 10% of its deviation.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import skfem
from scipy.sparse.linalg import splu
from skfem.models import laplace, mass

import skfem_gamblets as sg


def simulate(mesh, times, substeps=10):
    """du/dt = 0.3 div grad u + f with cold walls, by implicit Euler, on the nodes of `mesh`."""
    fine = skfem.Basis(mesh.refined(), skfem.ElementTriP1())
    (x, y), free = fine.doflocs, fine.complement_dofs(fine.get_dofs())
    heater = 3000 * np.exp(-((x - 0.4) ** 2 + (y - 0.6) ** 2) / 0.008)
    M, dt = mass.assemble(fine), times[0] / substeps
    solver = splu((M / dt + 0.3 * laplace.assemble(fine))[free][:, free].tocsc())
    u, frames = fine.zeros(), []
    for t in dt * np.arange(1, substeps * len(times) + 1):
        u[free] = solver.solve((M @ (u / dt + heater * (1 + np.sin(10 * t))))[free])
        frames.append(20 + u[: mesh.nvertices])
    return np.transpose(frames[substeps - 1 :: substeps])


def compare(refinements=5, frames=32):
    """The truth, the result in time, and the result frame by frame."""
    basis = skfem.Basis(skfem.MeshTri().refined(refinements), skfem.ElementTriP1())
    times = np.arange(1, frames + 1) / frames
    truth = simulate(basis.mesh, times)
    noisy = truth + 0.1 * truth.std() * np.random.default_rng(0).standard_normal(truth.shape)
    return times, truth, sg.denoise(basis, noisy, times=times), sg.denoise(basis, noisy)


def draw(times, truth, together, alone):
    mesh, frame, hot = together.basis.mesh, len(times) * 3 // 4, truth.sum(axis=1).argmax()
    figure, axes = plt.subplots(1, 4, figsize=(15, 3.5), layout="constrained")
    errors = [(result.field - truth)[:, frame] for result in (alone, together)]
    limit = abs(errors[0]).max()
    panels = {
        f"noisy temperature at t = {times[frame]:.2f}": (alone.noisy[:, frame], "inferno", None),
        "error, frame by frame": (errors[0], "RdBu_r", (-limit, limit)),
        "error, in time": (errors[1], "RdBu_r", (-limit, limit)),
    }
    for ax, (title, (values, colours, limits)) in zip(axes, panels.items(), strict=False):
        image = ax.tripcolor(
            *mesh.p, mesh.t.T, values, shading="gouraud", cmap=colours, clim=limits
        )
        ax.set(title=title, aspect="equal", xticks=[], yticks=[], xlim=(0, 1), ylim=(0, 1))
        figure.colorbar(image)
    ax, margin = axes[3], 1.96 * together.std()[hot]
    ax.fill_between(times, -margin, margin, alpha=0.2, label="95% interval")
    ax.plot(times, (together.field - truth)[hot], label="in time")
    ax.plot(times, (alone.field - truth)[hot], ".", label="frame by frame")
    ax.set(title="error at the hot spot", xlabel="t")
    ax.legend(fontsize="small")
    return figure


if __name__ == "__main__":
    times, truth, together, alone = compare()
    for name, found in {"Frame by frame": alone, "In time": together}.items():
        print(f"{name}, the RMS error is {np.sqrt(np.mean((found.field - truth) ** 2)):.3f}.")
    Path("output").mkdir(exist_ok=True)
    draw(times, truth, together, alone).savefig("output/pulsing_heater.png", dpi=90)
