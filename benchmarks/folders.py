"""What each further file of a folder costs, against Pillow reading and writing it; and a fit beside a busy process.

python benchmarks/folders.py files [PHOTO...] [--rounds N]
python benchmarks/folders.py busy
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

import torch
from common import header, race, row, to_tensor
from PIL import Image
from skimage import data

import cvdtorch

FEW, MANY, SIZE = 8, 104, (1500, 1000)
COMMANDS = ("simulate", "recolor -m net", "recolor")


def floor(source: Path, target: Path) -> float:
    """Seconds for each file, on as many threads as there are cores, with our encoder's settings."""

    def copy(path: Path) -> None:
        with Image.open(path) as image:
            image.save(target / path.name, quality=95, subsampling=0)

    start, paths = time.perf_counter(), list(source.iterdir())
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(copy, paths))
    return (time.perf_counter() - start) / len(paths)


def whole_run(command: str, source: Path, target: Path) -> float:
    start = time.perf_counter()
    arguments = [*command.split(), str(source), "-o", str(target), "--overwrite", "--device", "cpu"]
    subprocess.run([sys.executable, "-m", "cvdtorch", *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def files(photos: list[Image.Image], rounds: int, folder: Path) -> None:
    few, many, out = (folder / name for name in ("few", "many", "out"))
    for place, count in ((few, FEW), (many, MANY), (out, 0)):
        place.mkdir()
        for index in range(count):
            photos[index % len(photos)].resize(SIZE).save(place / f"{index}.jpg", quality=90)
    header("command", "ms for each further file", "Pillow, ms", "times Pillow's")
    for command in COMMANDS:
        times = [
            ((whole_run(command, many, out) - whole_run(command, few, out)) / (MANY - FEW), floor(many, out))
            for _ in range(rounds)
        ]
        ours, theirs = (f"{median(column) * 1e3:.1f}" for column in zip(*times, strict=True))
        row([f"`{command}`", ours, theirs, f"{median(a / b for a, b in times):.2f}×"])


def busy(rounds: int) -> None:
    """Stalls come in bursts, so each round adds up several fits."""
    image, threads = to_tensor(data.astronaut()[100:324, 100:324]), torch.get_num_threads()

    def fits(module: cvdtorch.AdaptiveMethod, count: int) -> None:
        torch.set_num_threads(count)
        for _ in range(5):
            module.fit(image)

    for_viewers = ("Recolor", "RecolorNet", "AffineRecolor", "LightnessEmbedding")
    header("fit", f"{threads} threads, ms", "one thread, ms", "times as long")
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as rival:
        try:
            for name in (*for_viewers, "Decolor", "Color2Gray", "ProjectionGray", "WhiteBalance"):
                module = getattr(cvdtorch, name)(*["deutan"] * (name in for_viewers))
                team, one, ratio = race(partial(fits, module, threads), partial(fits, module, 1), image.device, rounds)
                row([f"`{name}`", f"{team * 200:.0f}", f"{one * 200:.0f}", f"{1 / ratio:.2f}×"])
        finally:
            rival.kill()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=["files", "busy"])
    parser.add_argument("photos", nargs="*", help="each is resized to 1500×1000; by default four of scikit-image's")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    if options.job == "busy":
        busy(options.rounds)
        return
    photos = [Image.open(path).convert("RGB") for path in options.photos]
    shipped = (data.astronaut, data.chelsea, data.coffee, data.rocket)
    with tempfile.TemporaryDirectory() as folder:
        files(photos or [Image.fromarray(load()) for load in shipped], options.rounds, Path(folder))


if __name__ == "__main__":
    main()
