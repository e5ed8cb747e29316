import os
import signal
import subprocess
import sys
import threading
import time
from unittest.mock import Mock

import psutil
import pytest
import torch
from PIL import Image
from support import level_gap, noise, smooth

import cvdtorch as cvd
from cvdtorch.cli import pools
from cvdtorch.cli.options import Batch
from cvdtorch.cli.pictures import load
from cvdtorch.cli.plan import plan
from cvdtorch.cli.workers import Workers
from cvdtorch.io import read_image, write_image

NAMES = ["a.png", "UPPER.PNG", "deep/er/with space.tif", "deep/été 色.webp"]


@pytest.fixture
def folder(tmp_path):
    for seed, name in enumerate(NAMES):
        write_image(smooth(seed=seed)[0], tmp_path / "in" / name)
    return tmp_path / "in"


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_folder_is_mirrored(folder, tmp_path, cli):
    (folder / "notes.txt").write_text("not an image")
    (folder / "deep" / "loop").symlink_to(folder)
    code, out, errors = cli("recolor", folder, "-o", tmp_path / "out", "-d", "protan")
    assert (code, errors) == (0, [])
    assert "4 written" in out
    assert "1 ignored" in out
    assert "notes.txt" in out
    assert sorted(contents(tmp_path / "out")) == sorted(NAMES)
    for name in NAMES:
        assert level_gap(read_image(tmp_path / "out" / name), cvd.Recolor("protan")(read_image(folder / name))) <= 2


def test_a_bad_file_is_reported_and_skipped(folder, tmp_path, cli):
    (folder / "b.png").write_bytes(b"")
    (folder / "c.jpg").write_text("text")
    code, out, errors = cli("simulate", folder, tmp_path / "missing.png", "-o", tmp_path / "out")
    assert code == 1
    assert [name in line for name, line in zip(("b.png", "c.jpg", "missing.png"), errors, strict=True)] == [True] * 3
    assert "3 failed" in out
    assert sorted(contents(tmp_path / "out")) == sorted(NAMES)


def test_no_bad_path_stops_a_folder(folder, tmp_path, cli):
    (folder / "self.png").symlink_to("self.png")
    (folder / "dangling.png").symlink_to("nowhere.png")
    os.mkfifo(folder / "pipe.png")
    write_image(smooth()[0], folder / "blocked" / "a.png")
    write_image(smooth()[0], folder / "looped" / "a.png")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "blocked").write_text("a file, where a folder is needed")
    (tmp_path / "out" / "looped").symlink_to("looped")
    code, out, errors = cli("simulate", folder, folder / ("n" * 300 + ".png"), "-o", tmp_path / "out")
    assert (code, "4 written" in out, "6 failed" in out) == (1, True, True)
    for name in ("self.png", "dangling.png", "pipe.png", "blocked", "looped", "nnn.png"):
        assert sum(name in line for line in errors) == 1


def test_a_folder_with_nothing_to_read_is_an_error_that_names_its_files(tmp_path, cli):
    (tmp_path / "figure.eps").write_text("%!PS")
    code, _, (error,) = cli("simulate", tmp_path, "-o", tmp_path / "out")
    assert (code, "figure.eps" in error) == (1, True)


