"""Solutions of equations: on a mesh twice as fine, or in closed form."""

import numpy as np
import skfem
from skfem.helpers import dot
from skfem.models.elasticity import lame_parameters, linear_elasticity

from ..meshes import ANY, CELLS, PLANE, SOLID, VERTICES, Mesh, draw, log_uniform
from .parts import Field, directions, distances, gentle, power_law


def _conduct(mesh, a, load=None):
    """The basis on the refined mesh, and the solution there, for a conductivity in each cell.

    The ends are held a unit apart, or at zero under ``load(x)``. Refining keeps the vertices
    first, and lists one child of every cell, then the next.
    """
    fine = skfem.Basis(mesh.refined(), mesh.elem())
    form = skfem.BilinearForm(lambda u, v, w: np.tile(a, 4)[:, None] * dot(u.grad, v.grad))
    x = fine.doflocs
    f, held = (fine.zeros(), 1 - x[0]) if load is None else (load(x), fine.zeros())
    ends = np.flatnonzero(np.isclose(abs(x[0] - 0.5), 0.5))
    return fine, skfem.solve(*skfem.condense(form.assemble(fine), f, x=held, D=ends))


def _medium(rng, m):
    """A rough conductivity in each cell: lognormal, or of two phases."""
    mesh = m.basis.mesh
    log = power_law(rng, mesh.p[:, mesh.t].mean(axis=1), rng.uniform(0.5, 2), 0.25 / m.h)
    return np.exp(rng.uniform(0.8, 2.2) * (log if rng.random() < 0.5 else np.sign(log)))


def _rough(rng):
    m = draw(rng, VERTICES, stretched=0)
    a = _medium(rng, m)
    return m, a, _conduct(m.basis.mesh, a)[1][: m.basis.N]


def conductivity_given(rng):
    m, a, u = _rough(rng)
    return Field(m, u, {"a": a})


def conductivity_unknown(rng):
    m, _, u = _rough(rng)
    return Field(m, u)


def conductivity_wrong(rng):
    """That of another sample, or the right pattern with the wrong contrast."""
    m, a, u = _rough(rng)
    return Field(m, u, {"a": _medium(rng, m) if rng.random() < 0.5 else a ** rng.uniform(-1, 0.5)})


def random_medium_stress(rng):
    """The size of the stress in each cell, in antiplane shear."""
    m = draw(rng, CELLS, stretched=0)
    a = _medium(rng, m)
    fine, u = _conduct(m.basis.mesh, a)
    strain = fine.interpolate(u).grad.mean(axis=-1).reshape(2, 4, -1).mean(axis=1)
    return Field(m, a * np.hypot(*strain))


def point_loads_2d(rng):
    """A membrane that is held at two edges."""
    m = draw(rng, VERTICES, stretched=0)

    def load(x):
        nodes = distances(rng, x, rng.integers(1, 7)).argmin(axis=1)
        return np.bincount(nodes, rng.uniform(0.3, 1, len(nodes)), x.shape[1])

    return Field(m, _conduct(m.basis.mesh, np.ones(m.basis.mesh.nelements), load)[1][: m.basis.N])


def elastic(rng):
    """A block on a rigid base, under a narrow slanted punch. The operator is given."""
    m = draw(rng, VERTICES, stretched=0, sizes=(400, 1400))
    form = linear_elasticity(*lame_parameters(log_uniform(rng, 1, 1e5), rng.uniform(0.15, 0.45)))
    element = skfem.ElementVector(m.basis.elem)
    fine = skfem.Basis(m.basis.mesh.refined(), element)
    (x, y), f = fine.mesh.p, fine.zeros()
    punch = np.isclose(y, 1) & (abs(x - rng.uniform(0.1, 0.9)) < m.h * rng.uniform(0.5, 4))
    f[fine.nodal_dofs[:, punch]] = [[rng.uniform(-1, 1)], [-1]]
    u = skfem.solve(*skfem.condense(form.assemble(fine), f, D=fine.nodal_dofs[:, y == 0].ravel()))
    vector = Mesh(m.name, m.basis.with_element(element), m.x.repeat(2, axis=1), m.h, width=2)
    return Field(vector, u[: vector.basis.N], {"operator": form})


def smooth_harmonic(rng):
    """A solution without sources."""
    m = draw(rng, PLANE + SOLID, stretched=0)
    axes = np.linalg.qr(directions(rng, len(m.x), len(m.x)))[0]
    s, t = rng.uniform(1.5, 4) * axes[:2] @ m.basis.doflocs
    return Field(m, np.exp(s) * np.cos(t + rng.uniform(0, np.pi)))


def smooth_source(rng):
    """A few long waves, whose source is as smooth as they are."""
    m = draw(rng, ANY)
    x = m.basis.doflocs
    return Field(m, rng.uniform(0, 8) + gentle(rng, x / x.max(axis=1, keepdims=True)))


FAMILIES = (
    conductivity_given,
    conductivity_unknown,
    conductivity_wrong,
    random_medium_stress,
    point_loads_2d,
    elastic,
    smooth_harmonic,
    smooth_source,
)
