"""The default estimator. docs/auto.md gives its model and its objective."""

from .auto import Auto

__all__ = ["Auto"]
