"""The temperature and the heat flux of a whole plate, from 60 thermocouples good to half a degree.

The denoiser knows the conductivity. It finds out that the pipes hold their temperatures, and that
the other edges are insulated.
"""

import numpy as np
from plate import INSERT, basis, draw, fine, is_insert, mesh, temperature

import skfem_gamblets as sg

rng, T = np.random.default_rng(0), temperature()
corners = mesh.p[:, mesh.t[:, rng.choice(mesh.nelements, 60, replace=False)]]
points = (corners * rng.dirichlet([1, 1, 1], 60).T).sum(axis=1)
readings = fine.probes(points) @ T + 0.5 * rng.standard_normal(60)

result = sg.denoise(basis, readings, a=np.where(is_insert(mesh), INSERT, 1.0), points=points)

error = np.sqrt(np.mean((result.field - T[: basis.N]) ** 2))
coverage = np.mean(abs(result.field - T[: basis.N]) < 1.96 * result.std())

if __name__ == "__main__":
    print(f"RMS error on the whole plate: {error:.2f} degrees.")
    print(f"The 95% intervals hold the true value at {coverage:.0%} of the nodes.")
    result.save("output/thermocouples.vtu", "T", uncertainty=True)
    fields = {
        "temperature, and the thermocouples": result.field,
        "heat flux": np.hypot(*result.flux().T),
        "standard deviation of the temperature": result.std(),
    }
    figure = draw(fields)
    figure.axes[0].scatter(*points, s=12, color="white", edgecolor="black", linewidth=0.6)
    figure.savefig("output/thermocouples.png", dpi=90)
