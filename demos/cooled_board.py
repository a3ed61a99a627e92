"""The heat balance of a circuit board, from a noisy thermal image.

Two chips of known power heat it. Air cools the right edge, the top and the bottom are insulated,
and nothing is known of the clamp on the left. The truth is solved on a finer mesh.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import skfem
from skfem.helpers import dot, grad
from skfem.models import mass, unit_load

import skfem_gamblets as sg

LENGTH, WIDTH, THICKNESS = 0.16, 0.1, 1.6e-3  # in metres
CHIPS = {(0.05, 0.07): 1.5, (0.11, 0.03): 1.0}  # the centre of each, 2 cm wide, and its watts
AIR = 150.0, 25.0  # h in W / (m^2 K), and the ambient temperature
SIDES = {
    "clamp": lambda x: x[0] == 0,
    "air": lambda x: np.isclose(x[0], LENGTH),
    "insulated": lambda x: (x[1] == 0) | np.isclose(x[1], WIDTH),
}


def conductivity(x):
    return np.where(abs(x[1] - WIDTH / 2) < 0.01, 120.0, 30.0)  # a copper strip along the middle


def source(x):
    on_chips = (
        w * (np.maximum(abs(x[0] - a), abs(x[1] - b)) < 0.01) for (a, b), w in CHIPS.items()
    )
    return sum(on_chips) / (0.02**2 * THICKNESS)


def board(cells_per_centimetre):
    x, y = (np.linspace(0, s, round(100 * s) * cells_per_centimetre + 1) for s in (LENGTH, WIDTH))
    mesh = skfem.MeshQuad.init_tensor(x, y).with_boundaries(SIDES)
    return skfem.Basis(mesh, skfem.ElementQuad1())


def simulate(fine):
    """The temperature, and the watts that go to the air."""
    (h, ambient), edge = AIR, fine.boundary("air")
    A = skfem.BilinearForm(lambda u, v, w: conductivity(w.x) * dot(grad(u), grad(v))).assemble(fine)
    b = skfem.LinearForm(lambda v, w: source(w.x) * v).assemble(fine)
    A, b = A + h * mass.assemble(edge), b + h * ambient * unit_load.assemble(edge)
    u = skfem.solve(*skfem.condense(A, b, x=30 + 40 * fine.doflocs[1], D=fine.get_dofs("clamp")))
    return u, THICKNESS * h * unit_load.assemble(edge) @ (u - ambient)


basis = board(4)
exact, to_air = simulate(board(12))
truth = exact.reshape(16 * 12 + 1, -1)[::3, ::3].ravel()
noisy = truth + 1.0 * np.random.default_rng(0).standard_normal(basis.N)

plain = sg.denoise(basis, noisy, a=conductivity)
result = sg.denoise(
    basis, noisy, a=conductivity, source=source, neumann={"insulated": 0}, robin={"air": AIR}
)

true_watts = {"clamp": sum(CHIPS.values()) - to_air, "air": to_air, "insulated": 0.0}
watts = {
    title: {side: THICKNESS * np.array(fit.flow(side)) for side in SIDES}
    for title, fit in {"the image alone": plain, "with the chips and walls": result}.items()
}
peak, peak_std = result.measure(np.max)

if __name__ == "__main__":
    for title, flows in watts.items():
        parts = (f"{side} {w:.3f} +/- {1.96 * std:.3f}" for side, (w, std) in flows.items())
        print(f"Watts out, {title}: {', '.join(parts)}.")
    print(f"True: {', '.join(f'{side} {w:.3f}' for side, w in true_watts.items())}.")
    print(f"The peak is {peak:.2f} +/- {1.96 * peak_std:.2f} degrees, for {truth.max():.2f}.")
    Path("output").mkdir(exist_ok=True)
    result.save("output/cooled_board.vtu", uncertainty=True)
    figure, axes = plt.subplots(1, 3, figsize=(14, 3.2), layout="constrained")
    for ax, title, u in zip(
        axes, ("thermal image", "denoised"), (noisy, result.field), strict=False
    ):
        grid = (v.reshape(16 * 4 + 1, -1) for v in (*(100 * basis.doflocs), u))
        image = ax.pcolormesh(*grid, cmap="inferno", vmin=truth.min(), vmax=truth.max())
        ax.set(title=title, aspect="equal", xlabel="cm")
    figure.colorbar(image, label="°C")
    for shift, (title, flows) in zip((-0.1, 0.1), watts.items(), strict=True):
        values, stds = np.transpose(list(flows.values()))
        errors = values - list(true_watts.values())
        axes[2].errorbar(np.arange(3) + shift, errors, 1.96 * stds, fmt="o", capsize=3, label=title)
    axes[2].axhline(0, color="grey", linewidth=0.5)
    axes[2].set_xticks(range(3), [f"{side}: {w:.2f} W" for side, w in true_watts.items()])
    axes[2].set(title="error of the heat flows, with 95% intervals", ylabel="W", xlim=(-0.5, 2.5))
    axes[2].legend(fontsize="small", loc="lower center")
    figure.savefig("output/cooled_board.png", dpi=90)
