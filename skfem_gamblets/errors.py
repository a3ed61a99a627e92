"""The errors that the package raises. Each message names the cause and the remedy."""


class InputError(ValueError):
    """An argument or a file cannot be used as it is."""


class ConvergenceError(RuntimeError):
    """An iterative solve did not reach its tolerance, so there is no result."""
