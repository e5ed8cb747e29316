import pytest
import torch
from support import noise
from torch.utils._python_dispatch import TorchDispatchMode

import cvdtorch as cvd
from cvdtorch.color.ops import lattice
from cvdtorch.core import tiles


@pytest.mark.parametrize("size", [48, 50, 1000])
@pytest.mark.parametrize("dtype", [torch.uint8, torch.float32])
@pytest.mark.parametrize("layout", [torch.contiguous_format, torch.channels_last])
def test_tiles_change_neither_results_nor_gradients(monkeypatch, size, dtype, layout):
    def run():
        severity = torch.nn.Parameter(torch.linspace(0, 1, 5))
        result = cvd.Simulate("protan", severity)(noise(5, 4, 16, 21, dtype=dtype).contiguous(memory_format=layout))
        assert result.is_contiguous(memory_format=layout)
        return result, torch.autograd.grad(result.square().sum(), severity)[0] if dtype.is_floating_point else 0

    whole = run()
    monkeypatch.setattr(tiles, "tile_size", lambda like: size)
    torch.testing.assert_close(run(), whole, atol=1e-4, rtol=1e-4)


def test_a_clip_takes_the_map_of_its_leading_index():
    clips = noise(2, 3, 3, 4, 5)
    result = cvd.Simulate("deutan", torch.tensor([0.2, 0.9]))(clips)
    torch.testing.assert_close(result[1], cvd.Simulate("deutan", 0.9)(clips[1]))
    with pytest.raises(ValueError, match=r"4 images.*\(2, 3, 3, 4, 5\)"):
        cvd.Simulate("deutan", torch.ones(4))(clips)


class Largest(TorchDispatchMode):
    size = 0

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **(kwargs or {}))
        if isinstance(result, torch.Tensor):
            self.size = max(self.size, result.untyped_storage().nbytes())
        return result


@pytest.mark.parametrize(
    "module",
    [
        cvd.Recolor("deutan"),
        cvd.AffineRecolor("deutan"),
        cvd.Color2Gray(),
        cvd.Color2Gray(beta=1),
        cvd.ProjectionGray(),
    ],
    ids=repr,
)
def test_no_tensor_is_colours_by_colours_in_either_pass(module):
    image = noise(3, 100, 100).requires_grad_()
    with Largest() as largest:
        module(image).sum().backward()
    assert largest.size < 8e6  # 10,000² floats would be 400 MB


def test_a_lut_reproduces_an_affine_map_and_its_jacobian_even_at_ties():
    matrix = torch.tensor([[0.5, 0.3, 0.1], [0.1, 0.6, 0.2], [0.2, 0.1, 0.4]], dtype=torch.float64)
    lut = cvd.ColorLUT(torch.einsum("ij,jrgb->irgb", matrix, lattice(5, matrix))[None] + 0.05)
    image = torch.cat([noise(3, 1, 500), (noise(3, 1, 500) * 8).round() / 8], 2).double().requires_grad_()
    result = lut(image)
    torch.testing.assert_close(result, torch.einsum("ij,jhw->ihw", matrix, image) + 0.05)
    torch.testing.assert_close(
        torch.autograd.grad(result[0].sum(), image)[0], matrix[0, :, None, None].expand_as(image)
    )


def test_a_lut_is_tetrahedral_and_learnable():
    table = torch.nn.Parameter(noise(1, 3, 2, 2, 2))
    result = cvd.ColorLUT(table)(torch.tensor([0.2, 0.9, 0.5]).view(3, 1, 1)).flatten()
    nodes = table[0]
    expected = 0.1 * nodes[:, 0, 0, 0] + 0.4 * nodes[:, 0, 1, 0] + 0.3 * nodes[:, 0, 1, 1] + 0.2 * nodes[:, 1, 1, 1]
    torch.testing.assert_close(result, expected)
    torch.testing.assert_close(*(torch.autograd.grad(value.sum(), table) for value in (result, expected)))
