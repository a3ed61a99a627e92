"""Multigrid for least squares under a differential equation."""

from .grids import Grids
from .kernels import LANES
from .system import JITTER, SaddleSystem

__all__ = ["JITTER", "LANES", "Grids", "SaddleSystem"]
