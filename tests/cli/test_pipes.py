import io
import os
import sys

import numpy as np
import pytest
import torch
from support import smooth

from cvdtorch import Simulate
from cvdtorch.cli import main
from cvdtorch.io import read_image, write_image

IMAGE = smooth()[0]


@pytest.fixture
def piped(tmp_path, monkeypatch, capfdbinary):
    """Run a command with bytes on its standard input. Its standard output goes to the file ``stdout``."""
    monkeypatch.chdir(tmp_path)
    write_image(IMAGE, "in.tif")

    def run(arguments, data=None):
        data = (tmp_path / "in.tif").read_bytes() if data is None else data
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        with pytest.raises(SystemExit) as stop:
            main(arguments.split())
        out, err = capfdbinary.readouterr()
        (tmp_path / "stdout").write_bytes(out)
        assert not os.path.exists("-")
        return stop.value.code, out, err.decode()

    return run


@pytest.mark.parametrize(
    ("arguments", "start"), [("- -o -", b"II"), ("in.tif -o -", b"II"), ("- -o - --format png", b"\x89PNG")]
)
def test_standard_output_holds_the_image_alone(piped, arguments, start):
    code, out, err = piped(f"simulate {arguments}")
    assert (code, out[: len(start)], err) == (0, start, "")
    assert b"written" not in out
    assert torch.equal(read_image("stdout"), Simulate("deutan")(IMAGE))


def test_standard_input_serves_a_file_a_joint_fit_a_sheet_and_svg(piped):
    assert piped("recolor - -o out.png --joint")[0] == 0
    assert read_image("out.png").shape == IMAGE.shape
    assert piped("compare - -o - -m projection")[1].startswith(b"\x89PNG")
    drawing = b'<svg xmlns="http://www.w3.org/2000/svg" width="90" height="1"><path fill="red"/></svg>'
    assert b'<path fill="#7f7f7f"/>' in piped("simulate - -o - -d achromat", drawing)[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [("- -o out/", "one image"), (". -o -", "several"), ("- in.tif -o out", "one image"), ("- -o a.mp4", "video")],
)
def test_a_pipe_is_for_one_image(piped, arguments, words):
    code, out, err = piped(f"simulate {arguments}")
    assert (code, out, words in err) == (1, b"", True)


def test_empty_standard_input_is_an_error(piped):
    assert piped("simulate - -o -", b"") == (1, b"", "error: -: the file is empty\n")


def test_a_cube_renders_to_standard_output(piped):
    np.save("cube.npy", np.full((31, 4, 5), 0.4, np.float32))
    for output in ("file.png", "-"):
        assert piped(f"spectral cube.npy --wavelengths 400:700:10 -o {output}")[0] == 0
    assert torch.equal(read_image("stdout"), read_image("file.png"))
