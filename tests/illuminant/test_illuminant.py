import csv
import json
import pickle

import numpy as np
import pytest
import torch
from scenes import LIGHTS_XY, PAINTS, light_rgb, spheres, xy_of
from scipy import ndimage
from skimage.color import lab2rgb, rgb2lab
from skimage.measure import label
from support import array, colors, level_gap, noise, shared, smooth

import cvdtorch as cvd
from benchmarks.counting import count
from cvdtorch import color
from cvdtorch.io import read_image

ESTIMATORS = [
    cvd.SceneIlluminant(),
    cvd.SceneIlluminant(linear=True),
    cvd.GrayWorld(),
    cvd.ShadesOfGray(),
    cvd.GrayEdge(),
    cvd.DichromaticIlluminant(),
    cvd.DichromaticIlluminant(method="published"),
]
TABLE_1 = [
    (5000, 3000, 3752, 0.62),
    (5000, 4000, 4227, 0.77),
    (5000, 6500, 5405, 0.27),
    (5000, 9000, 5862, 0.22),
    (3000, 5000, 3427, 0.21),
    (4000, 5000, 4186, 0.19),
    (6500, 5000, 5487, 0.68),
    (9000, 5000, 6645, 0.59),
]


def degrees(a, b):
    return torch.cosine_similarity(a.flatten().double(), b.flatten().double(), 0).clamp(max=1).acos().rad2deg().item()


@pytest.mark.parametrize("seed", range(3))
def test_regions_are_the_connected_components_of_the_colours(seed):
    classes = (ndimage.uniform_filter(noise(40, 50, seed=seed).numpy(), 2) * 5).astype(int)
    palette = colors((20, 20, 20), (220, 30, 30), (30, 200, 30), (40, 40, 230), (240, 240, 240))[:, 0] / 255
    image = (palette[:, classes] + 0.01 * noise(3, 40, 50)).clamp(0, 1)
    labels = cvd.LimitedColorSegmentation()(torch.stack([image.flip(2), image]))[1]
    assert np.array_equal(labels, label(classes + 1, connectivity=1) - 1)


def test_splitting_stops_at_the_threshold_and_skips_transparent_pixels():
    image = torch.cat(
        [colors((100,) * 3, (100,) * 3, (118,) * 3, (0, 0, 0)), torch.tensor([[[255, 255, 255, 0]]]).byte()]
    )
    assert cvd.LimitedColorSegmentation(10)(image).tolist() == [[0, 0, 0, -1]]  # the two grays are 7.3 apart
    assert cvd.LimitedColorSegmentation(5)(image).tolist() == [[0, 0, 1, -1]]
    assert cvd.LimitedColorSegmentation()(torch.zeros(0, 3, 4, 4)).shape == (0, 4, 4)


def test_the_limited_colour_image_gives_each_cluster_its_mean():
    classes = (noise(20, 30) * 3).long()
    palette = colors((220, 30, 30), (30, 200, 30), (40, 40, 230))[:, 0] / 255
    image = palette[:, classes] + 0.02 * noise(3, 20, 30, seed=1)
    means = np.stack([rgb2lab(array(image))[classes == index].mean(0) for index in range(3)])
    limited = cvd.LimitedColorSegmentation().quantize(torch.stack([1 - image, image]))[1]
    np.testing.assert_allclose(array(limited), lab2rgb(means)[classes], atol=1e-3)


@pytest.mark.parametrize("dtype", [torch.uint8, torch.uint16, torch.float16])
def test_the_limited_colour_image_keeps_dtype_channels_and_transparent_pixels(dtype):
    def stored(levels):
        return (
            (levels.int() * 257).to(dtype)
            if dtype == torch.uint16
            else (levels / (1 if dtype == torch.uint8 else 255)).to(dtype)
        )

    quantize = cvd.LimitedColorSegmentation().quantize
    image = colors((100, 100, 100, 255), (110, 110, 110, 255), (104, 9, 50, 0))
    expected = colors((105, 105, 105, 255), (105, 105, 105, 255), (104, 9, 50, 0))
    assert quantize(stored(image)).dtype == dtype
    assert level_gap(quantize(stored(image)), expected) < 0.2
    assert level_gap(quantize(stored(image[:1, :, :2])), expected[:1, :, :2]) < 0.2
    assert quantize(stored(image)[None][:0]).shape == (0, 4, 1, 3)


