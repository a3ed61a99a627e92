"""Steady problems drawn from a seed, with truths from second-order elements on a finer mesh."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyamg
import skfem
from skfem.helpers import dot, grad
from skfem.models import unit_load
from skfem.models.elasticity import lame_parameters, linear_elasticity

SECOND_ORDER = {
    skfem.MeshTri1: skfem.ElementTriP2,
    skfem.MeshQuad1: skfem.ElementQuad2,
    skfem.MeshTet1: skfem.ElementTetP2,
}
SIDES = {"left": (0, 0), "right": (0, 1), "bottom": (1, 0), "top": (1, 1)}


def named(mesh):
    """The unit square or cube with its sides; in 3D, "ends" are the two that are left."""
    tests = {name: lambda x, k=k, at=at: np.isclose(x[k], at) for name, (k, at) in SIDES.items()}
    if mesh.dim() == 3:
        tests["ends"] = lambda x: np.isclose(abs(x[2] - 0.5), 0.5)
    return mesh.with_boundaries(tests)


def jittered(kind, cells, rng):
    """An irregular mesh. The nodes of the sides and of x = 1/2 stay on those."""
    mesh = kind.init_tensor(*[np.linspace(0, 1, cells + 1)] * kind.elem.refdom.dim())
    moves = rng.uniform(-0.2, 0.2, mesh.p.shape) / cells * ~np.isclose(2 * mesh.p % 1, 0)
    return named(kind(mesh.p + moves, mesh.t))


@dataclass
class Conduction:
    """`dirichlet` maps sides to functions. A side that has no condition is insulated."""

    mesh: skfem.Mesh
    a: object
    source: object
    dirichlet: dict
    neumann: dict = field(default_factory=dict)
    robin: dict = field(default_factory=dict)

    def __post_init__(self):
        self.basis = skfem.Basis(self.mesh, self.mesh.elem())
        rest = self.mesh.boundaries.keys() - {*self.dirichlet, *self.neumann, *self.robin}
        self.neumann = self.neumann | dict.fromkeys(sorted(rest), 0.0)
        self.form = skfem.BilinearForm(lambda u, v, w: self.a(w.x) * dot(grad(u), grad(v)))
        self.options, self.weights = {"a": self.a}, unit_load.assemble(self.basis)
        mesh = named(self.mesh.refined()) if self.mesh.dim() == 2 else self.mesh
        fine = skfem.Basis(mesh, SECOND_ORDER[type(mesh)]())
        A = self.form.assemble(fine)
        b = skfem.LinearForm(lambda v, w: self.source(w.x) * v).assemble(fine)
        u = fine.zeros()
        for side, flux in self.neumann.items():
            b += flux * unit_load.assemble(fine.boundary(side))
        for side, (h, ambient) in self.robin.items():
            A += skfem.BilinearForm(lambda u, v, _, h=h: h * u * v).assemble(fine.boundary(side))
            b += h * ambient * unit_load.assemble(fine.boundary(side))
        for side, values in self.dirichlet.items():
            u[fine.get_dofs(side)] = values(fine.doflocs[:, fine.get_dofs(side).all()])
        inner, load, u, free = skfem.condense(A, b, x=u, D=fine.get_dofs(set(self.dirichlet)))
        u[free] = pyamg.smoothed_aggregation_solver(inner).solve(
            load, tol=1e-11, accel="cg", maxiter=2000
        )
        self.truth, self.flows = u[: self.basis.N], {}
        for side in self.dirichlet:  # no two of these sides touch
            self.flows[side] = (b - A @ u)[fine.get_dofs(side)].sum()
        for side, (h, ambient) in self.robin.items():
            self.flows[side] = h * unit_load.assemble(fine.boundary(side)) @ (u - ambient)
        self.flows |= {side: -flux for side, flux in self.neumann.items() if flux}

    def known(self, but):
        """The options that state the source, and every side but one."""
        stated = {
            kind: {side: value for side, value in getattr(self, kind).items() if side != but}
            for kind in ("dirichlet", "neumann", "robin")
        }
        held = set(stated.pop("dirichlet"))
        if held:
            stated |= {"dirichlet": self.basis.get_dofs(held), "boundary_values": self.truth}
        return self.options | stated | {"source": self.source}

    def figures(self, result):
        """For each figure, its estimate, its standard deviation and its truth."""
        figures = {f"flow, {side}": (*result.flow(side), flow) for side, flow in self.flows.items()}
        values, stds = result.measure(lambda u: np.array([self.weights @ u, u.max()]))
        truths = self.weights @ self.truth, self.truth.max()
        return figures | dict(
            zip(("integral", "peak"), zip(values, stds, truths, strict=True), strict=True)
        )

    def energy(self, u):
        return np.sqrt(u @ self._stiffness @ u)

    @cached_property
    def _stiffness(self):
        return self.form.assemble(self.basis)


class NotchedPlate:
    """A quarter of a plate with a hole, pulled along x. The figure is the peak stress."""

    def __init__(self, rng, cells=32):
        radius, self.lame = rng.uniform(0.25, 0.4), lame_parameters(1.0, 0.3)
        form = linear_elasticity(*self.lame)

        def quarter(count):
            unit = named(skfem.MeshQuad.init_tensor(*[np.linspace(0, 1, count + 1)] * 2))
            r, angle = radius ** (1 - unit.p[0]), np.pi / 2 * unit.p[1]
            mesh = skfem.MeshQuad(r * np.array([np.cos(angle), np.sin(angle)]), unit.t)
            return mesh.with_boundaries(unit.boundaries)

        self.basis = skfem.Basis(quarter(cells), skfem.ElementVector(skfem.ElementQuad1()))
        fine = skfem.Basis(quarter(4 * cells), self.basis.elem)
        load = skfem.LinearForm(lambda v, w: w.n[0] * v[0]).assemble(fine.boundary("right"))
        held = np.append(fine.get_dofs("top").all("u^1"), fine.get_dofs("bottom").all("u^2"))
        u = skfem.solve(*skfem.condense(form.assemble(fine), load, D=held))
        self.truth = u.reshape(4 * cells + 1, -1, 2)[::4, ::4].ravel()
        self.options = {"operator": form}

    def known(self, but):
        on = self.basis.get_dofs
        held = np.append(on("top").all("u^1"), on("bottom").all("u^2"))
        free = dict.fromkeys(("left", "top", "bottom"), 0)
        return self.options | {"source": 0, "neumann": free, "dirichlet": held}

    def peak_stress(self, u):
        """The largest of the cells' means of the stress along the load."""
        slopes = self.basis.interpolate(u).grad.mean(axis=-1)
        return (self.lame[0] * np.trace(slopes) + 2 * self.lame[1] * slopes[0, 0]).max()

    def figures(self, result):
        return {"peak stress": (*result.measure(self.peak_stress), self.peak_stress(self.truth))}


