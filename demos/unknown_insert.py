"""The conductivity of a plate's inserts, found from a noisy temperature."""

import numpy as np
from plate import INSERT, basis, draw, is_insert, mesh, temperature

import skfem_gamblets as sg

T = temperature()[: basis.N]
noisy = T + 0.5 * np.random.default_rng(0).standard_normal(basis.N)

result = sg.denoise(basis, noisy, fit_materials=np.where(is_insert(mesh), "insert", "base"))

found, low, high = result.to_pyvista("T").field_data["T_factors"][1]

if __name__ == "__main__":
    print(f"The inserts conduct {found:.1f} times as well as the base: truly {INSERT:g} times.")
    print(f"The 95% interval is from {low:.1f} to {high:.1f}.")
    result.save("output/unknown_insert.vtu", "T")
    plain, fitted = (np.hypot(*fit.flux().T) for fit in (sg.denoise(basis, noisy), result))
    fields = {
        "noisy temperature": noisy,
        "heat flux, with one conductivity": plain,
        f"heat flux, with the fitted factor of {found:.1f}": fitted,
    }
    draw(fields).savefig("output/unknown_insert.png", dpi=90)
