"""Whether denoising leaves a hard field further from the truth than it was."""

from .cases import Case, cases

__all__ = ["Case", "cases"]
