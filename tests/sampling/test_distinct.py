import pytest
import torch
from support import noise

from cvdtorch.sampling.distinct import sample_distinct


def as_set(colors):
    return set(map(tuple, colors.flatten(1).T.tolist()))


def test_a_single_pixel_counts_as_much_as_the_background_and_a_transparent_one_not_at_all():
    image = torch.full((1, 4, 600, 500), 255, dtype=torch.uint8)
    image[0, :, 599, 499], image[0, :, 0, 0] = torch.tensor([1, 2, 3, 9]), torch.tensor([7, 7, 7, 0])
    levels, count = sample_distinct([image], False, 10)
    assert count.tolist() == [2]
    assert sorted(levels[0].T.tolist()) == [[1, 2, 3]] * 5 + [[255, 255, 255]] * 5


@pytest.mark.parametrize("side", [3, 40, 600])
def test_the_sample_is_of_real_colours_and_the_count_is_near_the_truth(side):
    image = noise(1, 3, side, side, dtype=torch.uint8) // 3
    real = as_set(image[0])
    levels, count = sample_distinct([image / 255], False, 4096)
    assert as_set(levels[0]) <= real
    assert count.item() == pytest.approx(len(real), rel=0.02)
    torch.testing.assert_close(levels[0].float().mean(1), torch.tensor(list(real)).float().mean(0), atol=1.5, rtol=0)


def test_a_joint_sample_is_that_of_the_images_side_by_side():
    images = noise(3, 3, 8, 8, dtype=torch.uint8)
    joint, whole = (
        sample_distinct([images[:2], images[2:]], True, 64),
        sample_distinct([torch.cat(list(images), 2)[None]], False, 64),
    )
    assert all(map(torch.equal, joint, whole))
