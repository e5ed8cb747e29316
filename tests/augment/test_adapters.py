from collections import OrderedDict, namedtuple

import numpy as np
import pytest
import torch
from kornia.augmentation import AugmentationSequential, RandomHorizontalFlip
from PIL import Image
from support import DEFICIENCIES, array, level_gap, noise, smooth
from torch.utils.data import DataLoader
from torchvision import tv_tensors
from torchvision.transforms import v2

import cvdtorch as cvd
from cvdtorch.augment import ImageTransform, RandomCVD, RandomCVDKornia

IMAGE = smooth()[0]
SEEN = cvd.Simulate("protan")(IMAGE)
TRANSFORMS = pytest.mark.parametrize(
    "transform", [RandomCVD("protan", 1.0, p=1), ImageTransform(cvd.Simulate("protan"))], ids=["random", "wrapped"]
)


@TRANSFORMS
def test_a_nested_sample_keeps_its_types_and_all_but_its_images(transform):
    others = {
        "mask": tv_tensors.Mask(IMAGE),
        "boxes": tv_tensors.BoundingBoxes([[1, 2, 3, 4]], format="XYXY", canvas_size=(24, 32)),
        "depth": IMAGE / 255,
        "palette": Image.fromarray(array(IMAGE)).quantize(),
        "label": torch.tensor([3]),
        "name": "x",
    }
    images = [tv_tensors.Image(IMAGE), tv_tensors.Video(IMAGE[None]), Image.fromarray(array(IMAGE))]
    result_others, (image, video, pil) = v2.Compose([transform])((others, images))
    assert all(result_others[key] is value for key, value in others.items())
    assert [type(item) for item in (image, video, pil)] == [type(item) for item in images]
    assert all(torch.equal(item, SEEN) for item in (image, video[0], v2.functional.pil_to_tensor(pil)))


@TRANSFORMS
def test_of_plain_tensors_the_first_image_is_the_image(transform):
    label, mask = torch.tensor(1), IMAGE.clone()
    result = transform(label, IMAGE, mask)
    assert result[0] is label
    assert result[2] is mask
    assert torch.equal(result[1], SEEN)
    assert np.array_equal(transform(array(IMAGE)), array(SEEN))


@TRANSFORMS
def test_containers_keep_their_types_and_the_sample_is_not_written_to(transform):
    sample = namedtuple("Sample", "label parts")(3, OrderedDict(views=[IMAGE], shape=IMAGE.shape))
    result = transform(sample)
    assert [type(result), type(result.parts), result.parts["shape"]] == [type(sample), OrderedDict, IMAGE.shape]
    assert torch.equal(result.parts["views"][0], SEEN)
    assert sample.parts["views"][0] is IMAGE


@TRANSFORMS
def test_a_numpy_image_is_refused_and_other_arrays_pass(transform):
    pixels, mask = array(IMAGE), np.zeros((24, 32), np.uint8)
    for sample in (
        {"image": pixels, "label": 1},
        {"image": pixels / 255, "mask": tv_tensors.Mask(mask)},
        (pixels / 255, Image.fromarray(mask)),
        (pixels[..., 0], 1),
        [tv_tensors.Image(IMAGE), pixels[:9]],
    ):
        with pytest.raises(TypeError, match=r"numpy image.*ToImage"):
            transform(sample)
    others = mask, np.zeros((2, 17, 3)), np.zeros((5, 4))
    assert all(a is b for a, b in zip(transform(IMAGE, *others)[1:], others, strict=True))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("settings", [([0.485, 0.456, 0.406], [0.229, 0.224, 0.225]), ([0.5], [0.5])])
def test_mean_and_std_give_what_normalising_afterwards_gives(settings):
    normalize, images, given = v2.Normalize(*settings), smooth(2) / 255, {"mean": settings[0], "std": settings[1]}
    simulate, gray = cvd.Simulate("protan"), cvd.ProjectionGray(channels=len(settings[0]))
    for transform, module in (
        (RandomCVD("protan", 1.0, p=1, **given), simulate),
        (RandomCVDKornia("protan", 1.0, p=1, **given), simulate),
        (ImageTransform(cvd.ProjectionGray(), **given), gray),
    ):
        torch.testing.assert_close(transform(normalize(images)), normalize(module(images)), atol=1e-3, rtol=0)


def test_a_mean_and_std_that_cannot_be_right_are_refused():
    for settings in ({"mean": 0.5}, {"mean": 0.5, "std": 0}, {"mean": [0.5] * 2, "std": 1}):
        with pytest.raises(ValueError, match=r"mean|std"):
            RandomCVD(**settings)
    transform = RandomCVD(p=1, mean=torch.zeros(3, 1, 1), std=np.ones(3))
    with pytest.raises(TypeError, match="uint8"):
        transform(IMAGE)
    with pytest.raises(ValueError, match="one for each channel"):
        transform(IMAGE[:1] / 255)


def test_channels_last_comes_back_when_only_some_images_are_changed():
    torch.manual_seed(0)
    images = smooth(8).contiguous(memory_format=torch.channels_last)
    assert RandomCVD(per_image=True)(images).stride() == images.stride()


