"""Rendered scenes whose light is known."""

import torch

from cvdtorch import color

LIGHTS_XY = {"D65": (0.31272, 0.32903), "A": (0.44757, 0.40745)}
PAINTS = [(0.7, 0.1, 0.08), (0.1, 0.55, 0.12), (0.1, 0.18, 0.7), (0.7, 0.6, 0.08), (0.6, 0.1, 0.5), (0.7, 0.3, 0.06)]


def light_rgb(name):
    x, y = LIGHTS_XY[name]
    light = color.xyz_to_linear_rgb(torch.tensor([x, y, 1 - x - y]).view(3, 1, 1))
    return light / light.max()


def xy_of(light):
    return color.xyz_to_xyy(color.linear_rgb_to_xyz(light[..., None, None]))[..., :2, 0, 0]


def spheres(light, paints=PAINTS, gloss=0.45, shininess=20, noise=0.003, size=64, seed=0):
    """A row of Phong spheres on a dark ground, in linear RGB, with Gaussian noise."""
    y, x = torch.meshgrid(*[torch.linspace(-1.1, 1.1, size)] * 2, indexing="ij")
    inside = x * x + y * y < 1
    normal = torch.stack([x, y, (1 - x * x - y * y).clamp_min(0).sqrt()])
    toward = torch.nn.functional.normalize(torch.tensor([-0.3, -0.4, 1.0]), dim=0).view(3, 1, 1)
    halfway = torch.nn.functional.normalize(toward + torch.tensor([0, 0, 1.0]).view(3, 1, 1), dim=0)
    diffuse, specular = (normal * toward).sum(0).clamp_min(0), (normal * halfway).sum(0).clamp_min(0) ** shininess
    balls = [
        torch.where(inside, 0.7 * torch.tensor(p).view(3, 1, 1) * diffuse + gloss * specular, 0.01) for p in paints
    ]
    scene = torch.cat(balls, 2) * light_rgb(light)
    return (scene + noise * torch.randn(scene.shape, generator=torch.Generator().manual_seed(seed))).clamp(0, 1)
