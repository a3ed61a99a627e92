"""The recovered flux of a data set's point field, or its cell field at the points."""

import numpy as np
import pyvista as pv

from .._typing import Floats, Indices
from ..errors import InputError
from ..export.arrays import column_names
from ..fem.cells import CellMesh, Elastic
from ..grids.arrays import attributes, component_names, find_array, name_components, put_array
from ..grids.cloud import is_cloud, mesh_cloud
from ..grids.groups import is_graph
from ..grids.split import split_points
from ..recovery import quantities
from ..recovery.interfaces import cut_open, find_materials, side_cells
from ..recovery.topology import cells_at_nodes
from .domain.coefficients import axes_of
from .domain.quantities import material_array
from .domain.shared import Setup
from .missing import mask_missing
from .options import Options


def recover_dataset(dataset: pv.DataSet, options: Options) -> tuple[pv.DataSet, list[str]]:
    """A copy with the new arrays, and with a point for each material on an interface; and notes."""
    if is_graph(dataset):
        raise InputError("A flux is recovered on a mesh, and this is a graph.")
    dataset, notes = mesh_cloud(dataset) if is_cloud(dataset) else (dataset, [])
    found = {
        name: find_array(dataset, name, options.association, "field") for name in options.fields
    }
    setup = Setup(dataset, options)
    mesh, points, cells, more = setup.numbering([v for at, v in found.values() if at == "point"])
    a, law = setup.coefficients.conductivity(mesh), setup.coefficients.elastic(mesh)
    materials = _materials(dataset, mesh, a, law, options)
    cut, originals = cut_open(mesh, materials)
    output, copied, own = split_points(
        dataset, np.where(cells.index < 0, -1, materials[cells.index])
    )
    rows = _rows(cut, originals, materials, points.index[copied], own)
    notes += more
    if added := output.n_points - dataset.n_points:
        notes.append(
            f"Kept the jumps between {materials.max() + 1:,} regions: {added:,} copies of points "
            "on their interfaces follow the input's points."
        )

    for name, (association, given) in found.items():
        masked = mask_missing(dataset, name, association, given, options).values
        values = (points if association == "point" else cells).gather(masked)
        if bad := np.count_nonzero(~np.isfinite(values).all(axis=1)):
            raise InputError(
                f"The field {name!r} has {bad:,} missing or infinite values. Have them filled in "
                f"by denoise, and recover {name}_denoised."
            )
        if association == "cell":
            arrays, errors = quantities.cell_field(cut, values)
        elif law is None:
            arrays, errors = quantities.flux(cut, values[originals], a)
        else:
            axes = axes_of(mesh.frame, values.shape[1], f"For elasticity, the field {name!r}")
            arrays, errors = quantities.stress(cut, values[originals] @ axes.T @ mesh.frame, law)
        labels = component_names(attributes(dataset, association), name)
        for suffix, array in arrays.items():
            key = f"{name}_{suffix}"
            put_array(output.point_data, key, np.where(rows[:, None] < 0, np.nan, array[rows]))
            names = labels if suffix == "recovered" else column_names(suffix, len(array.T), labels)
            name_components(output.point_data, key, names)
        put_array(output.cell_data, f"{name}_error_estimate", cells.scatter(errors[:, None], 0.0))
        listed = ", ".join(f"{name}_{suffix}" for suffix in arrays)
        notes.append(
            f"{name}: added {listed} on the points, and {name}_error_estimate on the cells, whose "
            f"root sum of squares is {np.linalg.norm(errors):.3g}."
        )
    return output, notes


def _materials(
    dataset: pv.DataSet, mesh: CellMesh, a: Floats, law: Elastic | None, options: Options
) -> Indices:
    """Cells are apart where their ids differ, or their constants jump."""
    labels, name = None, material_array(dataset, options.materials)
    if name is not None:
        labels = np.unique(np.ravel(dataset.cell_data[name])[mesh.numbers], return_inverse=True)[1]
    constants = a.reshape(len(a), -1) if law is None else np.column_stack(law.lame)
    return find_materials(mesh, constants[side_cells(mesh)], labels)


def _rows(
    cut: CellMesh, originals: Indices, materials: Indices, nodes: Indices, wanted: Indices
) -> Indices:
    """The node of `cut` that is each of the `nodes` in its `wanted` material, or else in any."""
    around, count = cells_at_nodes(cut), materials.max() + 1
    keys = originals * count + materials[around.indices[around.indptr[:-1]]]
    return np.where(nodes < 0, -1, np.searchsorted(keys, nodes * count + wanted.clip(0)))
