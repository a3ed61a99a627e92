"""Finite-element solutions of problems whose exact solution is a formula."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import skfem
from scipy.spatial import Delaunay
from skfem.helpers import grad

LAMBDA, MU = 1.5, 1.0
CONTRAST = 10.0
# Im f(x + ih) / h is f'(x) to rounding.
COMPLEX_STEP = 1e-30
ELEMENTS = {
    skfem.MeshTri1: (skfem.ElementTriP1, skfem.ElementTriP2),
    skfem.MeshQuad1: (skfem.ElementQuad1, skfem.ElementQuad2),
    skfem.MeshTet1: (skfem.ElementTetP1, skfem.ElementTetP2),
}


@dataclass
class Case:
    """`exact` maps x to ``(components, ...)``. With several components, it is a displacement."""

    mesh: skfem.Mesh
    exact: Callable
    degree: int = 1
    a: Callable = lambda x: np.ones(x.shape[1:])
    materials: Callable = lambda x: np.zeros(x.shape[1:], dtype=int)

    @cached_property
    def is_elastic(self):
        return len(self.exact(self.mesh.p)) > 1

    @cached_property
    def scalar(self):
        element = ELEMENTS[type(self.mesh)][self.degree - 1]()
        return skfem.Basis(self.mesh, element, intorder=2 * self.degree + 2)

    @cached_property
    def basis(self):
        scalar = self.scalar
        return scalar.with_element(skfem.ElementVector(scalar.elem)) if self.is_elastic else scalar

    def law(self, gradient, x):
        """The stress, or a grad u, as ``(components, dim, cells, points)``."""
        if not self.is_elastic:
            return self.a(x) * gradient.reshape(1, *x.shape)
        pressure = LAMBDA * np.trace(gradient) * np.eye(len(x))[:, :, None, None]
        return self.a(x) * (MU * (gradient + gradient.swapaxes(0, 1)) + pressure)

    @property
    def form(self):
        return skfem.BilinearForm(lambda u, v, w: (self.law(grad(u), w.x) * grad(v)).sum((0, 1)))

    @cached_property
    def gradient(self):
        """The exact one, at the quadrature points."""
        x = np.array(self.basis.global_coordinates())
        steps = 1j * COMPLEX_STEP * np.eye(len(x))[:, :, None, None]
        return np.stack([self.exact(x + h).imag / COMPLEX_STEP for h in steps], axis=1)

    @cached_property
    def flux(self):
        """The exact one, as ``(components, cells, points)``."""
        x = np.array(self.basis.global_coordinates())
        return -self.law(self.gradient, x).reshape(-1, *x.shape[1:])

    @cached_property
    def solution(self):
        """Galerkin's, with the exact values on the boundary."""
        basis, flux = self.basis, self.flux
        load = skfem.LinearForm(lambda v, _: -(flux * grad(v).reshape(flux.shape)).sum(axis=0))
        known = self.exact(self.scalar.doflocs).T.ravel()
        system = self.form.assemble(basis), load.assemble(basis)
        return skfem.solve(*skfem.condense(*system, x=known, D=basis.get_dofs()))

    def error(self, flux, cells=slice(None)):
        """The L2 norm of the error of a flux at the quadrature points of some cells."""
        exact = self.flux[:, cells]
        squares = (np.reshape(flux, exact.shape) - exact) ** 2
        return np.sqrt((squares * self.scalar.dx[cells]).sum())


def irregular(kind, cells, rng, jitter=0.25):
    """The unit box with its points moved at random, but within its sides and the plane x = 1/2."""
    dim = 2 if kind in (skfem.MeshTri, skfem.MeshQuad) else 3
    mesh = kind.init_tensor(*[np.linspace(0, 1, cells + 1)] * dim)
    free = (mesh.p > 0) & (mesh.p < 1)
    free[0] &= ~np.isclose(mesh.p[0], 0.5)
    p = mesh.p + free * rng.uniform(-jitter, jitter, mesh.p.shape) / cells
    if kind is not skfem.MeshTri:
        return kind(p, mesh.t)
    return kind(p, np.ascontiguousarray(Delaunay(p.T).simplices.T))


def l_shape(refinements, rng, jitter=0.2):
    mesh = skfem.MeshTri.init_lshaped().refined(refinements)
    p, inner = mesh.p.copy(), mesh.interior_nodes()
    p[:, inner] += rng.uniform(-jitter, jitter, (2, len(inner))) / 2**refinements
    return skfem.MeshTri(p, mesh.t)