@TRANSFORMS
@pytest.mark.parametrize("mode", ["RGBA", "L", "I;16"])
def test_pil_modes_are_kept(transform, mode):
    assert transform(Image.new(mode, (5, 4))).mode == mode


def test_draws_cover_the_ranges_and_honour_p():
    torch.manual_seed(0)
    params = RandomCVD(["protan", "tritan"], (0.2, 0.6), 0.3, per_image=True).make_params([torch.empty(4000, 3, 1, 1)])
    assert params["kind"].bincount().tolist() == pytest.approx([2000, 0, 2000], abs=150)
    assert [params["severity"].min(), params["severity"].max()] == pytest.approx([0.2, 0.6], abs=0.005)
    assert params["applied"].float().mean() == pytest.approx(0.3, abs=0.03)


def test_one_draw_for_a_call_for_each_image_or_for_each_clip():
    def distinct(images):
        return len(images.flatten(1).unique(dim=0))

    torch.manual_seed(0)
    batch = (IMAGE / 255).expand(8, -1, -1, -1)
    assert distinct(RandomCVD(p=1)(batch)) == 1
    assert distinct(RandomCVD(p=1, per_image=True)(batch)) == 8
    clips = RandomCVD(p=1, per_image=True)(tv_tensors.Video(batch.reshape(2, 4, *IMAGE.shape)))
    assert [distinct(clips), distinct(clips[0]), distinct(clips[1])] == [2, 1, 1]
    assert 0 < sum(torch.equal(image, batch[0]) for image in RandomCVD(severity=1, per_image=True)(batch)) < 8


def test_an_adaptive_module_fits_one_map_to_a_clip():
    clip, module = smooth(3), cvd.ProjectionGray()
    assert torch.equal(ImageTransform(module)(tv_tensors.Video(clip)), module.fit(clip, joint=True)(clip))
    assert torch.equal(ImageTransform(module)(tv_tensors.Image(clip)), module(clip))


@pytest.mark.parametrize("model", ["brettel", "machado"])
def test_kornia_mixes_viewers_leaves_masks_and_replays_exactly(model):
    torch.manual_seed(0)
    images, masks = noise(16, 3, 6, 6), noise(16, 1, 6, 6).round()
    pipeline = AugmentationSequential(RandomCVDKornia(p=0.6, model=model), data_keys=["input", "mask"])
    result, result_masks = pipeline(images, masks)
    params = pipeline._params
    assert torch.equal(result_masks, masks)
    assert torch.equal(pipeline(images, masks, params=params)[0], result)

    drawn = params[0].data
    applied = drawn["batch_prob"] > 0.5
    assert 0 < applied.sum() < 16
    assert torch.equal(result[~applied], images[~applied])
    kinds, severities = (drawn[key][applied] if len(drawn[key]) == 16 else drawn[key] for key in ("kind", "severity"))
    assert len(kinds.unique()) > 1
    for image, seen, kind, severity in zip(images[applied], result[applied], kinds, severities, strict=True):
        assert level_gap(seen, cvd.Simulate(DEFICIENCIES[kind], severity.item(), model)(image)) < 0.01


def test_kornia_honours_p_same_on_batch_and_keepdim():
    image = IMAGE / 255
    batch = image.expand(6, -1, -1, -1)
    assert torch.equal(AugmentationSequential(RandomCVDKornia(p=0))(batch), batch)
    same = AugmentationSequential(RandomCVDKornia(severity=(0.5, 1), p=1), same_on_batch=True)(batch)
    assert (same == same[0]).all()
    assert not torch.equal(same, batch)
    assert AugmentationSequential(RandomCVDKornia(p=1), keepdim=True)(image).shape == image.shape
    assert RandomCVDKornia(p=1)(image).shape == (1, *image.shape)


@pytest.mark.parametrize("context", ["fork", "spawn"])
def test_workers_differ_and_repeat_from_a_seed(context):
    pipeline = v2.Compose(
        [
            RandomCVD(p=1),
            ImageTransform(cvd.Color2GrayPlus()),
            v2.ToDtype(torch.float32, scale=True),
            AugmentationSequential(RandomCVDKornia(p=1), RandomHorizontalFlip(p=0)),
        ]
    )

    def epoch(context):
        seed = torch.Generator().manual_seed(1)
        loader = DataLoader(
            [IMAGE] * 4, None, num_workers=2, collate_fn=pipeline, multiprocessing_context=context, generator=seed
        )
        return torch.cat(list(loader))

    images = epoch(context)
    assert len(images.flatten(1).unique(dim=0)) == 4
    assert torch.equal(epoch("fork"), images)


def test_bad_ranges_are_refused():
    for kind in (RandomCVD, RandomCVDKornia):
        for settings, message in (
            ({"severity": (0.9, 0.1)}, "low ≤ high"),
            ({"p": 50}, "got 50"),
            ({"model": "vienot"}, "tritan"),
        ):
            with pytest.raises(ValueError, match=message):
                kind(**settings)