def test_a_file_that_needs_a_missing_extra_fails_the_run_only_if_it_was_named(folder, tmp_path, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pikepdf", None)
    (folder / "manual.pdf").write_text("%PDF-1.4")
    for source, expected in ((folder, 0), (folder / "manual.pdf", 1)):
        code, _, (line,) = cli("simulate", source, "-o", tmp_path / "out")
        assert (code, "manual.pdf" in line, "[vector]" in line) == (expected, True, True)


def test_a_rerun_resumes_and_overwrite_replaces(folder, cli):
    output = folder / "results"  # inside the input, and so not to be read as more input
    cli("simulate", folder, "-o", output)
    first = contents(output)
    (output / "a.png").unlink()
    (output / "UPPER.PNG").write_bytes(b"mine")
    code, out, _ = cli("simulate", folder, "-o", output)
    assert (code, "1 written" in out, "3 skipped" in out) == (0, True, True)
    assert contents(output) == first | {"UPPER.PNG": b"mine"}
    cli("simulate", folder, "-o", output, "--overwrite")
    assert contents(output) == first


def test_an_input_is_never_overwritten(folder, tmp_path, cli):
    (tmp_path / "link").symlink_to(folder)
    before = contents(folder)
    for source, target in (
        (folder, folder),
        (folder / "a.png", folder),
        (folder / "a.png", tmp_path / "link" / "a.png"),
    ):
        code, _, errors = cli("simulate", source, "-o", target, "--overwrite")
        assert code == 1
        assert "never overwritten" in errors[0]
    assert contents(folder) == before


def test_two_inputs_for_one_output_stop_the_run_before_it_writes(folder, tmp_path, cli):
    write_image(smooth()[0], folder / "a.bmp")
    code, _, (error,) = cli("simulate", folder, "-o", tmp_path / "out", "--format", "png")
    assert code == 1
    assert "a.bmp" in error
    assert "a.png" in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("recolor missing.png -o out.png", "missing.png: No such file"),
        ("recolor in/broken.png -o out.png", "broken.png: not an image"),
        ("recolor in/a.png -o in/UPPER.PNG", "--overwrite"),
        ("recolor in/a.png -o out.xyz", "'.xyz'"),
        ("recolor in -o out.png", "name a folder"),
        ("recolor in/a.png -o out.png -d red", "'red'"),
        ("recolor in/a.png -o out.png -m affine -d protan,deutan", "one deficiency"),
        ("simulate in/a.png -o out.png -s 50", "got 50"),
        ("simulate in/a.png -o out.png -d tritan -m vienot", "brettel"),
        ("gray in/a.png -o out.png -m decolour", "did you mean 'decolor'"),
        ("gray in/a.png -o out.png --device gpu", "'gpu' is not available"),
        ("gray in/a.png -o out.png --max-megapixels 0.0001", "past the limit"),
        ("run missing.yaml in -o out", "missing.yaml: No such file"),
        ("spectral in/a.png -o out.png", "not a spectral cube"),
        ("lut -o out.cube -m recolor", "name some"),
        ("compare in/broken.png -o out.png", "not an image"),
        ("check in/broken.png", "not an image"),
    ],
)
def test_bad_input_gives_one_line_and_no_output(folder, tmp_path, cli, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (folder / "broken.png").write_text("text")
    before = contents(tmp_path)
    code, out, (error,) = cli(*arguments.split())
    assert (code, out) == (1, "")
    assert message in error
    assert contents(tmp_path) == before


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_killed_run_leaves_only_whole_outputs_and_its_rerun_completes_the_set(tmp_path, cli):
    for index in range(40):
        write_image(noise(3, 300, 300, seed=index), tmp_path / "in" / f"{index}.bmp")
    arguments = ["balance", tmp_path / "in", "-o", tmp_path / "out", "--format", "png", "--batch-size", "1"]
    with subprocess.Popen([sys.executable, "-m", "cvdtorch", *arguments]) as process:
        while process.poll() is None and not any((tmp_path / "out").glob("*.png")):
            time.sleep(0.002)
        workers = psutil.Process(process.pid).children()
        process.send_signal(signal.SIGKILL)
    deadline = time.monotonic() + 30
    while any(map(is_alive, workers)):
        assert time.monotonic() < deadline, "a worker outlives the run"
        time.sleep(0.01)
    written = list((tmp_path / "out").glob("*.png"))
    assert 0 < len(written) < 40
    assert all(read_image(path).shape == (3, 300, 300) for path in written)
    assert cli(*arguments)[0] == 0
    assert sorted(os.listdir(tmp_path / "out")) == sorted(f"{index}.png" for index in range(40))


def test_two_torchrun_ranks_write_what_one_process_writes_despite_a_bad_file(folder, tmp_path, cli):
    (folder / "0.png").write_bytes(b"")
    threads = torch.get_num_threads()
    torch.set_num_threads(2)
    try:
        cli("recolor", folder, "-o", tmp_path / "one")
    finally:
        torch.set_num_threads(threads)
    launch = [
        sys.executable,
        "-m",
        "torch.distributed.run",
        "--nproc-per-node=2",
        "--rdzv-backend=c10d",
        "--rdzv-endpoint=127.0.0.1:0",
        "--local-addr=127.0.0.1",
    ]
    environment = os.environ | {"GLOO_SOCKET_IFNAME": "lo0" if sys.platform == "darwin" else "lo"}
    command = [*launch, "-m", "cvdtorch", "recolor", folder, "-o", tmp_path / "two"]
    run = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=200)
    assert run.returncode != 0
    assert "4 written" in run.stdout
    assert contents(tmp_path / "two") == contents(tmp_path / "one")


def test_video_of_an_unknown_kind_is_told_which_kinds_are_read(cli, tmp_path):
    (tmp_path / "in.wmv").write_bytes(b"0")
    code, _, (line,) = cli("simulate", tmp_path / "in.wmv", "-o", tmp_path / "out.mp4")
    assert (code, "in.wmv" in line, ".mkv" in line, ".png" in line) == (1, True, True, False)


