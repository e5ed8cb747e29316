import pytest
import torch
from judges import as_jpeg, heat_map, table, tensor
from skimage import data
from support import TAB10, colors, from_hex, noise

from cvdtorch.plot import dot_plate, line_chart
from cvdtorch.sampling.census import BINS, box_sums
from cvdtorch.sampling.scene import describe_images


def scene_of(*images, joint=False):
    return describe_images([image[None] for image in images], joint, "auto")


def as_set(rgb):
    return set(map(tuple, (rgb * 255).round().int().T.tolist()))


def test_figures_are_told_from_photographs():
    photos = [tensor(load()) for load in (data.astronaut, data.chelsea, data.coffee)]
    on_white = torch.nn.functional.pad(photos[0], (100,) * 4, value=255)
    figures = [line_chart(), as_jpeg(line_chart()), heat_map("jet"), dot_plate(size=200), table(["#fff"], ["#c33"])]
    assert scene_of(*photos, on_white, *figures).figure.tolist() == pytest.approx([0] * 4 + [1] * 5, abs=0.2)


@pytest.mark.parametrize("background", ["#ffffff", "#202020"])
def test_the_inks_of_a_chart_are_its_lines_and_its_page(background):
    scene = scene_of(line_chart(TAB10, background=background))
    found, drawn = scene.inks[0][:, scene.confidence[0] > 0.9] * 255, from_hex([*TAB10, background])[:, 0].float()
    assert torch.cdist(drawn.T, found.T).amin(1).max() < 2
    assert found.shape[1] <= drawn.shape[1] + 1


def test_text_is_found_at_its_full_contrast():
    dark, light = map(as_set, scene_of(table(["#842029"], ["#f8c9cd"])).text[0].chunk(2, 1))
    assert ((0x84, 0x20, 0x29) in dark, (0xF8, 0xC9, 0xCD) in light) == (True, True)


def test_spots_go_by_the_root_of_the_area_and_know_that_area():
    image = colors((200, 40, 40)).repeat(1, 100, 100)
    image[:, :10] = colors((40, 40, 200))
    scene = scene_of(image)
    blue = scene.spots[0, 2] > 0.5
    assert blue.float().mean() == pytest.approx(1 / (1 + 3), abs=0.01)
    assert scene.area[0, blue].sum() / scene.area.sum() == pytest.approx(0.1, abs=0.005)


def test_a_joint_scene_holds_the_colours_of_every_image():
    rgb = ((200, 40, 40), (40, 40, 200), (40, 200, 40))
    scene = scene_of(
        *(colors(color).repeat(1, size, size) for color, size in zip(rgb, (9, 30, 80), strict=True)), joint=True
    )
    assert as_set(scene.spots[0]) == set(rgb)


def test_box_sums_are_a_convolution():
    counts = (noise(1, BINS) * 9).long()
    expected = torch.nn.functional.conv3d(counts.view(1, 1, 32, 32, 32).float(), torch.ones(1, 1, 3, 3, 3), padding=1)
    assert torch.equal(box_sums(counts, 1), expected.round().long().flatten(1))
