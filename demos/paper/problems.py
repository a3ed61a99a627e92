"""The paper's problems on the unit interval and square: -div(a grad u) = f, u = 0 outside."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp
import skfem
from scipy.sparse.linalg import splu
from skfem.helpers import dot

import skfem_gamblets as sg

# The deviation of the noise in each nodal value, with a random source and with the smooth one.
SIGMA = 1e-3
SMOOTH_SIGMA = 1e-2
# The paper's q in each dimension.
LEVELS = {1: 10, 2: 7}


def conductivity(x):
    """The paper's rough coefficient, for coordinates ``x[0]`` and, in the plane, ``x[1]``."""
    phases = [x[0]] if len(x) == 1 else [np.pi * (x[0] + x[1]), np.pi * (x[0] - 3 * x[1])]
    scales = 2 ** np.arange(1, LEVELS[len(x)] + 1)
    return np.prod([1 + np.cos(k * phase) / 4 for k in scales for phase in phases], axis=0)


def smooth_source(x):
    """The paper's smooth f on the interval, or on the square and the graph."""
    if len(x) == 1:
        return np.pi * np.sinc(x[0])
    return np.cos(3 * x[0] + x[1]) + np.sin(3 * x[1]) + np.sin(7 * x[0] - 5 * x[1])


class GridProblem:
    """Linear or bilinear elements with 2^levels inner nodes a side, in the paper's boxes.

    Fields have a value at every node, the boundary's zeros included, and a column for each trial.
    """

    def __init__(self, dimension, levels=None, a=conductivity):
        self.dimension, self.a = dimension, a
        levels = levels or LEVELS[dimension]
        ticks = np.linspace(0, 1, 2**levels + 2)
        mesh = skfem.MeshLine(ticks) if dimension == 1 else skfem.MeshQuad.init_tensor(ticks, ticks)
        self.basis = skfem.Basis(mesh, mesh.elem())
        self.boundary = mesh.boundary_nodes()
        self.free = self.basis.complement_dofs(self.boundary)
        self.volume = ticks[1] ** dimension
        form = skfem.BilinearForm(lambda u, v, w: a(w.x) * dot(u.grad, v.grad))
        self.stiffness = sp.csr_array(form.assemble(self.basis))
        self.A = self.stiffness[self.free][:, self.free]
        boxes = sg.Hierarchy.from_points(mesh.p).labels[: levels - 1]
        self.hierarchy = sg.Hierarchy.from_labels(boxes, np.full(self.basis.N, self.volume))

    @cached_property
    def denoiser(self):
        """Knows a, the boxes and the zero boundary."""
        return sg.Denoiser(self.basis, self.a, hierarchy=self.hierarchy, dirichlet=self.boundary)

    def random_source(self, rng, trials):
        """Uniform on the unit sphere of L2."""
        f = self.noise(rng, trials, 1.0)
        return f / self.l2_norm(f)

    def noise(self, rng, trials, sigma=SIGMA):
        return self._extend(sigma * rng.standard_normal((trials, len(self.free))).T)

    def solve(self, f):
        """u for the nodal source f, with a lumped load."""
        return self._extend(self._factors.solve(self.volume * f[self.free]))

    def draw(self, trials, seed=0):
        """Solutions u for random sources, and u plus noise."""
        rng = np.random.default_rng(seed)
        u = self.solve(self.random_source(rng, trials))
        return u, u + self.noise(rng, trials)

    def bayes(self, noisy):
        """The posterior mean for a white source of unit norm: no estimator does better on average.

        u has the covariance A^-2 volume / n, so the mean is (I + c^2 A^2)^-1 noisy. That is the
        real part of (I + icA)^-1 noisy, which does not square the condition number.
        """
        n = len(self.free)
        system = sp.eye_array(n) + 1j * SIGMA * np.sqrt(n / self.volume) * self.A
        return self._extend(splu(system.tocsc()).solve(noisy[self.free] + 0j).real)

    def energy_norm(self, u):
        return np.sqrt(np.sum(u * (self.stiffness @ u), axis=0))

    def l2_norm(self, u):
        return np.sqrt(self.volume * np.sum(u**2, axis=0))

    @cached_property
    def _factors(self):
        return splu(self.A.tocsc())

    def _extend(self, inner):
        whole = np.zeros((self.basis.N, *inner.shape[1:]))
        whole[self.free] = inner
        return whole
