"""Small statepoints, laid out as OpenMC 0.15 writes them."""

import h5py
import numpy as np

BATCHES = 10


def regular(*counts):
    """Cells with sides of 2."""
    sides = 2.0 * np.array(counts)
    return {"type": "regular", "dimension": counts, "lower_left": 0 * sides, "upper_right": sides}


def on_mesh(number, cells, **more):
    return {"type": "mesh", "bins": number, "n_bins": cells, **more}


def tally(name, filters, batches, scores=("flux",), nuclides=("total",)):
    """`batches` has a row for each batch, with the bins in OpenMC's order."""
    batches = np.reshape(batches, (len(batches), -1, len(scores) * len(nuclides)))
    return {
        "name": name,
        "filters": filters,
        "n_realizations": len(batches),
        "score_bins": np.bytes_(scores),
        "nuclides": np.bytes_(nuclides),
        "results": np.stack([batches.sum(axis=0), (batches**2).sum(axis=0)], axis=-1),
    }


def scatter(means, noise=0.1):
    """Batches about these means, with this relative deviation."""
    return means * (1 + noise * np.random.default_rng(0).standard_normal((BATCHES, np.size(means))))


def write_statepoint(path, meshes, tallies):
    """Meshes and tallies are numbered from 1."""
    with h5py.File(path, "w") as file:

        def store(name, items):
            for key, value in items.items():
                file[f"tallies/{name}/{key}"] = (
                    np.bytes_(value) if isinstance(value, str) else value
                )

        file.attrs.update(filetype=np.bytes_("statepoint"), version=(18, 1))
        for number, mesh in enumerate(meshes, start=1):
            store(f"meshes/mesh {number}", mesh)
        for number, own in enumerate(tallies, start=1):
            filters = dict(enumerate(own["filters"], start=100 * number))
            for key, items in filters.items():
                store(f"filters/filter {key}", items)
            stored = own | {"filters": list(filters)}
            store(f"tally {number}", {key: x for key, x in stored.items() if np.size(x)})
    return path
