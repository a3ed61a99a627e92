"""One row's figures. The simulation, the default method and the peer each get a new process."""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import psutil
from scipy.ndimage import gaussian_filter
from scipy.optimize import minimize_scalar
from skfem.models import mass

import skfem_gamblets as sg

from ..regression import Smoother, pde_penalty
from ..simulation import CLOCKS, timed
from .rows import Row

# As a share of the field's standard deviation.
NOISE = 0.05
WELL_WIDTH = 0.02
# Large enough for multigrid, so that they load the kernels that a large mesh needs.
WARM_UP = {2: Row(2, 4_225), 3: Row(3, 2_197)}
# The peer gets the cheapest search that still works: one weight, found to a factor of 2.
FLUX_WEIGHT, LOG_TOLERANCE, PROBES = 1e-2, 0.3, 4
# Beyond these sizes its factors would not fit in a laptop's memory.
PEER_UNKNOWNS = {2: 2_000_000, 3: 300_000}

SPAWN = multiprocessing.get_context("spawn")


def measure(row, clock, peer_seconds):
    """Seconds, bytes, and the share of the noise that is left (RMS)."""
    truths, seconds = _in_new_process(_simulate, row, clock)
    if row.variant == "front":  # a jump of one deviation, across which the equation fails
        side = round(row.unknowns ** (1 / row.dimension))
        x = np.indices((side,) * row.dimension).reshape(row.dimension, -1) / side
        truths += truths.std(axis=1, keepdims=True) * (np.linalg.norm(x - 0.2, axis=0) < 0.55)
    sigmas = NOISE * truths.std(axis=1, keepdims=True)
    noisy = truths + sigmas * np.array([_noise(row, seed) for seed in (0, 1)])

    def noise_left(field):
        return np.linalg.norm(field - truths[0]) / np.linalg.norm(noisy[0] - truths[0])

    field, figures = _in_new_process(_denoise, row, noisy, clock)
    figures |= {"clock": clock, "simulation": seconds, "left": noise_left(field)}
    if peer_seconds and not row.variant and row.unknowns <= PEER_UNKNOWNS[row.dimension]:
        with SPAWN.Pool(1) as pool:  # unlike an executor, it ends its worker on leaving
            job = pool.apply_async(_regress, (row, noisy[0], clock))
            job.wait(peer_seconds)
            if job.ready():
                field, figures["peer"] = job.get()
                figures["peer left"] = noise_left(field)
            else:
                figures["peer stopped"] = peer_seconds
    return figures


def compile_kernels():
    """Fill Numba's cache, so that no measured process holds the compiler's memory."""
    for dimension in WARM_UP:
        _in_new_process(_warm_up, dimension)


def _noise(row, seed):
    """White; or blurred over a cell, and growing tenfold across the box."""
    side = round(row.unknowns ** (1 / row.dimension))
    z = np.random.default_rng(seed).standard_normal((side,) * row.dimension)
    if row.variant == "correlated":
        z = gaussian_filter(z, 1.0, mode="wrap") * np.logspace(0, 1, side)
    return z.ravel() / z.std()


def _in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, SPAWN) as executor:
        return executor.submit(function, *arguments).result()


def sources(x):
    """A smooth source, and another with two wells."""
    wells = [np.exp(-np.sum((x - at) ** 2, axis=0) / (2 * WELL_WIDTH**2)) for at in (0.3, 0.65)]
    smooth = 1 + np.sin(5 * x[0] + 2 * x[-1]) + np.cos(7 * x[1])
    return smooth, np.cos(4 * x[0] - 3 * x[1]) + 0.02 * (wells[0] - wells[1]) / WELL_WIDTH ** len(x)


def _simulate(row, clock):
    """Two solutions, and the shorter of their times."""
    box = row.box()
    runs = [timed(box.simulate, f, clock=CLOCKS[clock]) for f in sources(box.unit_points)]
    truths, seconds = zip(*runs, strict=True)
    return np.array(truths), min(seconds)


def _warm_up(dimension):
    box = WARM_UP[dimension].box()
    u = box.simulate(sources(box.unit_points)[1])
    sg.denoise(box.basis, np.random.default_rng(0).normal(u, NOISE * u.std()), a=box.a)


def _denoise(row, noisy, clock):
    _warm_up(row.dimension)
    box, run = row.box(), partial(timed, clock=CLOCKS[clock])
    resident, earlier_peak = psutil.Process().memory_info().rss, _peak_bytes()
    # These two steps are all that `sg.denoise` does.
    denoiser, set_up = run(sg.Denoiser, box.basis, box.a)
    result, first = run(denoiser, noisy[0])
    peak = _peak_bytes()
    figures = {"first": set_up + first, "further": run(denoiser, noisy[1])[1]}
    if peak > earlier_peak:  # otherwise the peak is not that of denoising
        figures["memory"] = peak - resident
    return result.field, figures


def _peak_bytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _regress(row, noisy, clock):
    return timed(_cross_validated_regression, row.box(), noisy[:, None], clock=CLOCKS[clock])


def _cross_validated_regression(box, noisy):
    penalty = pde_penalty(box.stiffness(), mass.assemble(box.basis), box.boundary, FLUX_WEIGHT)
    smoother, fields = Smoother(penalty), {}

    def score(log_weight):
        fields[log_weight], scores = smoother.cross_validate(10**log_weight, noisy, PROBES)
        return scores[0]

    # At side^4 / 100 even the longest wave is damped. Beyond, the score is too flat to search.
    log_side = np.log10(len(noisy)) / box.dimension
    best = minimize_scalar(score, bounds=(-2, 4 * log_side - 2), options={"xatol": LOG_TOLERANCE})
    return fields[best.x][:, 0]
