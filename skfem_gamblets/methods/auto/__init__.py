"""The default estimator."""

from .auto import Auto

__all__ = ["Auto"]
