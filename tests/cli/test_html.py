"""The page of ``check --html``, as Chromium shows it."""

import os
import shutil
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
import torch
from daltonlens import simulate
from judges import nearest
from PIL import Image
from skimage import data
from support import CONFUSED, TAB10, array, colors, from_hex, halves

from cvdtorch.cli import main
from cvdtorch.io import write_image
from cvdtorch.io.images import write_picture
from cvdtorch.io.picture import Picture
from cvdtorch.plot import check_figure

RED_AND_GREEN = tuple(map(tuple, array(from_hex(TAB10[2:4]))[0].tolist()))
WORST, BAD = halves(*RED_AND_GREEN, size=64), halves(*CONFUSED["deutan"], size=64)
GOOD = halves((0, 114, 178), (230, 159, 0), size=64)
QUIET = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
MARKUP = "a &amp; b.png" if os.name == "nt" else '<img src=x onerror="alert(1)"> &amp; {{ 7 }}.png'


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[f"--{flag}" for flag in QUIET.split()])


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    write_image(halves(*CONFUSED["tritan"], size=64), folder / "blue.png")
    write_image(GOOD, folder / MARKUP)
    write_picture(Picture([array(page) for page in (GOOD, BAD, GOOD, BAD)]), folder / "pages.tif")
    write_image(torch.cat([WORST, halves(*CONFUSED["tritan"], size=64)], 2), folder / "worst.png")
    (folder / "empty.png").touch()
    (folder / "notes.txt").touch()
    with pytest.raises(SystemExit, match="1"):
        main(["check", str(folder), "--html", str(folder / "report.html")])
    return folder / "report.html"


@pytest.fixture
def page(browser, report):
    context = browser.new_context(offline=True, permissions=["clipboard-read", "clipboard-write"])
    page, problems = context.new_page(), []
    page.on("request", lambda request: request.url.startswith(("data:", report.as_uri())) or problems.append(request))
    page.on("pageerror", lambda error: problems.append(error))
    page.goto(report.as_uri())
    yield page
    context.close()
    assert not problems


def painted(picture, *across):
    """The colours on the screen, near a picture's foot and at shares of its width."""
    picture.evaluate("picture => picture.decode()")
    shot = np.asarray(Image.open(BytesIO(picture.screenshot())).convert("RGB"))
    return colors(*(shot[-8, int(share * shot.shape[1])].tolist() for share in across))


def test_the_worst_comes_first_every_confused_page_is_shown_and_every_file_is_named_as_text(page, report):
    names = [title.removeprefix(f"{report.parent}{os.sep}") for title in page.locator("h3").all_text_contents()]
    assert names == ["worst.png", "pages.tif, page 2", "pages.tif, page 4", "blue.png", MARKUP]
    assert page.locator("h1").inner_text() == "3 of 4 files have confused colours, and 1 could not be read"
    assert "empty.png: the file is empty" in page.locator("#errors").text_content()
    assert "notes.txt" in page.locator("#skipped").text_content()
    assert ["Only a tritan" in text for text in page.locator(".card").all_text_contents()] == [0, 0, 0, 1, 0]
    assert page.locator("img:not([src^='data:']), img:not([alt])").count() == 0


def test_a_card_shows_the_original_the_sight_and_the_repair_with_a_letter_in_each_confused_fill(page):
    card = page.locator(".card").nth(1)
    original, seen, repaired, repaired_seen = (painted(each, 0.25, 0.75) for each in card.locator("img:visible").all())
    peer = simulate.Simulator_Brettel1997()
    assert array(original) == pytest.approx(np.array([CONFUSED["deutan"]]), abs=3)
    for before, after in ((original, seen), (repaired, repaired_seen)):
        expected = peer.simulate_cvd(array(before), simulate.Deficiency.DEUTAN, 1)
        assert array(after) == pytest.approx(expected.astype(int), abs=5)
    assert nearest(original, "deutan") < 3 < 14 < nearest(repaired, "deutan")

    codes = dict(text.split() for text in card.locator(".colors > span:visible").all_text_contents())
    pins = card.locator("figure").first.locator(".pin:visible").all()
    shares = {codes[pin.text_content().strip()]: float(pin.get_attribute("x")[:-1]) for pin in pins}
    assert shares == pytest.approx({"#c86450": 25, "#469b46": 75}, abs=3)