@pytest.mark.parametrize("command", ["simulate", "recolor", "gray"])
def test_keep_dates_gives_each_kind_of_output_its_inputs_time(command, tmp_path, cli):
    source = tmp_path / "in"
    write_image(smooth(1)[0], source / "photo.jpg")
    write_image(torch.zeros(3, 8, 8), source / "unchanged.png")
    (source / "chart.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="2"><path/></svg>')
    for day, path in enumerate(source.iterdir(), 1):
        os.utime(path, (0, day * 86400))
    assert cli(command, source, "-o", tmp_path / "kept", "--keep-dates")[0] == 0
    assert cli(command, source / "photo.jpg", "-o", tmp_path / "new.jpg")[0] == 0
    assert all((tmp_path / "kept" / path.name).stat().st_mtime == path.stat().st_mtime for path in source.iterdir())
    assert (tmp_path / "new.jpg").stat().st_mtime > 1e9
    assert "no date" in cli(command, source / "photo.jpg", "-o", "-", "--keep-dates")[2][0]


@pytest.mark.parametrize("command", ["recolor", "gray"])
def test_a_file_comes_out_of_a_folder_as_it_does_alone(command, tmp_path, cli):
    for index, (channels, height) in enumerate([(3, 40), (4, 50), (1, 30), (3, 60)]):
        image = torch.cat([smooth(1, height, 48, index)[0], torch.full((1, height, 48), 200, dtype=torch.uint8)])
        write_image(image[:channels], tmp_path / "in" / f"{index}.png")
        cli(command, tmp_path / "in" / f"{index}.png", "-o", tmp_path / "alone" / f"{index}.png")
    cli(command, tmp_path / "in", "-o", tmp_path / "together")
    assert contents(tmp_path / "together") == contents(tmp_path / "alone")


def test_a_file_that_runs_out_of_memory_beside_others_is_tried_alone(folder, tmp_path, cli, monkeypatch):
    def crowded(*arguments):
        if threading.current_thread() is not threading.main_thread():
            raise MemoryError
        return load(*arguments)

    monkeypatch.setattr("cvdtorch.cli.workers.load", crowded)
    code, out, _ = cli("simulate", folder, "-o", tmp_path / "out")
    assert (code, out.split()[0]) == (0, "4")


def test_an_accelerator_gets_batches_of_one_shape(tmp_path):
    for index, height in enumerate([8, 9, 8, 8, 9] * 8):
        write_image(noise(3, height, 8), tmp_path / "in" / f"{index}.png")
    shapes = []
    pipeline = Mock(device=torch.device("cuda"), recolors=False)
    pipeline.pictures = lambda pictures: shapes.append([picture.frames[0].shape for picture in pictures]) or pictures
    batch = Batch([tmp_path / "in"], str(tmp_path / "out"), batch_size=5)
    jobs = plan(batch).files
    assert [outcome.job for outcome in Workers(pipeline, batch).outcomes(jobs) if not outcome.error] == jobs
    assert all(len(set(group)) == 1 for group in shapes)
    assert 2 < max(map(len, shapes)) <= 5


@pytest.fixture
def many(tmp_path, monkeypatch):
    if not pools.CAN_FORK:
        pytest.skip("workers are threads here")
    monkeypatch.setattr("cvdtorch.cli.workers.cores", lambda: 2)
    for index in range(12):
        write_image(smooth(1, 24, 32, index)[0], tmp_path / "in" / f"{index}.png")
    return tmp_path / "in"


def test_processes_write_and_say_what_threads_do(many, tmp_path, cli, monkeypatch):
    (many / "cut.png").write_bytes((many / "0.png").read_bytes()[:99])
    (many / "drawing.png").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="2"><path/></svg>')
    forked = cli("balance", many, "-o", tmp_path / "forked")
    monkeypatch.setattr("cvdtorch.cli.workers.CAN_FORK", False)
    threaded = cli("balance", many, "-o", tmp_path / "threaded")
    assert (forked[0], forked[1].split()[0], forked[2]) == (1, "13", threaded[2])
    assert contents(tmp_path / "forked") == contents(tmp_path / "threaded")


def test_a_worker_that_is_killed_ends_the_run_with_one_line(many, tmp_path, cli, monkeypatch):
    own = os.getpid()
    monkeypatch.setattr("cvdtorch.cli.workers.load", lambda *_: os.getpid() != own and os._exit(9))
    code, _, (line,) = cli("recolor", many, "-o", tmp_path / "out")
    assert (code, "run the command again" in line) == (1, True)


def test_an_animation_that_is_mapped_frame_by_frame_gets_a_warning_if_it_changes(tmp_path, cli):
    for name, inks in (("confused", ("#d62728", "#2ca02c")), ("clear", ("#0072b2", "#e69f00"))):
        frames = [Image.new("RGB", (100, 60), "white") for _ in range(2)]
        for top, frame in zip((10, 20), frames, strict=True):
            frame.paste(inks[0], (10, top, 45, 60))
            frame.paste(inks[1], (55, 20, 90, 60))
        frames[0].save(tmp_path / f"{name}.gif", save_all=True, append_images=frames[1:], duration=50)
        code, _, said = cli("recolor", tmp_path / f"{name}.gif", "-o", tmp_path / "out", "--patterns")
        assert (code, any("may flicker" in line for line in said)) == (0, name == "confused")
