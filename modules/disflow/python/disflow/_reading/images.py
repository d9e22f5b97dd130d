"""Still images and masks."""

from pathlib import Path

import numpy as np
from PIL import Image

from .._arrays import Bytes
from .._native import error
from .kinds import is_tiff, refuse_animated_webp
from .shaping import Frame, turn_of_orientation, turned, with_channels
from .streams import ByteStream, open_stream
from .tiff import TiffFile
from .video import read_video

_EXIF_ORIENTATION = 274
NO_CHANNELS = "cannot choose a channel of it: that needs a TIFF"


def _needs_ffmpeg(head: bytes) -> bool:
    """EXR, HDR, JPEG 2000, the PNM family and 16-bit PNG, of which Pillow would keep 8 bits."""
    others = (b"v/1\x01", b"#?", b"\0\0\0\x0cjP", b"\xff\x4f", b"P")
    return head.startswith(others) or (head[1:4] == b"PNG" and head[24:25] == b"\x10")


def _decode(source: ByteStream, with_alpha: bool) -> Frame:
    refuse_animated_webp(source.head)
    if _needs_ffmpeg(source.head) and not with_alpha:
        for frame in read_video(source, color=True):
            return frame
    source.seek(0)
    try:
        with Image.open(source.file) as image:
            turn = turn_of_orientation(image.getexif().get(_EXIF_ORIENTATION, 1))
            if image.mode in ("L", "I", "I;16", "F") and "transparency" not in image.info:
                return turned(np.asarray(image), turn)
            if with_alpha:
                return turned(np.asarray(image.convert("RGBA"))[..., [2, 1, 0, 3]], turn)
            packed = np.frombuffer(image.convert("RGB").tobytes("raw", "BGR"), np.uint8)
            return turned(packed.reshape(image.height, image.width, 3), turn)
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        raise error("it is empty, truncated, damaged or not an image") from None


def read_image(path: Path, channel: int | None = None, with_alpha: bool = False) -> Frame:
    """Grey, BGR or BGRA at the file's own depth, turned as its EXIF data says."""
    try:
        with open_stream(path) as source:
            if is_tiff(source.head):
                if (file := TiffFile(source)).frames > 1:
                    raise error(f"it is a stack of {file.frames} frames")
                return next(file.read(channel))
            if channel is not None:
                raise error(NO_CHANNELS)
            return _decode(source, with_alpha)
    except error as cause:
        raise error(f"cannot read {path}: {cause}") from None


def is_stack(path: Path) -> bool:
    """False for a file that is not a readable TIFF."""
    try:
        with open_stream(path) as source:
            return is_tiff(source.head) and TiffFile(source).frames > 1
    except (OSError, error):  # reading it will say why
        return False


def is_damaged_tiff(path: Path) -> bool:
    try:
        with open_stream(path) as source:
            return TiffFile(source).is_cut
    except (OSError, error):
        return True


def read_mask(path: Path) -> Bytes:
    """0 where it is black or transparent. If the visible part is all black, alpha is the mask."""
    image = read_image(path, with_alpha=True)
    alpha = image[..., 3] != 0 if image.shape[2:] == (4,) else None
    if image.ndim == 3:  # at its full depth, where a small label may lie
        image = read_image(path)
    keep = with_channels(image.astype(np.float32), color=False) != 0
    # Some programs leave an unused alpha at 0.
    if alpha is not None and alpha.any() and not alpha.all():
        keep = keep & alpha if (keep & alpha).any() else alpha
    if not keep.any():
        raise error(f"the mask {path} leaves out every pixel: it is all black or transparent")
    mask: Bytes = keep * np.uint8(255)
    return mask
