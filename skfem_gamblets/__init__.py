"""Denoise fields that solve -div(a grad u) = f, with operator-adapted wavelets.

The names below are the whole public interface. They load on first use, so that the command
line can answer ``--help`` without importing SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._version import __version__ as __version__

if TYPE_CHECKING:
    from .denoiser import Denoiser, denoise
    from .errors import ConvergenceError, InputError
    from .hierarchy import Hierarchy
    from .methods.auto import Auto
    from .methods.minimax import Minimax
    from .methods.protocol import Estimate
    from .methods.regularize import Regularize
    from .methods.shrink import Shrink
    from .methods.threshold import HardThreshold, SoftThreshold
    from .methods.truncate import Truncate
    from .recovery.basis import recover_flux
    from .result import Result
    from .runs.run import denoise_file
    from .transform.exact import Gamblets
    from .transform.localized import LocalizedGamblets

__all__ = [
    "Auto",
    "ConvergenceError",
    "Denoiser",
    "Estimate",
    "Gamblets",
    "HardThreshold",
    "Hierarchy",
    "InputError",
    "LocalizedGamblets",
    "Minimax",
    "Regularize",
    "Result",
    "Shrink",
    "SoftThreshold",
    "Truncate",
    "denoise",
    "denoise_file",
    "recover_flux",
]

_MODULES = {
    "Auto": "methods.auto",
    "ConvergenceError": "errors",
    "Denoiser": "denoiser",
    "Estimate": "methods.protocol",
    "Gamblets": "transform.exact",
    "HardThreshold": "methods.threshold",
    "Hierarchy": "hierarchy",
    "InputError": "errors",
    "LocalizedGamblets": "transform.localized",
    "Minimax": "methods.minimax",
    "Regularize": "methods.regularize",
    "Result": "result",
    "Shrink": "methods.shrink",
    "SoftThreshold": "methods.threshold",
    "Truncate": "methods.truncate",
    "denoise": "denoiser",
    "denoise_file": "runs.run",
    "recover_flux": "recovery.basis",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
