"""What a `Denoiser` prints of itself."""

from ..fem.space import Space
from .dirichlet import Elimination
from .observation import Observation


def describe_denoiser(space: Space, elimination: Elimination, readings: Observation | None) -> str:
    """What it works on, and a table of its levels."""
    basis, sizes = space.basis, elimination.problem.hierarchy.sizes
    parts = [f"{space.size:,} unknowns"]
    if basis is not None:
        parts[0] += f" of {type(basis.elem).__name__} on {basis.nelems:,} cells"
    parts += [f"in {space.width} components"] * (space.width > 1)
    parts += [f"{len(elimination.known):,} of them known"] * bool(len(elimination.known))
    if readings is not None:
        parts.append(f"read at {len(readings.inside) // readings.width:,} points")
    rows = [f"{level:7} {size:11,}" for level, size in enumerate(sizes, start=1)]
    return "\n".join([f"Denoiser for {', '.join(parts)}", f"{'level':>7} {'cells':>11}", *rows])
