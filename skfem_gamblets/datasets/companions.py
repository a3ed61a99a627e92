"""The arrays that go with a field, where one column of a table holds several quantities."""

from dataclasses import replace
from typing import Any

import pyvista as pv

from .options import Options


def for_field(options: Options, field: str, dataset: pv.DataSet) -> Options:
    """For the field Result_14, the name Error stands for Error_14, if no array is named Error."""
    arrays = set(dataset.array_names)
    endings = [field[i:] for i, letter in enumerate(field) if letter == "_"]

    def own(name: Any) -> Any:
        if not isinstance(name, str) or name in arrays:
            return name
        return next((name + ending for ending in endings if name + ending in arrays), name)

    sigma, relative = own(options.sigma), own(options.relative_sigma)
    valid = {own(name): accepted for name, accepted in options.valid.items()}
    return replace(options, sigma=sigma, relative_sigma=relative, valid=valid)
