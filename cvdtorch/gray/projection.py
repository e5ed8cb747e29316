"""``ProjectionGray``: Tanaka, Suetake and Uchino, "Color-to-Monochrome Transformation of Digital Images Considering
Color Information and Grayscale Preservation"."""

import math

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.checks import check_number
from cvdtorch.color.lab import rgb_to_lab
from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.core.tiles import groups
from cvdtorch.gray.distance import Distance, check_distance
from cvdtorch.gray.maps import ProjectedLightness, check_channels
from cvdtorch.sampling.pairs import pair_positions, pixels_at, side_by_side

# A larger image is sampled; the pixels of a smaller one get several partners each.
_MOST_PAIRS, _FEWEST_PAIRS = 1 << 17, 1 << 10


class ProjectionGray(AdaptiveMethod):
    """Convert to a smooth gray that keeps colour contrast and leaves grays unchanged (Tanaka, Suetake and Uchino).

    The gray is L* + c_a·a* + c_b·b*, clipped to [0, 100]. Each pixel is paired with a partner at a Gaussian
    displacement, and the two coefficients are the least-squares fit of the pairs' gray differences to their
    ``signed_distance``. ``fit(image).coefficients`` holds them.

    The input is sRGB ``(..., C, H, W)``: float in [0, 1], uint8 or uint16. The output is sRGB-encoded gray of the same
    dtype, ``(..., 1, H, W)``, followed by alpha if the input has it. A PIL image or an ``(H, W, C)`` array comes back
    as one.

    Args:
        alpha: the largest L* difference that a difference in chroma may ask for.
        theta: the direction in the a*b* plane that becomes lighter, in radians.
        deviation: the standard deviation of a partner's displacement on each axis, in pixels. Colours that never lie
            this close are not compared. Grundland and Dodgson's σ is the expected distance, √(π/2) times this.
        channels: 1, or 3 to repeat the gray. Use 3 if the image has alpha and another module follows.

    Note:
        - Hues on opposite sides of the fitted axis can merge.
        - The displacements come from a fixed, evenly spread sequence, and not from a random generator.
        - An image of more than 131,072 pixels is sampled. In one of fewer than 1,024, each pixel has several partners.
        - The system is singular for gray and two-colour images, and the least-norm solution is taken.
        - Gradients flow through the fit. The signed distance jumps, so finite differences match them only at steps that
          carry no pair over a jump: about 10⁻⁷ for a photograph of 160×160.
        - It works under ``vmap``, and never waits for a GPU.

    Example:
        >>> import torch
        >>> from cvdtorch import ProjectionGray
        >>> image = torch.tensor([[200, 70], [100, 145], [80, 70]], dtype=torch.uint8)[:, None]  # red and green, L* 54
        >>> ProjectionGray()(image).tolist()
        [[[148, 109]]]
    """

    _small_steps = True

    def __init__(
        self, *, alpha: float = 15.0, theta: float = math.pi / 4, deviation: float = 5.0, channels: int = 1
    ) -> None:
        super().__init__()
        self.alpha, self.theta = check_distance(alpha, theta)
        self.deviation = check_number("deviation", deviation, 0.5)
        self.channels = check_channels(channels)

    def _fit(self, batches: list[Tensor], joint: bool) -> ProjectedLightness:
        most = max(_FEWEST_PAIRS, _MOST_PAIRS // (sum(map(len, batches)) if joint else 1))
        samples = []
        for batch in batches:
            pixels = batch.shape[2] * batch.shape[3]
            count = min(most, pixels * math.ceil(_FEWEST_PAIRS / pixels))
            positions = pair_positions(batch, count, self.deviation)
            samples += [self._equations(part, positions) for part in groups(batch, max(1, _MOST_PAIRS // count))]
        return ProjectedLightness(_least_squares(*side_by_side(samples, joint).unbind(1)), self.channels or 1)

    def _equations(self, batch: Tensor, positions: Tensor) -> Tensor:
        """Eq. 4 as rows ``(B, 4, pairs)``: Δa*, Δb*, what δ asks beyond ΔL*, and the pair's weight."""
        colors, weights = pixels_at(batch, positions)
        first, second = rgb_to_lab(colors).chunk(2, 2)
        _, d_a, d_b = (first - second).unbind(1)
        wanted = Distance(self.alpha, self.theta).beyond_lightness(first, second)
        return torch.cat([d_a, d_b, wanted, weights[:, :1] * weights[:, 1:]], 1)


def _least_squares(a: Tensor, b: Tensor, wanted: Tensor, weights: Tensor) -> Tensor:
    """The least-norm ``(B, 2)`` that best solves c_a·a + c_b·b = wanted."""
    weights = F.normalize(weights, p=1, dim=1)

    def mean(x: Tensor, y: Tensor) -> Tensor:
        return (x * y * weights).sum(1, keepdim=True)

    # On the principal axes the determinant does not cancel, so a tiny ridge settles the singular systems of gray and
    # two-colour images even in float32. The solution does not depend on the axes, so they need no gradient.
    angle = torch.atan2(2 * mean(a, b).detach(), (mean(a, a) - mean(b, b)).detach()) / 2
    cos, sin = angle.cos(), angle.sin()
    u, v = cos * a + sin * b, cos * b - sin * a
    uu, uv, vv, uw, vw = mean(u, u), mean(u, v), mean(v, v), mean(u, wanted), mean(v, wanted)
    ridge = 1e-6 * (uu + vv) + 1e-7
    uu, vv = uu + ridge, vv + ridge
    determinant = uu * vv - uv * uv
    c_u, c_v = (vv * uw - uv * vw) / determinant, (uu * vw - uv * uw) / determinant
    return torch.cat([cos * c_u - sin * c_v, sin * c_u + cos * c_v], 1)
