"""The noise of a real program: OpenPIV's vectors, from synthetic images of a known flow.

The flow is an ideal one past a cylinder that lies just outside the picture. Overlapping windows
correlate the errors, and windows with few particles give wild vectors.
"""

import numpy as np
import pyvista as pv
from openpiv import pyprocess
from scipy import ndimage

from .table import header, row

PIXELS, WINDOW, DIAMETER = 1024, 32, 1.0
# Particles a pixel, the share of them that leave the light sheet, and the windows' overlap.
SETTINGS = ((0.02, 0.1, 16), (0.02, 0.1, 24), (0.006, 0.3, 16), (0.006, 0.3, 24))
WIDTHS = (0.5, 0.75, 1, 1.5, 2, 3, 4, 6)


def velocity(z):
    """In pixels between the two pictures, as a complex number."""
    return 3 * np.conj(1 - (300 / (z - PIXELS / 2 + 310j)) ** 2)


def picture(z, rng):
    """Gaussian spots at the positions z, and the camera's noise."""
    image = 0.03 * rng.standard_normal((PIXELS, PIXELS))
    for dx, dy in np.ndindex(7, 7):
        i, j = np.rint(z.imag).astype(int) + dy - 3, np.rint(z.real).astype(int) + dx - 3
        seen = (np.minimum(i, j) >= 0) & (np.maximum(i, j) < PIXELS)
        spots = np.exp(-(abs(j + 1j * i - z) ** 2) / (2 * DIAMETER**2))
        np.add.at(image, (i[seen], j[seen]), spots[seen])
    return image


def measure(density, lost, overlap):
    """OpenPIV's two components on its grid, and the true ones."""
    rng, count = np.random.default_rng(0), round(density * PIXELS**2)
    z, others = [1, 1j] @ rng.uniform(0, PIXELS, (2, 2, count))
    moved = np.where(rng.random(count) < lost, others, z + velocity(z) / 2)
    pair = picture(z - velocity(z) / 2, rng), picture(moved, rng)
    u, v, _ = pyprocess.extended_search_area_piv(*pair, WINDOW, overlap, search_area_size=WINDOW)
    x, y = pyprocess.get_coordinates((PIXELS, PIXELS), WINDOW, overlap)
    true = velocity(x + 1j * y)
    return np.array([u, v]), np.array([true.real, true.imag])


def peers(image):
    filled = np.nan_to_num(image, nan=np.nanmedian(image))
    for start in (
        filled,
        *(ndimage.median_filter(filled, size, mode="nearest") for size in (3, 5)),
    ):
        yield from (ndimage.gaussian_filter(start, width, mode="nearest") for width in WIDTHS)


def errors(image, true):
    """RMS errors of the input, of the best blur with or without a median, and of the default."""
    grid = pv.ImageData(dimensions=(*image.shape[::-1], 1))
    grid["u"] = image.ravel()
    ours = grid.gamblets.denoise("u")["u_denoised"].reshape(image.shape)
    first, last, *tuned = (
        np.sqrt(np.nanmean((v - true) ** 2)) for v in (image, ours, *peers(image))
    )
    return first, min(tuned), last


if __name__ == "__main__":
    header("particles a window", "overlap", "component", "OpenPIV", "tuned blur", "Auto", "ratio")
    for density, lost, overlap in SETTINGS:
        for name, image, true in zip("uv", *measure(density, lost, overlap), strict=True):
            found = errors(image, true)
            labels = f"{density * WINDOW**2:.0f}", f"{overlap / WINDOW:.0%}", name
            row(*labels, *(f"{error:.3f}" for error in found), f"{found[2] / found[1]:.2f}")
