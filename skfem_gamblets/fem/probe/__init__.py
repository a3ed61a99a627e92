"""The matrix H that gives a field's values at any points, by the elements' own shape functions."""

from .matrices import probe, probe_cells

__all__ = ["probe", "probe_cells"]