def _bumps(rng, dim, count, width):
    centres, heights = rng.uniform(0.2, 0.8, (count, dim)), rng.uniform(0.5, 1, count) / width**2

    def source(x):
        squares = [sum((x[k] - c[k]) ** 2 for k in range(dim)) for c in centres]
        return sum(h * np.exp(-s / width**2) for h, s in zip(heights, squares, strict=True))

    return source


def cases(seed):
    """Makers of the cases, by name. In each, the left side is the one that is never stated."""
    rng = np.random.default_rng(seed)
    contrast, waves, h = rng.uniform(3, 10), rng.uniform(2, 5, 2), rng.uniform(2, 8)

    def even(x):
        return 1 + 0 * x[0]

    def layered(x):
        return np.where(x[0] > 0.5, contrast, 1.0)

    def wavy(x):
        return 20 * (1 + np.sin(waves[0] * x[0]) * np.cos(waves[1] * x[1]))

    def cold(x):
        return 0 * x[0]

    def profile(x):
        return 0.5 * np.sin(waves[0] * x[1]) + x[1]

    def square(kind, cells):
        return jittered(kind, cells, np.random.default_rng(seed))

    broad, narrow, solid = _bumps(rng, 2, 2, 0.2), _bumps(rng, 2, 3, 0.07), _bumps(rng, 3, 2, 0.25)
    Tri, Quad, Tet = skfem.MeshTri1, skfem.MeshQuad1, skfem.MeshTet1
    return {
        "even source": lambda: Conduction(
            square(Tri, 32), even, lambda x: 8 + 0 * x[0], {"left": cold, "right": cold}
        ),
        "wavy source, two layers": lambda: Conduction(
            square(Quad, 48), layered, wavy, {"left": profile}, {"top": 2.0}, {"right": (h, 0.5)}
        ),
        "broad heaters": lambda: Conduction(
            square(Tri, 64), even, broad, {"left": cold}, robin={"right": (h, 0.0)}
        ),
        "narrow heaters, two layers": lambda: Conduction(
            square(Tri, 64), layered, narrow, {"left": profile, "right": cold}
        ),
        "no source": lambda: Conduction(
            square(Quad, 40), layered, cold, {"left": profile}, {"top": 1.0}, {"right": (h, -1.0)}
        ),
        "3D, wavy source": lambda: Conduction(
            square(Tet, 12), even, wavy, {"left": cold, "right": cold}
        ),
        "3D, heaters, two layers": lambda: Conduction(
            square(Tet, 16), layered, solid, {"left": cold}, robin={"right": (h, 0.0)}
        ),
        "plate with a hole": lambda: NotchedPlate(np.random.default_rng(seed)),
    }