@pytest.mark.parametrize("light", LIGHTS_XY)
@pytest.mark.parametrize(
    "scene",
    [{}, {"seed": 1, "noise": 0.006}, {"paints": PAINTS[:2]}, {"gloss": 0.15}, {"size": 200, "noise": 0.01}],
    ids=str,
)
def test_glossy_objects_give_the_light_to_001_in_xy(light, scene):
    report = cvd.DichromaticIlluminant(linear=True).report(spheres(light, **scene))
    assert (report.xy - torch.tensor(LIGHTS_XY[light])).norm() < 0.01
    assert report.confidence > 0.5
    assert not report.fallback
    x, y, dx, dy = report.lines.T
    misses = (dx * (LIGHTS_XY[light][1] - y) - dy * (LIGHTS_XY[light][0] - x)).abs()
    assert (misses * report.weights).sum() < 0.01


@pytest.mark.parametrize("light", LIGHTS_XY)
def test_the_published_intersection_is_exact_without_noise_and_on_encoded_values(light):
    image = color.linear_rgb_to_rgb(spheres(light, noise=0))
    assert (xy_of(cvd.DichromaticIlluminant(method="published")(image)) - torch.tensor(LIGHTS_XY[light])).norm() < 0.002


@pytest.mark.parametrize(
    "scene",
    [{"gloss": 0}, {"paints": PAINTS[:1]}, {"paints": [(0.5, 0.5, 0.5)] * 3}],
    ids=["matte", "one colour", "gray"],
)
def test_where_lines_say_nothing_it_falls_back_and_says_so(scene):
    report = cvd.DichromaticIlluminant(linear=True).report(spheres("A", **scene))
    assert report.fallback
    assert report.confidence == 0
    assert degrees(report.light, light_rgb("A")) < (1 if len(scene.get("paints", ())) == 3 else 15)


@pytest.mark.parametrize("method", ["robust", "published"])
@pytest.mark.parametrize("gloss", [0.45, 0])
def test_forward_mode_reverse_mode_and_differences_agree_through_the_lines(method, gloss):
    image = spheres("D65", size=32, noise=0.001, gloss=gloss).double().clamp_min(0.002)
    estimator = cvd.DichromaticIlluminant(linear=True, method=method)
    assert not gloss or not estimator.report(image).fallback
    ripples = noise(3, *image.shape, dtype=torch.float64)
    assert torch.autograd.gradcheck(
        lambda amounts: estimator(image * (1 + (amounts * ripples).sum(0))),
        torch.zeros(3, 1, 1, 1).double().requires_grad_(),
        eps=1e-8,
        atol=1e-5,
        check_forward_ad=True,
    )


def test_thousands_of_small_regions_cost_the_large_ones_no_precision():
    scene = torch.cat([spheres("A", noise=0), 0.8 * noise(3, 64, 200)], 2)
    estimator = cvd.DichromaticIlluminant(linear=True, method="published")
    assert (estimator.report(scene).xy - torch.tensor(LIGHTS_XY["A"])).norm() < 0.005


def test_the_waits_do_not_grow_with_the_images_worked_on_at_once():
    scene, module = color.linear_rgb_to_rgb(spheres("A", size=32))[None], cvd.WhiteBalance(cvd.DichromaticIlluminant())
    assert count(module, scene.repeat(8, 1, 1, 1)).waits == count(module, scene).waits


def test_vmap_over_the_dichromatic_estimator_names_the_way():
    with pytest.raises(ValueError, match="pass the whole batch"):
        torch.func.vmap(cvd.DichromaticIlluminant())(smooth(2) / 255)


@pytest.mark.parametrize("p", [1, 6])
def test_shades_of_gray_is_the_p_norm(p):
    image = 0.9 * noise(3, 9, 9) * torch.tensor([1, 0.7, 0.4]).view(3, 1, 1)
    assert degrees(cvd.ShadesOfGray(True, p=p)(image), image.flatten(1).norm(p, dim=1)) < 0.01


def test_gray_edge_ignores_a_flat_tint_that_misleads_gray_world():
    image = torch.tensor([0.5, 0.1, 0.1]).view(3, 1, 1) + 0.3 * noise(1, 30, 30) * light_rgb("A")
    assert (
        degrees(cvd.GrayEdge(True)(image), light_rgb("A"))
        < 0.05
        < 5
        < degrees(cvd.GrayWorld(True)(image), light_rgb("A"))
    )


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_estimators_keep_the_contract(estimator):
    images = torch.cat([smooth(3) / 255, torch.zeros(1, 3, 24, 32)])
    lights = pickle.loads(pickle.dumps(estimator))(images.view(2, 2, 3, 24, 32))
    torch.testing.assert_close(lights.norm(dim=2), torch.ones(2, 2))
    torch.testing.assert_close(lights[0, 1], estimator(smooth(3)[1]), atol=1e-3, rtol=0)
    assert estimator(images[:0]).shape == (0, 3)
    assert estimator(images[0].double()).dtype == torch.float64
    assert estimator(torch.rand(3, 1, 300_000)).isfinite().all()


