"""How closely SVG and PDF outputs follow their map, and how long a whole document takes.

python benchmarks/vector.py [FILE...]
python benchmarks/vector.py --documents

The first gives the mean error in levels, and the size against the input's. The error is between the output's rendering,
and the input's rendering put through the same map. Both are of the first page, on white. Five matplotlib figures are
always included, in both formats. The viewer is a deutan.

The second makes papers of 41 and 400 A4 pages with a chart on every twelfth, and runs the commands on one thread. Times
are of the CPU, with the start of Python and with the renderer's process. PDFium's is that of rendering each page at the
300 DPI that ``check`` uses, in a process that has started already. Memory is the peak of the larger process.
"""

import os
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
import pypdfium2
import torch
from common import header, row

import cvdtorch
from cvdtorch.cli.compute import Pipeline
from cvdtorch.cli.document_outputs import VectorOutput
from cvdtorch.cli.pictures import load
from cvdtorch.io.picture import MAX_PIXELS, to_frame, to_tensor
from cvdtorch.io.vector.convert import PageMap

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from drawn import FIGURES, figure, render
from pdfs import BLUE, GREEN, RED, bars, build, saved, text

LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""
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
        data, notes = VectorOutput(vector).file([PageMap(function)] * vector.count())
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


def paper(count: int, links: bool, path: Path) -> Path:
    prose = text(30, 790, 10) + text(4, 400, 10, [BLUE] * links)
    chart = "q 2 0 0 2 40 60 cm " + bars(RED, GREEN, BLUE, height=90) + " 10 20 180 100 re S Q"
    return saved(build([prose + (chart if n % 12 == 6 else text(20, 348, 10)) for n in range(count)], (595, 842)), path)


def cost(*words: object) -> tuple[float, float]:
    """Seconds and megabytes. A small process starts the command, which would otherwise inherit this one's peak."""
    command = [sys.executable, "-c", LAUNCHER, sys.executable, "-m", "cvdtorch", *map(str, words)]
    output = subprocess.run(command, capture_output=True, check=True, env={**os.environ, "OMP_NUM_THREADS": "1"}).stdout
    seconds, peak = map(float, output.split()[-2:])
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def documents() -> None:
    header("pages", "colour", "PDFium", "`check`", "times PDFium", "its memory", "`recolor`", "its memory")
    with tempfile.TemporaryDirectory() as folder:
        for links, count in product((False, True), (41, 400)):
            source, start = paper(count, links, Path(folder, "in.pdf")), time.process_time()
            for page in pypdfium2.PdfDocument(source.read_bytes()):
                page.render(300 / 72).close()
                page.close()
            pdfium = time.process_time() - start
            check, recolor = cost("check", source), cost("recolor", source, "-o", Path(folder, f"{count}{links}.pdf"))
            cells = [str(count), "charts, and links on every page" if links else "charts", f"{pdfium:.1f} s"]
            cells += [f"{check[0]:.1f} s", f"{check[0] / pdfium:.1f}", f"{check[1]:.0f} MB"]
            row([*cells, f"{recolor[0]:.1f} s", f"{recolor[1]:.0f} MB"])


if __name__ == "__main__":
    documents() if sys.argv[1:] == ["--documents"] else main([Path(name) for name in sys.argv[1:]])
