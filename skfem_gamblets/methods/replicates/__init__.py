"""Denoising the mean of independent runs, by cross-validation between them."""

from .stacking import Stacking

__all__ = ["Stacking"]
