"""A diffusion problem, assembled and solved with scikit-fem alone."""

import numpy as np
import scipy.sparse as sp
import skfem
from skfem.models import mass, unit_load

# As shares of the field's standard deviation.
NOISE_LEVELS = (0.02, 0.2)


class Problem:
    """-div(a grad u) = f, with one number or one tensor in `a` for each cell."""

    def __init__(self, mesh, element, a=None):
        self.basis = basis = skfem.Basis(mesh, element, intorder=min(2 * element.maxdeg, 4))
        self.a = np.ones(mesh.nelements) if a is None else a
        tensors = self.a if self.a.ndim == 3 else self.a[:, None, None] * np.eye(mesh.dim())
        form = skfem.BilinearForm(
            lambda u, v, _: np.einsum("cij,jcq,icq->cq", tensors, u.grad, v.grad)
        )
        self.stiffness = sp.csr_array(form.assemble(basis))
        self.mass = sp.csr_array(mass.assemble(basis))
        self.points = basis.doflocs
        self.boundary = basis.get_dofs().flatten()

    def heater(self, cells):
        """The load of a unit source in some cells."""
        return unit_load.assemble(self.basis.with_elements(cells))

    def inflow(self, facets):
        """The load of a unit flux through some facets."""
        return unit_load.assemble(self._on(facets))

    def solve(self, load, held=None, values=None, film=0.0, cooled=None):
        """u with `values` on the facets `held`, and a flux of film * u out of those `cooled`.

        A film cools the whole boundary by default. The other facets are insulated.
        """
        A = self.stiffness + film * mass.assemble(self._on(cooled)) if film else self.stiffness
        if held is None:
            return skfem.solve(A, load)
        return skfem.solve(*skfem.condense(A, load, x=values, D=self.basis.get_dofs(held)))

    def _on(self, facets):
        return skfem.FacetBasis(self.basis.mesh, self.basis.elem, facets=facets, intorder=4)


def relative_errors(norm, estimates, truth):
    """|v - u| / |u| for each column v, where |u|^2 = u' norm u."""
    errors = estimates - truth[:, None]
    return np.sqrt(np.sum(errors * (norm @ errors), axis=0) / (truth @ norm @ truth))


def generator(name):
    """Seeded by a case's name, so that its noise is the same whichever other cases run."""
    return np.random.default_rng(list(name.encode()))
