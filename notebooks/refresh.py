"""Run the notebooks and store their outputs, with the pictures as small JPEGs: python notebooks/refresh.py"""

import base64
import io
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image


def shrink(png: str) -> str:
    picture, buffer = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"), io.BytesIO()
    picture.thumbnail((760, 760))
    picture.save(buffer, "JPEG", quality=60, optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()


for path in sorted(Path(__file__).parent.glob("*.ipynb")):
    notebook = NotebookClient(nbformat.read(path, 4), record_timing=False, coalesce_streams=True).execute()
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if "image/png" in output.get("data", {}):
            output.data = {"image/jpeg": shrink(output.data["image/png"])}
    nbformat.write(notebook, path)
