"""The operator -div(a grad .) on cells as a file has them, with the file's own node numbers.

A scikit-fem mesh has one cell type, lies flat, and renumbers its nodes. Here each block of like
cells is integrated on its own, in three dimensions, and scattered by its own connectivity.
"""

from .elastic import Elastic, discretize_elastic
from .element import Element, Shape
from .finite_volumes import FiniteVolumes
from .hanging import conform
from .mesh import Block, CellMesh
from .nodal import discretize_nodes
from .transport import Transport

__all__ = [
    "Block",
    "CellMesh",
    "Elastic",
    "Element",
    "FiniteVolumes",
    "Shape",
    "Transport",
    "conform",
    "discretize_elastic",
    "discretize_nodes",
]
