"""The luminance that a viewer sees, as Tanaka, Suetake and Uchino define it."""

from torch import Tensor

from cvdtorch.color import matrix
from cvdtorch.color.lab import luminance
from cvdtorch.color.ops import apply_matrix
from cvdtorch.color.spaces import SRGB
from cvdtorch.simulate import Simulate

# The dichromat's Y from XYZ: the middle rows of eq. 20 and 26.
_PRINTED_ROWS = {"protan": (-0.4691, 1.3813, 0.0587), "deutan": (0.2318, 0.8116, -0.0290)}


def seen_luminance(linear: Tensor, deficiency: str, severity: float) -> Tensor:
    """Y ``(B, 1, H, W)`` of linear sRGB. Viewers that the paper leaves out are Brettel's."""
    if deficiency not in _PRINTED_ROWS:
        return luminance(Simulate(deficiency, severity).transform(linear))
    dichromat = matrix.times(matrix.transpose(SRGB.to_xyz), _PRINTED_ROWS[deficiency])
    # The printed rows miss white by up to 0.06%. Scaled to hit it, they leave a gray image as it is.
    ends = zip(SRGB.to_xyz[1], dichromat, strict=True)
    return apply_matrix((tuple(a + severity * (b / sum(dichromat) - a) for a, b in ends),), linear)