def test_the_keyboard_chooses_a_viewer_picks_out_a_pair_and_copies_a_code(page):
    card = page.locator(".card").first
    card.get_by_role("radio", checked=True).focus()
    assert "As a deutan sees it" in card.inner_text()
    page.keyboard.press("ArrowLeft")
    assert ["As a tritan sees it" in card.inner_text(), "deutan sees" in card.inner_text()] == [True, False]
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    code = page.locator(":focus").inner_text()
    page.get_by_role("status").filter(has_text=f"Copied {code}").wait_for()
    assert page.evaluate("navigator.clipboard.readText()") == code
    pinned = card.locator("figure").first.locator(".pin:visible").all_text_contents()
    assert sorted(map(str.strip, pinned)) == sorted(card.locator(".pair:focus-within .letter").all_text_contents())


def test_it_fits_a_phone_and_follows_a_dark_theme(page):
    page.set_viewport_size({"width": 320, "height": 640})
    for summary in page.locator("summary:visible").all():
        summary.click()
    assert page.locator("html, .card").evaluate_all("all => all.every(box => box.scrollWidth <= box.clientWidth)")
    grounds = []
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        grounds.append(Image.open(BytesIO(page.screenshot())).convert("L").getpixel((2, 2)))
    assert grounds[0] > 200 > 50 > grounds[1]


def test_verdicts_show_themselves_in_a_notebook_and_leave_the_rest_of_it_alone(browser):
    image = BAD.clone()
    bad, good = check_figure(image, "deutan"), check_figure(GOOD, "deutan")
    image.zero_()
    page = browser.new_page()
    page.set_content(f"<h3>Mine</h3>{bad._repr_html_()}{good._repr_html_()}")
    assert page.locator(".card header .badge").all_inner_texts() == ["✕ Confused", "✓ Clear"]
    assert array(painted(page.locator("img").first, 0.25)) == pytest.approx(np.array([[CONFUSED["deutan"][0]]]), abs=3)
    assert page.locator("h3").first.evaluate("mine => getComputedStyle(mine).marginTop") != "0px"
    page.close()


def test_the_page_tells_accepted_confusions_and_limits_from_what_is_clear(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_image(BAD, "bad.png")
    write_image(GOOD, "good.png")
    words = ["check", "bad.png", "good.png", "-d", "deutan", "--json"]
    Path("old.json").write_text(cli(*words)[1])
    code, out, _ = cli(*words, "--strict", "--baseline", "old.json", "--html", "a.html")
    text = Path("a.html").read_text("utf-8")
    assert (code, out[0], out[-2]) == (0, "{", "}")
    assert all(part in text for part in ("No new confusions in 2 files", 'id="accepted"', 'id="clear"'))
    assert cli("check", "good.png", "--min-distance", 500, "--html", "a.html", "--overwrite")[0] == 3
    assert 'id="limit"' in Path("a.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["-", ".", "figure.png", "old.html"])
def test_a_page_never_replaces_what_it_was_not_meant_to(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    for kept in ("figure.png", "old.html"):
        Path(kept).write_text("mine")
    code, out, (line,) = cli("check", "a.png", "--html", name, *["--overwrite"] * (name != "old.html"))
    assert (code, out, "--overwrite" in line or "such as report.html" in line) == (1, "", True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine", "mine"]


def test_pages_of_photographs_have_no_verdict_and_the_page_does_not_skip_itself(cli, tmp_path):
    write_picture(Picture([data.astronaut()[::4, ::4]] * 2), tmp_path / "pages.tif")
    (tmp_path / "a.html").touch()
    assert cli("check", tmp_path, "--html", tmp_path / "a.html", "--overwrite")[::2] == (0, [])
    text = (tmp_path / "a.html").read_text("utf-8")
    assert ('id="unjudged"' in text, "Page 2: it is a photograph" in text, 'id="skipped"' in text) == (1, 1, 0)
