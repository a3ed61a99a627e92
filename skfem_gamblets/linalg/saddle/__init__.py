"""Multigrid for least squares under a differential equation."""

from .grids import Grids
from .kernels import LANES
from .system import SaddleSystem

__all__ = ["LANES", "Grids", "SaddleSystem"]
