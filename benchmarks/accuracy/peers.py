"""The peers. Each takes a problem and noisy columns, and yields estimates for all its settings."""

import hashlib
import json
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pyvista as pv
import scipy.sparse as sp
from skimage.restoration import denoise_wavelet
from vtkmodules.vtkFiltersGeometry import vtkAttributeSmoothingFilter

import skfem_gamblets as sg

from .. import regression
from ..regression import Smoother, pde_penalty, unit_scaled
from .problem import relative_errors

CACHE = Path("output/accuracy")
# They leave the trace a standard error of a few percent.
PROBES = 16


def regression_errors(p, noisy, truth):
    """PDE-penalised regression at its best two weights, and at those that GCV chooses."""
    errors, scores = [], []
    for flux_weight in np.logspace(-4, 0, 5):
        smoother = Smoother(pde_penalty(p.stiffness, p.mass, p.boundary, flux_weight))
        for lam in np.logspace(-1, 7, 17):
            estimates, score = smoother.cross_validate(lam, noisy, PROBES)
            errors.append(relative_errors(p.stiffness, estimates, truth))
            scores.append(score)
    chosen = np.array(errors)[np.argmin(scores, axis=0), np.arange(noisy.shape[1])]
    return {"regression": np.min(errors, axis=0), "regression, GCV": chosen}


def tikhonov(p, noisy):
    """The minimiser of |v - y|^2 + alpha v'Av."""
    smoother = Smoother(unit_scaled(p.stiffness))
    for alpha in np.logspace(-1, 3.5, 14):
        yield smoother(alpha, noisy)


def averaging(p, noisy):
    """Each step goes halfway to the mean over the nodes that share a cell."""
    neighbours = sp.csr_array(p.mass != 0, dtype=float)
    counts = neighbours.sum(axis=1)[:, None]
    for _ in range(200):
        noisy = (noisy + neighbours @ noisy / counts) / 2
        yield noisy


def vtk_smoothing(p, noisy):
    """ParaView's Attribute Smoothing on all points: each weighting, after 1 to 510 steps."""
    grid = sg.denoise(p.basis, noisy[:, 0], sigma=1.0, method=sg.Truncate(1)).to_pyvista()
    grid.clear_data()
    if p.basis.elem.interior_dofs:  # the filter draws nodes that are on no edge towards zero
        grid = grid.triangulate()
    smoother = vtkAttributeSmoothingFilter()
    smoother.SetSmoothingStrategyToAllPoints()
    smoother.SetRelaxationFactor(0.5)
    for weighting in ("Average", "Distance", "Distance2"):
        getattr(smoother, f"SetWeightsTypeTo{weighting}")()
        values = noisy
        for steps in np.repeat(2 ** np.arange(8), 2):
            grid.point_data["values"] = values
            smoother.SetInputData(grid)
            smoother.SetNumberOfIterations(steps)
            smoother.Update()
            values = np.array(pv.wrap(smoother.GetOutput())["values"]).reshape(noisy.shape)
            yield values


def wavelets(p, noisy):
    """scikit-image's denoiser, if the nodes form a grid: its wavelet, rule, depth and sigma."""
    ranks = [np.unique(x.round(9), return_inverse=True)[1] for x in p.points]
    shape = [rank.max() + 1 for rank in ranks]
    if np.prod(shape) != len(noisy):
        return
    images = np.empty((noisy.shape[1], *shape))
    images[:, *ranks] = noisy.T
    rules = [("BayesShrink", "soft"), ("VisuShrink", "soft"), ("VisuShrink", "hard")]
    settings = product(("db2", "sym4", "sym8"), rules, (1, 2, 3, 4), np.geomspace(0.005, 0.64, 15))
    for wavelet, (method, mode), depth, share in settings:
        options = {"wavelet": wavelet, "method": method, "mode": mode, "wavelet_levels": depth}
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of deep transforms
            results = [denoise_wavelet(y, share * y.std(), **options) for y in images]
        yield np.array(results)[:, *ranks].T


SMOOTHERS = {
    "Tikhonov": tikhonov,
    "averaging": averaging,
    "VTK": vtk_smoothing,
    "wavelets": wavelets,
}


def peer_errors(p, noisy, truth):
    """By name, each peer's relative energy error on each column.

    They are kept on disk, under a hash of the data and of the peers' code.
    """
    parts = [array.tobytes() for array in (noisy, truth, p.a, p.points)]
    parts += [Path(file).read_bytes() for file in (__file__, regression.__file__)]
    file = CACHE / f"{hashlib.sha256(b''.join(parts)).hexdigest()[:16]}.json"
    if not file.exists():
        best = regression_errors(p, noisy, truth)
        for name, peer in SMOOTHERS.items():
            if errors := [relative_errors(p.stiffness, v, truth) for v in peer(p, noisy)]:
                best[name] = np.min(errors, axis=0)
        CACHE.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps({name: list(errors) for name, errors in best.items()}))
    return json.loads(file.read_text())
