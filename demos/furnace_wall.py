"""A conductivity that depends on the temperature, by repeating the call with the latest field.

The wall of a pipe has k = 1 + T / 200. Kirchhoff's transform, the integral of k over T, is
harmonic, which gives the truth.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import skfem

import skfem_gamblets as sg

INNER, OUTER, HOT, COLD = 1.0, 3.0, 900.0, 50.0


def conductivity(T):
    return 1 + T / 200


def kirchhoff(T):
    return T + T**2 / 400


square = skfem.MeshQuad().refined(5)
square = square.with_boundaries({"outside": lambda x: x[0] == 1})
r, angle = INNER + (OUTER - INNER) * square.p[0], np.pi / 2 * square.p[1]
mesh = skfem.MeshQuad(r * np.array([np.cos(angle), np.sin(angle)]), square.t)
basis = skfem.Basis(mesh.with_boundaries(square.boundaries), skfem.ElementQuad1())

slope = (kirchhoff(HOT) - kirchhoff(COLD)) / np.log(OUTER / INNER)
truth = 200 * (np.sqrt(1 + (kirchhoff(HOT) - slope * np.log(r / INNER)) / 100) - 1)
true_flow = slope * np.pi / 2
noisy = truth + 20 * np.random.default_rng(0).standard_normal(basis.N)

result = sg.denoise(basis, noisy, a=conductivity(noisy.mean()))
passes = [result]
for _ in range(3):  # Picard's iteration
    result = sg.denoise(basis, noisy, a=conductivity(result.field))
    passes.append(result)
flows = [each.flow("outside") for each in passes]

if __name__ == "__main__":
    for number, (flow, std) in enumerate(flows, start=1):
        print(
            f"Pass {number}: the heat flow is {flow:.0f} +/- {1.96 * std:.0f}, for {true_flow:.0f}."
        )
    Path("output").mkdir(exist_ok=True)
    result.save("output/furnace_wall.vtu")
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.2), layout="constrained")
    left.plot(r, noisy, ".", color="silver", markersize=2, label="noisy")
    left.plot(r, result.field, ".", markersize=3, label="denoised")
    left.set(xlabel="radius", ylabel="temperature")
    radii = np.hypot(*mesh.p[:, mesh.t].mean(axis=1))
    for each, label in (passes[0], "one conductivity"), (result, "after three more passes"):
        right.plot(radii, np.hypot(*each.flux().T), ".", markersize=3, label=label)
    right.plot(np.sort(radii), slope / np.sort(radii), "k", linewidth=0.7, label="exact")
    right.set(xlabel="radius", ylabel="heat flux")
    for ax in left, right:
        ax.legend(markerscale=3)
    figure.savefig("output/furnace_wall.png", dpi=90)
