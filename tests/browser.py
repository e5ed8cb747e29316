"""Headless Chromium, as the judge of what an SVG file shows."""

import os
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

_FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
_FLAGS += " --disable-component-update --hide-scrollbars --force-color-profile=srgb --force-device-scale-factor=1"
_COLUMNS = 12


def shown(files, folder, width, height):
    """Each SVG's content as ``(height, width, 3)`` on white. They share one page, so that Chromium starts once."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    places = [(index % _COLUMNS * width, index // _COLUMNS * height) for index in range(len(files))]
    page = "<!DOCTYPE html>"
    for index, (content, (x, y)) in enumerate(zip(files, places, strict=True)):
        (folder / f"{index}.svg").write_bytes(content)
        page += f'<img src="{index}.svg" width={width} height={height} style="position:absolute;left:{x}px;top:{y}px">'
    (folder / "page.html").write_text(page)
    command = [chromium, *_FLAGS.split(), *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)]
    command += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={folder / 'profile'}"]
    # The window has room for a toolbar.
    command += [f"--window-size={max(places)[0] + width},{places[-1][1] + height + 200}"]
    command += [f"--screenshot={folder / 'page.png'}", (folder / "page.html").as_uri()]
    subprocess.run(command, capture_output=True, check=True, timeout=600)
    with Image.open(folder / "page.png") as image:
        pixels = np.array(image.convert("RGB"))
    return [pixels[y : y + height, x : x + width] for x, y in places]
