"""How closely SVG and PDF outputs follow their map: the mean error in levels, and the size against the input's.

python benchmarks/vector.py [FILE...]

The error is between the output's rendering, and the input's rendering put through the same map. Both are of the first
page, on white. Five matplotlib figures are always included, in both formats. The viewer is a deutan.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import torch
from common import header, row

import cvdtorch
from cvdtorch.cli.compute import Pipeline
from cvdtorch.cli.pictures import load
from cvdtorch.io.picture import MAX_PIXELS, to_frame, to_tensor
from cvdtorch.io.vector.convert import map_vector

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from drawn import FIGURES, figure, render

MODULES = {
    "`simulate`": cvdtorch.Simulate("deutan"),
    "`recolor`": cvdtorch.Recolor("deutan"),
    "`gray`": cvdtorch.Decolor(),
}


def measure(source: Path, folder: Path) -> list[str]:
    vector, before, target = load(source, MAX_PIXELS), to_tensor(render(source)), folder / f"out{source.suffix}"
    cells, sizes = [source.name], []
    for module in MODULES.values():
        function = Pipeline(module, torch.device("cpu")).fitted(page for _, page in vector.pages())
        data, notes = map_vector(vector, function)
        sizes.append(target.write_bytes(data) / source.stat().st_size)
        error = np.abs(render(target).astype(np.int16) - to_frame(function(before))).mean()
        cells.append(f"{error:.2f}" + ", warns" * bool(notes))
    return [*cells, f"{max(sizes):.2f}×"]


def main(files: list[Path]) -> None:
    header("file", *MODULES, "largest size")
    with tempfile.TemporaryDirectory() as folder:
        for kind in FIGURES:
            for suffix in ("svg", "pdf"):
                files.append(Path(folder, f"{kind}.{suffix}"))
                figure(kind).savefig(files[-1])
        for source in files:
            row(measure(source, Path(folder)))


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
