"""``AffineRecolor``: its three costs, the paper's gain, and how far normal distances move.

python benchmarks/affine.py FOLDER...
"""

import sys
from pathlib import Path

import numpy as np
import torch
from common import header, row, to_tensor

from cvdtorch import AffineRecolor, color, metrics
from cvdtorch.io import load_pipeline, read_image
from cvdtorch.plot.sheets import as_pillow

PAPER = load_pipeline(Path(__file__).parent.parent / "configs" / "papers" / "affine.yaml")[0].arguments()
SETTINGS = {
    "the default": {},
    '`cost="frequency"`': {"cost": "frequency"},
    '`cost="cooccurrence"`': {"cost": "cooccurrence"},
    '`cost="cooccurrence", beta=0.004`': {"cost": "cooccurrence", "beta": 0.004},
    "`beta=0.004`": {"beta": 0.004},
    '`gamut="shrink"`': {"gamut": "shrink"},
    "the paper's preset": PAPER,
}


def stretch(image: torch.Tensor, result: torch.Tensor, space: str) -> float:
    """The largest change in the normal CIE76 between two pixels, of 1,000 evenly spaced."""
    step = max(1, image[0].numel() // 1000)
    before, after = (color.rgb_to_lab(x.flatten(1)[:, None, ::step] / 255, space)[:, 0].T for x in (image, result))
    return float((torch.pdist(before) - torch.pdist(after)).abs().max())


def scores_of(couples: list[tuple[torch.Tensor, torch.Tensor]], viewer: str) -> list[np.ndarray]:
    measures = (metrics.mixups, metrics.lost_contrast)
    return [np.array([measure(new, viewer, original=old) for old, new in couples]) for measure in measures]


def main() -> None:
    paths = [path for folder in sys.argv[1:] for path in sorted(Path(folder).iterdir())]
    images = [to_tensor(np.asarray(as_pillow(read_image(path)))) for path in paths]
    if not images:
        sys.exit(__doc__)
    header(
        "viewer", "settings", "cleared", f"harmed, of {len(images)}", "recovered", "shift", "gain", "distances move by"
    )
    for viewer in ("deutan", "protan", "tritan"):
        before, lost = scores_of([(image, image) for image in images], viewer)
        for name, settings in list(SETTINGS.items())[: None if viewer == "deutan" else 3]:
            method = AffineRecolor(**settings | {"deficiency": viewer})
            fitted = method.fit(images)
            couples = [(image, fitted[index](image)) for index, image in enumerate(images)]
            after, still_lost = scores_of(couples, viewer)
            moves = [stretch(old, new, method.space) for old, new in couples]
            low, median, high = np.percentile(fitted.gain, (25, 50, 75))
            scores = (
                f"{1 - after.sum() / before.sum():.2f}",
                f"{(after > before + 0.005).sum()}",
                f"{1 - still_lost.sum() / lost.sum():.2f}",
                f"{np.mean([metrics.color_shift(new, old) for old, new in couples]):.1f}",
                f"{median:.0%} ({low:.0%} to {high:.0%})",
                f"{np.median(moves):.0f}, at most {max(moves):.0f}",
            )
            row([viewer, name, *scores])


if __name__ == "__main__":
    main()
