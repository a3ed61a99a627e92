"""The components of a vector field's unknowns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._typing import Floats, Indices, Mask
from ..errors import InputError

if TYPE_CHECKING:
    from skfem import CellBasis, Element


@dataclass(frozen=True, eq=False)
class Vectors:
    """The ``(n,)`` component of each unknown, and their ``(dim, n)`` positions if they have any."""

    components: Indices
    points: Floats | None

    def restrict(self, free: Indices | Mask) -> "Vectors":
        """Those of some unknowns."""
        return Vectors(self.components[free], None if self.points is None else self.points[:, free])


def scalar_basis(basis: "CellBasis") -> tuple["CellBasis", int]:
    """The basis of one component, and the number w of them. Unknown i of component c is w i + c."""
    from skfem import CellBasis, ElementComposite
    from skfem.assembly.basis.composite_basis import CompositeBasis

    if isinstance(basis, CompositeBasis) or isinstance(
        getattr(basis, "elem", None), ElementComposite
    ):
        raise InputError(
            "A composite basis holds several fields. Take them apart with basis.split(values), "
            "and denoise each on its own basis."
        )
    if not isinstance(basis, CellBasis):
        raise InputError(
            f"Expected a scikit-fem basis of cells, not {type(basis).__name__}: "
            "make one with skfem.Basis(mesh, mesh.elem())."
        )
    element = _scalar_element(basis.elem)
    if element is basis.elem:
        return basis, 1
    quadrature = basis.X, basis.W
    scalar = CellBasis(basis.mesh, element, basis.mapping, None, basis.tind, quadrature)
    return scalar, int(basis.N // scalar.N)


def _scalar_element(element: "Element") -> "Element":
    from skfem import ElementDG, ElementVector

    if isinstance(element, ElementVector):
        return _scalar_element(element.elem)
    if isinstance(element, ElementDG) and isinstance(element.elem, ElementVector):
        return ElementDG(_scalar_element(element.elem))
    return element
