"""The process that denoises for the ParaView filter. It reads its request from standard input."""

import json
import sys
from pathlib import Path

from ..datasets.pipeline import DatasetDenoiser
from ..formats.read import open_source
from ..formats.write import write_dataset
from ..limits import check_denoisable
from ..plugins.paraview.panel import panel_options
from .program import exit_status
from .summary import print_warnings


def denoise() -> None:
    request = json.load(sys.stdin)
    dataset = open_source(Path(request["input"])).read()
    check_denoisable(dataset.n_points, dataset.n_cells)
    outcome = DatasetDenoiser(panel_options(request["numbers"], request["arrays"]))(dataset)
    write_dataset(outcome.dataset, Path(request["output"]))
    print_warnings([outcome])


if __name__ == "__main__":
    sys.exit(exit_status(denoise))
