"""The ParaView filter "Gamblet Denoise"."""

from .plugin import write_plugin

__all__ = ["write_plugin"]