def graded(mesh):
    """With cells that shrink towards the origin."""
    return skfem.MeshTri(mesh.p * abs(mesh.p).max(axis=0) ** 0.7, mesh.t)


def quarter_ring(mesh, outer):
    """From the unit square, graded towards the inner radius of 1."""
    radius, angle = outer ** mesh.p[0], np.pi / 2 * mesh.p[1]
    return type(mesh)(radius * np.array([np.cos(angle), np.sin(angle)]), mesh.t)


def round_a_hole(x):
    return x[:1] * (1 + 1 / (x[0] ** 2 + x[1] ** 2))


def front(x):
    return np.arctan(30 * (x[:1] + 0.3 * x[1:] - 0.6))


def corner(x):
    """r^(2/3) sin(2 t / 3), where t runs from the y axis round the L to the x axis."""
    r = np.sqrt(x[0] ** 2 + x[1] ** 2) + 1e-100
    from_middle = 2 * np.arctan((x[0] - x[1]) / (2**0.5 * r - x[0] - x[1]))
    return (r ** (2 / 3) * np.cos(2 / 3 * from_middle))[None]


def waves(rng, dim, components=1):
    """A few plane waves of about one period across the box, and a bump."""
    k, phases = rng.normal(0, 3, (components, 3, dim)), rng.uniform(0, 6, (components, 3))
    centre = rng.uniform(0.3, 0.7, dim)

    def field(x):
        points = np.moveaxis(x, 0, -1)
        bump = np.exp(-10 * ((points - centre) ** 2).sum(axis=-1))
        pairs = zip(k, phases, strict=True)
        return np.array(
            [np.sin(points @ own.T + phase).sum(axis=-1) + bump for own, phase in pairs]
        )

    return field


def two_materials(mesh, smooth):
    """The field and its normal flux are continuous at x = 1/2."""

    def a(x):
        return np.where(x[0].real < 0.5, 1, CONTRAST)

    def exact(x):
        return smooth(np.array([0.5 + (x[0] - 0.5) / a(x), *x[1:]]))

    return Case(mesh, exact, a=a, materials=lambda x: x[0] > 0.5)


def cases(seed):
    """By name."""
    rng = np.random.default_rng(seed)
    tri, quad, tet = skfem.MeshTri, skfem.MeshQuad, skfem.MeshTet

    def smooth(kind, cells, components=1, jitter=0.25, **options):
        mesh = irregular(kind, cells, rng, jitter)
        return Case(mesh, waves(rng, mesh.dim(), components), **options)

    return {
        "triangles, 16 a side": smooth(tri, 16),
        "triangles, 64 a side": smooth(tri, 64),
        "quadrilaterals, 16 a side": smooth(quad, 16),
        "quadrilaterals, 64 a side": smooth(quad, 64),
        "tetrahedra, 8 a side": smooth(tet, 8, jitter=0.2),
        "tetrahedra, 16 a side": smooth(tet, 16, jitter=0.2),
        "regular triangles": smooth(tri, 32, jitter=0),
        "regular quadrilaterals": smooth(quad, 32, jitter=0),
        "smooth conductivity": smooth(tri, 32, a=lambda x: np.exp(2 * x[0] - x[1])),
        "two materials": two_materials(irregular(tri, 32, rng), waves(rng, 2)),
        "re-entrant corner": Case(l_shape(4, rng), corner),
        "re-entrant corner, graded": Case(graded(l_shape(4, rng)), corner),
        "re-entrant corner, second order": Case(l_shape(3, rng), corner, degree=2),
        "second-order triangles": smooth(tri, 16, degree=2),
        "second-order quadrilaterals": smooth(quad, 16, degree=2),
        "second-order tetrahedra": smooth(tet, 6, jitter=0.2, degree=2),
        "elastic stress": smooth(tri, 32, components=2),
        "a hole, second-order quadrilaterals": Case(
            quarter_ring(irregular(quad, 16, rng, jitter=0), 8), round_a_hole, degree=2
        ),
        "a curved wall, three triangles thick": Case(
            quarter_ring(tri.init_tensor(np.linspace(0, 1, 4), np.linspace(0, 1, 31)), 1.02),
            round_a_hole,
        ),
        "a front one cell wide": Case(irregular(tri, 24, rng), front),
    }
