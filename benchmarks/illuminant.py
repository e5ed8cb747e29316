"""The illuminant estimators' mean angular error, in degrees, on folders of linear images with known lights.

python benchmarks/illuminant.py FOLDER...

A folder has NAME_metadata.json beside each NAME.png, as INTEL-TAU does, or one CSV with the columns file, r, g, b.
Pictures named macbeth* are left out: they show the chart that the lights were measured from.
"""

import csv
import json
import sys
from pathlib import Path

import numpy as np
import torch
from common import header, row

import cvdtorch
from cvdtorch.io import read_image

ESTIMATORS = {
    "no correction": lambda image: torch.ones(3),
    "`GrayWorld`": cvdtorch.GrayWorld(linear=True),
    "`ShadesOfGray`": cvdtorch.ShadesOfGray(linear=True),
    "`GrayEdge`": cvdtorch.GrayEdge(linear=True),
    "`DichromaticIlluminant`, published": cvdtorch.DichromaticIlluminant(linear=True, method="published"),
    "`DichromaticIlluminant`": cvdtorch.DichromaticIlluminant(linear=True),
}


def load(folder: Path) -> list[tuple[torch.Tensor, torch.Tensor]]:
    lights = {
        path.name.replace("_metadata.json", ".png"): json.loads(path.read_text())["illuminant_color_raw"]
        for path in folder.glob("*_metadata.json")
    }
    for table in folder.glob("*.csv"):
        lights |= {
            line["file"]: [float(line[key]) for key in "rgb"] for line in csv.DictReader(table.read_text().splitlines())
        }
    return [
        (read_image(folder / name), torch.tensor(rgb)) for name, rgb in lights.items() if not name.startswith("macbeth")
    ]


def main() -> None:
    sets = {Path(folder).name: load(Path(folder)) for folder in sys.argv[1:]}
    if not sets or not all(sets.values()):
        sys.exit(__doc__)
    header("estimator", *(f"{name} ({len(scenes)})" for name, scenes in sets.items()))
    for name, estimator in ESTIMATORS.items():
        cosines = [[torch.cosine_similarity(estimator(x), light, 0) for x, light in scenes] for scenes in sets.values()]
        row([name, *(f"{np.degrees(np.arccos(np.clip(values, -1, 1))).mean():.2f}" for values in cosines)])
    robust = ESTIMATORS["`DichromaticIlluminant`"]
    row(
        [
            "(scenes where it used lines)",
            *(f"{sum(not robust.report(x).fallback for x, _ in s)}" for s in sets.values()),
        ]
    )


if __name__ == "__main__":
    main()
