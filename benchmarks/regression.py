"""The main peer: regression with a PDE penalty, the method of fdaPDE.

The estimate minimises |v - y|^2 + lam v'Pv, where v'Pv is the squared L2 norm of the source
that v needs. So it is Sy, with S = (I + lam P)^-1.
"""

import numpy as np
import scipy.sparse as sp

from skfem_gamblets.linalg.direct import factorize

try:
    from pymklpardiso import MTYPE_REAL_SYM_POSDEF, PardisoSolver
except ImportError:  # it has wheels for x86-64 Linux and Windows only
    PardisoSolver = None

SOLVER = "SuperLU" if PardisoSolver is None else "MKL PARDISO"


def unit_scaled(A):
    """With a typical diagonal entry of 1, so that one range of weights suits every problem."""
    return A / np.median(A.diagonal())


def pde_penalty(stiffness, mass, boundary, flux_weight):
    """P. A boundary node's source is its flux, and counts `flux_weight` times as much."""
    A, volumes = unit_scaled(stiffness), unit_scaled(mass).diagonal()
    weights = np.ones(len(volumes))
    weights[boundary] = flux_weight
    return A @ sp.diags_array(weights / volumes) @ A


class Smoother:
    """Applies (I + lam P)^-1. PARDISO orders the unknowns once, for all values of lam."""

    def __init__(self, penalty):
        self.penalty = penalty
        self.identity = sp.eye_array(penalty.shape[0])
        self.factors = None

    def __call__(self, lam, values):
        system = self.identity + lam * self.penalty
        if PardisoSolver is None:
            return factorize(sp.csr_array(system)).solve(values)
        upper = sp.triu(system, format="csr").sorted_indices()
        if self.factors is None:
            self.factors = PardisoSolver(upper, MTYPE_REAL_SYM_POSDEF)
        else:
            self.factors.refactor(upper.data)
        return self.factors.solve(values)

    def cross_validate(self, lam, noisy, probes):
        """The estimates of the columns, and their scores n |y - Sy|^2 / trace(I - S)^2.

        That is generalised cross-validation. The trace is the mean over `probes` vectors of
        random signs, the same for every lam.
        """
        n = len(noisy)
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (n, probes))
        estimates, smoothed = np.hsplit(self(lam, np.c_[noisy, signs]), [-probes])
        trace = n - np.sum(signs * smoothed) / probes
        return estimates, n * np.sum((noisy - estimates) ** 2, axis=0) / trace**2
