"""Inside other people's training code."""

import pytest
import torch
from PIL import Image
from support import ROOT, noise, smooth
from torch import nn
from torchvision import transforms, tv_tensors

import cvdtorch as cvd
from cvdtorch.augment import RandomCVD
from cvdtorch.color.ops import lattice
from cvdtorch.core import tiles
from cvdtorch.core.color_map import ColorMap

IMAGES = smooth(2)


def as_pil(image):
    return Image.fromarray(image.permute(1, 2, 0).numpy())


def test_a_module_is_a_step_of_compose():
    net = cvd.RecolorNet("deutan")
    assert torch.equal(transforms.Compose([net, transforms.PILToTensor()])(as_pil(IMAGES[0])), net(IMAGES[0]))


def test_torch_hub_gives_a_working_module():
    loaded = torch.hub.load(str(ROOT), "RecolorNet", "protan", source="local")
    assert torch.equal(loaded(IMAGES), cvd.RecolorNet("protan")(IMAGES))


@pytest.mark.parametrize("wrap", [tv_tensors.Image, as_pil])
@pytest.mark.parametrize(("per_image", "draws"), [(True, 8), (False, 1)])
def test_each_image_of_a_list_gets_its_own_draw(wrap, per_image, draws):
    torch.manual_seed(0)
    results = RandomCVD(p=1, per_image=per_image)([wrap(IMAGES[0]) for _ in range(8)])
    assert len({(item.numpy() if wrap is tv_tensors.Image else item).tobytes() for item in results}) == draws


def test_a_list_may_mix_batches_and_images():
    torch.manual_seed(0)
    sample = [tv_tensors.Image(IMAGES[:1].repeat(3, 1, 1, 1)), tv_tensors.Image(IMAGES[0])]
    batch, one = RandomCVD(p=1, per_image=True)(sample)
    assert len(torch.cat([batch, one[None]]).unique(dim=0)) == 4


@pytest.fixture
def process_group(tmp_path):
    torch.distributed.init_process_group("gloo", init_method=(tmp_path / "group").as_uri(), rank=0, world_size=1)
    yield
    torch.distributed.destroy_process_group()


class Model(nn.Module):
    def __init__(self):
        super().__init__()
        self.net, self.head = cvd.RecolorNet("deutan"), nn.Conv2d(3, 1, 1)

    def forward(self, images):
        return self.head(self.net(images).float()).mean()


@pytest.mark.skipif(not torch.distributed.is_available(), reason="this build of torch has no distributed package")
@pytest.mark.filterwarnings("error::UserWarning")
def test_distributed_training_runs_or_names_the_remedy(process_group):
    trained, frozen = Model(), Model()
    frozen.net.requires_grad_(False)
    for model, images in ((trained, IMAGES / 255), (frozen, IMAGES)):
        wrapped = nn.parallel.DistributedDataParallel(model)
        for _ in range(2):
            wrapped(images).backward()
    assert all(weight.grad.any() for weight in trained.net.parameters())
    with pytest.warns(UserWarning, match=r"RecolorNet.*requires_grad_\(False\)"):
        nn.parallel.DistributedDataParallel(Model())(IMAGES)


def test_the_network_keeps_little_but_the_images_for_its_gradient():
    images, saved = noise(2, 3, 512, 512), {}

    def keep(tensor):
        saved[tensor.untyped_storage().data_ptr()] = tensor.untyped_storage().nbytes()
        return tensor

    with torch.autograd.graph.saved_tensors_hooks(keep, lambda tensor: tensor):
        assert cvd.RecolorNet("deutan")(images).requires_grad
    del saved[images.data_ptr()]
    assert sum(saved.values()) < images.nbytes


@pytest.mark.parametrize(
    ("count", "channels", "shape"), [(1, 3, (5, 3, 4, 5)), (3, 1, (3, 4, 16, 9)), (5, None, (5, 1, 6, 5))]
)
def test_a_table_learns_in_tiles_what_autograd_would_teach_it(count, channels, shape, monkeypatch):
    monkeypatch.setattr("cvdtorch.maps.lut.tile_size", lambda like: 64)
    monkeypatch.setattr(tiles, "tile_size", lambda like: 64)
    images = noise(*shape, dtype=torch.float64).contiguous(memory_format=torch.channels_last)
    table = nn.Parameter(lattice(3, images) + 0.4 * (noise(count, 3, 3, 3, 3) - 0.5))
    module = cvd.ColorLUT(table, channels=channels)

    def derivatives(result):
        (first,) = torch.autograd.grad(result.pow(3).sum(), table, create_graph=True)
        return result, first, torch.autograd.grad(first.square().sum(), table)[0]

    assert "Learning" in module(images).grad_fn.name()
    torch.testing.assert_close(derivatives(module(images)), derivatives(ColorMap._apply_to_batch(module, images)))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("kind", [cvd.RecolorNet, cvd.StageNetwork])
def test_a_checkpoint_names_its_viewer(kind, tmp_path):
    def model(viewer):
        return nn.Sequential(kind(viewer))

    torch.save(dict(model("protan").state_dict()), tmp_path / "checkpoint.pt")
    checkpoint, other = torch.load(tmp_path / "checkpoint.pt"), model("deutan")
    model("protan").load_state_dict(checkpoint)
    with pytest.warns(UserWarning, match="saved for protan.* for deutan"):
        other.load_state_dict(checkpoint)
    model("deutan").load_state_dict(other.state_dict())
    del checkpoint["0.viewer"]  # as 0.2 wrote it
    model("protan").load_state_dict(checkpoint)
    model("protan").to("meta").load_state_dict(checkpoint, assign=True)