@pytest.mark.parametrize("linear", [False, True])
def test_white_balance_makes_the_light_gray_of_the_same_luminance(linear):
    scene = spheres("A", [(0.5, 0.5, 0.5)], noise=0)
    result = cvd.WhiteBalance(cvd.GrayWorld(linear))(scene if linear else color.linear_rgb_to_rgb(scene))
    result = result if linear else color.rgb_to_linear_rgb(result)
    torch.testing.assert_close(result, color.linear_rgb_to_xyz(scene)[1].expand(3, -1, -1), atol=1e-4, rtol=0)


def test_white_balance_takes_any_function():
    result = cvd.WhiteBalance(lambda batch: torch.tensor([1.0, 0.5, 0.5]))(
        color.linear_rgb_to_rgb(colors((200, 100, 100)) / 255)
    )
    assert level_gap(result[0], result[2]) < 0.01
    with pytest.raises(TypeError, match="estimator"):
        cvd.WhiteBalance("gray-world")


def test_mean_angular_errors_on_the_public_sets():
    estimator, tau, sfu = (
        cvd.DichromaticIlluminant(linear=True),
        shared("illuminant", "intel_tau"),
        shared("illuminant", "sfu"),
    )
    field = {
        path: json.loads(path.with_name(f"{path.stem}_metadata.json").read_text())["illuminant_color_raw"]
        for path in tau.glob("*.png")
    }
    rows = csv.DictReader((sfu / "illuminants_derived.csv").read_text().splitlines())
    studio = {sfu / row["file"]: [float(row[key]) for key in "rgb"] for row in rows if "macbeth" not in row["file"]}
    for lights, most in ((field, 2.5), (studio, 7)):
        assert (
            np.mean([degrees(estimator(read_image(path)), torch.tensor(light)) for path, light in lights.items()])
            <= most
        )


@pytest.mark.parametrize(("source", "target", "match", "coefficient"), TABLE_1)
def test_table_1(source, target, match, coefficient):
    module = cvd.CorrespondingColor(source, target)
    assert module.match_kelvin == pytest.approx(match, abs=0.5)
    assert module.coefficient == pytest.approx(coefficient, abs=0.006)
    assert cvd.CorrespondingColor(source, target + (5 if target < 5000 else -5)).match_kelvin == pytest.approx(
        match, abs=5
    )
    assert level_gap(module(smooth()), cvd.CorrespondingColor(source, match, coefficient=1)(smooth())) <= 1


@pytest.mark.parametrize(("source", "target", "match", "coefficient"), TABLE_1)
def test_the_coefficient_in_each_unit_names_the_same_match(source, target, match, coefficient):
    shares = cvd.CorrespondingColor(source, target).coefficients
    assert shares["kelvin"] == pytest.approx(coefficient, abs=0.006)
    assert shares["mired"] == pytest.approx((1e6 / match - 1e6 / source) / (1e6 / target - 1e6 / source), abs=1e-3)
    # By Wien's law the logarithm of a light's spectrum is linear in mireds, so to first order the two units agree.
    assert shares["reflectance"] == pytest.approx(shares["mired"], abs=0.06)
    for unit, share in shares.items():
        module = cvd.CorrespondingColor(source, target, coefficient=share, unit=unit)
        assert module.match_kelvin == pytest.approx(match, abs=5)  # the CIE rounds daylight's two factors


def test_equal_temperatures_and_coefficient_0_are_the_identity():
    assert torch.equal(cvd.CorrespondingColor(4321, 4321)(smooth()), smooth())
    assert torch.equal(cvd.CorrespondingColor(3000, 9000, coefficient=0)(smooth()), smooth())


@pytest.mark.parametrize(("kelvin", "xy"), [(5003, (0.3457, 0.3585)), (2856, LIGHTS_XY["A"])], ids=["D50", "A"])
def test_a_gray_surface_takes_the_colour_of_the_new_light(kelvin, xy):
    relit = cvd.CorrespondingColor(6504, kelvin, coefficient=1, linear=True)(torch.full((3, 1, 1), 0.3))
    assert color.xyz_to_xyy(color.linear_rgb_to_xyz(relit)).flatten().tolist() == pytest.approx([*xy, 0.3], abs=5e-4)


def test_outside_the_measured_range_it_warns_or_refuses():
    with pytest.warns(UserWarning, match="extrapolates"):
        cvd.CorrespondingColor(2500, 6500)
    with pytest.raises(ValueError, match="got 65"):
        cvd.CorrespondingColor(65, 6500)


def test_the_segmentation_says_what_to_call_in_place_of_vmap():
    with pytest.raises(ValueError, match="pass the whole batch"):
        torch.vmap(cvd.LimitedColorSegmentation())(torch.linspace(0, 1, 96).view(2, 3, 4, 4))
