"""Writing a picture that needed no recolouring, without converting its colours or compressing it again."""

from io import BytesIO
from pathlib import Path

from PIL import Image

from cvdtorch.cli.pictures import save
from cvdtorch.cli.pipes import PIPE, open_input, write_output
from cvdtorch.io.formats.companions import NOT_KEPT
from cvdtorch.io.images import format_for
from cvdtorch.io.normalise import ORIENTATION
from cvdtorch.io.picture import Picture


def pass_on(source: Path, picture: Picture, target: Path, suffix: str | None) -> list[str]:
    """The file itself; or as a PNG, its stored pixels with their profile. Any other is saved as usual."""
    kind = format_for(f"image{suffix or picture.suffix}" if target == PIPE else target)
    same, data = kind == format_for(f"image{picture.suffix}"), None
    # A named pipe cannot be read twice, and what a reader warned of should be as the warning says.
    if (source == PIPE or source.is_file()) and all(note in NOT_KEPT for note in picture.notes):
        with open_input(source) as file:
            if same and kind.name != "PPM":  # whose suffixes stand for different contents
                data = file.read()
            elif kind.name == "PNG" and picture.suffix in (".jpg", ".webp") and len(picture.frames) == 1:
                data = _with_profile(file.read())
    if data is None:
        return save(picture, target, suffix)
    write_output(data, target)
    return [] if same else picture.notes


def _with_profile(data: bytes) -> bytes | None:
    with Image.open(BytesIO(data)) as image:
        profile, file = image.info.get("icc_profile"), BytesIO()
        if not profile or image.mode not in ("RGB", "RGBA") or image.getexif().get(ORIENTATION, 1) != 1:
            return None
        image.save(
            file, "PNG", icc_profile=profile, **{key: image.info[key] for key in ("dpi", "exif") if key in image.info}
        )
    return file.getvalue()
