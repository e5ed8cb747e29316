"""The sRGB of anything in a PDF, found by drawing it alone on a page.

So every colour space, function and image filter means here what it means to the renderer.
"""

import math
from contextlib import closing
from io import BytesIO
from typing import Any

import numpy as np
import pikepdf
from pikepdf import Dictionary, Name

from cvdtorch.io.picture import check_size
from cvdtorch.io.vector.pdf_render import Canvas

_ROW = 1024


def family(space: Any) -> str:
    return str(space[0] if isinstance(space, pikepdf.Array) else space)


class Probe:
    def __init__(self, pdf: pikepdf.Pdf, max_pixels: int) -> None:
        self.pdf, self.max_pixels = pdf, max_pixels

    def _draw(
        self, content: str, width: int, height: int, *, hide: tuple[str, ...] = (), **resources: Any
    ) -> np.ndarray:
        """RGBA of ``content``, in which each resource is named ``/It``. ``hide`` lists keys of an image to ignore."""
        check_size(width * height, self.max_pixels)
        named = Dictionary({f"/{kind}": Dictionary(It=value) for kind, value in resources.items()})
        with pikepdf.new() as scratch:
            page, buffer = scratch.add_blank_page().obj, BytesIO()
            page.MediaBox, page.Contents = [0, 0, width, height], scratch.make_stream(content.encode())
            page.Resources = scratch.copy_foreign(self.pdf.make_indirect(named))
            for key in hide:
                if key in page.Resources.XObject.It:
                    del page.Resources.XObject.It[key]
            scratch.save(buffer, compress_streams=False, fix_metadata_version=False)
        with closing(Canvas(buffer.getvalue(), self.max_pixels)) as canvas:
            return canvas.render(0, width, height, alpha=True)

    def colors(self, space: Any, values: np.ndarray) -> np.ndarray:
        """``(N, components)`` as ``(N, 3)`` in [0, 1]. With no components, it is the space's initial colour."""
        if (family(space), values.shape[1]) in (("/DeviceRGB", 3), ("/DeviceGray", 1)):
            return np.broadcast_to(values, (len(values), 3)).clip(0, 1)
        width, height = min(len(values), _ROW), math.ceil(len(values) / _ROW)
        content = ["/It cs"]
        for index, color in enumerate(values):
            content += [*(f"{part:.6f}" for part in color), "scn" * bool(len(color))]
            content.append(f"{index % _ROW} {height - 1 - index // _ROW} 1 1 re f")
        return self._draw(" ".join(content), width, height, ColorSpace=space).reshape(-1, 4)[: len(values), :3] / 255

    def ramp(self, shading: Any, domain: Any) -> np.ndarray:
        """256 colours of a shading's function of one variable."""
        strip = Dictionary(ShadingType=2, Coords=[-0.25, 0, 254.75, 0], Domain=domain, Extend=[True, True])
        strip.ColorSpace, strip.Function = shading.ColorSpace, shading.Function
        return self._draw("/It sh", 256, 1, Shading=strip)[0, :, :3] / 255

    def field(self, shading: Any, side: int) -> np.ndarray:
        """``(side, side, 3)`` colours of a shading's function of two variables, with y rising."""
        left, right, bottom, top = map(float, shading.get(Name.Domain, (0, 1, 0, 1)))
        # PDFium samples each pixel at its top left corner. The margin keeps the last ones inside the domain.
        x, y = (side - 0.98) / (right - left), (side - 0.98) / (top - bottom)
        square = Dictionary(ShadingType=1, Domain=[left, right, bottom, top])
        square.Matrix = [x, 0, 0, y, -0.01 - x * left, 0.99 - y * bottom]
        square.ColorSpace, square.Function = shading.ColorSpace, shading.Function
        return self._draw("/It sh", side, side, Shading=square)[::-1, :, :3] / 255

    def image(self, image: Any, masked: bool = False) -> np.ndarray:
        """An image's own pixels, as RGBA."""
        width, height = int(image.Width), int(image.Height)
        hide = ("/OC", "/Interpolate", *(() if masked else ("/SMask", "/Mask")))
        return self._draw(f"{width} 0 0 {height} 0 0 cm /It Do", width, height, hide=hide, XObject=image)
