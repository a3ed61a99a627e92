"""The paper's Algorithms 1 and 2, with explicit sparse matrices."""

from .gamblets import LocalizedGamblets

__all__ = ["LocalizedGamblets"]
