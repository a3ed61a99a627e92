"""Nested partitions of the unknowns, and their matrices Phi, pi and W."""

from .hierarchy import Hierarchy, group_unknowns

__all__ = ["Hierarchy", "group_unknowns"]
