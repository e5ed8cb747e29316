"""Build the manual as a site, offline and with warnings as errors: python docs/site/build.py [FOLDER]

The README, the pages and the notebooks are copied in the layout that they have here, so their links hold in both.
"""

import base64
import re
import shutil
import sys
from pathlib import Path

import nbformat
from reference import write_reference
from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
#: The order of the manual. Sphinx refuses a page that is not listed. Names without a folder are in docs/.
CONTENTS = {
    "Start": "start choosing upgrading",
    "Guides": "training commands checking repairing recolouring recolor-net notebooks/index",
    "The five papers": "papers gray affine spectral illuminant",
    "Reference": "reference/index reference/commands simulation color figures "
    "formats vector svg video maps-and-configs",
    "Measurements": "benchmarks speed gpu",
    "Development": "architecture",
}


def home_page() -> str:
    """The README, whose list of pages gives way to the sidebar."""
    text = re.sub(r"(?ms)^## Documentation$.*?(?=^## |^MIT|\Z)", "", (ROOT / "README.md").read_text("utf-8"))
    for caption, pages in CONTENTS.items():
        entries = "\n".join(page if "/" in page else f"docs/{page}" for page in pages.split())
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"
    return text


def write_gallery(folder: Path) -> None:
    """A card for each notebook, with its first stored picture."""
    paths, cards = sorted(folder.glob("*.ipynb")), []
    for path in paths:
        cells = nbformat.read(path, 4).cells
        outputs = (output.get("data", {}) for cell in cells for output in cell.get("outputs", []))
        picture = next(data["image/jpeg"] for data in outputs if "image/jpeg" in data)
        path.with_suffix(".jpg").write_bytes(base64.b64decode(picture))
        cards.append(f"- [![]({path.stem}.jpg) {cells[0].source.splitlines()[0].lstrip('# ')}]({path.name})")
    lines = [
        "# Notebooks",
        "They are in the folder `notebooks` of a clone, and need the `plot` and `spectral` extras, and no download.",
        "{.gallery}\n" + "\n".join(cards),
        "```{toctree}\n:hidden:\n\n" + "\n".join(path.stem for path in paths) + "\n```\n",
    ]
    (folder / "index.md").write_text("\n\n".join(lines), "utf-8")


def build(target: Path) -> int:
    source = target / "source"
    for old in (source, target / "html"):
        shutil.rmtree(old, ignore_errors=True)
    for folder in ("docs", "notebooks", "configs"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("site", "*.py", ".*", "__*"))
    (source / "index.md").write_text(home_page(), "utf-8")
    write_gallery(source / "notebooks")
    write_reference(source / "reference")
    options = ["--quiet", "--fresh-env", "--fail-on-warning", "--conf-dir", HERE, "--doctree-dir", source / ".trees"]
    return build_main([str(word) for word in (*options, source, target / "html")])


if __name__ == "__main__":
    place = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "build" / "site"
    if failed := build(place):
        sys.exit(failed)
    print(f"open {place / 'html' / 'index.html'}")
