import pytest
import torch
from support import noise

import cvdtorch as cvd
from cvdtorch.core import watch

IMAGE = noise(2, 3, 8, 8)


@pytest.mark.parametrize(
    ("image", "remedy"),
    [
        (IMAGE * 255, "image / 255"),
        (IMAGE * 2 - 1, r"\(image \+ 1\) / 2"),
        (((IMAGE - 0.45) / 0.225).half()[..., 1:], "before Normalize.*mean and std"),
        (IMAGE.log().sqrt(), "NaN"),
    ],
)
def test_the_warning_names_the_remedy(image, remedy):
    with pytest.warns(UserWarning, match=remedy):
        cvd.Simulate("deutan")(image)


@pytest.mark.filterwarnings("error")
def test_an_overshoot_from_resizing_is_no_cause():
    cvd.Simulate("deutan")(IMAGE * 1.3 - 0.15)


def test_an_accelerator_is_read_eight_times_in_ten_seconds():
    reads = [step for step in range(2500) if watch._is_due(torch.device("cuda", 99), step / 100)]
    assert [len(reads), reads[:9]] == [24, [*range(8), 1000]]


def test_a_default_device_does_not_hide_the_warning():
    with torch.device("meta"), pytest.warns(UserWarning, match="255"):
        cvd.Simulate("deutan")(IMAGE * 255)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_compiled_graph_is_whole_and_keeps_channels_last():
    image = (IMAGE * 255).contiguous(memory_format=torch.channels_last)
    assert torch.compile(cvd.Simulate("deutan"), fullgraph=True, backend="eager")(image).stride() == image.stride()
