"""What is written on the cells: the flux, or a displacement's strain and stress."""

from collections.abc import Sequence

import numpy as np

from .._typing import Floats
from .answers import Answers

# So many samples give each cell's standard deviation to 10%.
SAMPLES = 50


def cell_arrays(fields: Sequence[Answers], uncertainty: bool) -> dict[str, Floats]:
    """Those that all the fields have, each as ``(cells, columns)``, by its suffix."""
    found = []
    for answers in fields:
        is_complex = np.iscomplexobj(answers.estimate.field)
        for part in (np.real, np.imag)[: 1 + is_complex]:
            arrays = arrays_of(answers, part(answers.estimate.field))
            squares = {key: np.zeros_like(arrays[key]) for key in arrays.keys() - {"strain"}}
            if uncertainty and squares and answers.has_covariance:
                unit = max(np.nanmax(abs(arrays[key]), initial=0) for key in squares) or 1.0
                for sample in answers.each_sample(SAMPLES):
                    drawn = arrays_of(answers, part(sample))
                    for key, total in squares.items():
                        total += ((drawn.get(key, np.nan) - arrays[key]) / unit) ** 2
                arrays |= {
                    f"{k}_std": unit * np.sqrt(squares[k] / SAMPLES) for k in sorted(squares)
                }
            found.append(arrays)
    shared = [key for key in found[0] if all(key in arrays for arrays in found)]
    return {key: np.hstack([arrays[key] for arrays in found]) for key in shared}


def arrays_of(answers: Answers, u: Floats) -> dict[str, Floats]:
    """For a real field u, with any factors that were fitted to the materials."""
    operator, factors = answers.operator, np.reshape(answers.cell_factors, (-1, 1))
    arrays = operator.tensors(u) if operator.tensors else {}
    if not arrays and operator.flux is not None:
        flux = np.atleast_3d(operator.flux(u)).swapaxes(1, 2)
        in_space = np.pad(flux, ((0, 0), (0, 0), (0, 3 - flux.shape[2])))
        arrays = {"flux": in_space.reshape(len(flux), -1)}
    return {key: values if key == "strain" else factors * values for key, values in arrays.items()}
