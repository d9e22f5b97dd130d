"""Still images and masks."""

import struct
from contextlib import suppress
from pathlib import Path

import numpy as np
from PIL import Image

from .._arrays import Bytes
from .._native import error
from .kinds import is_tiff, refuse_animated_webp
from .shaping import Frame, turn_of_orientation, turned, with_channels
from .sizes import TooLarge, require_frame_size
from .streams import ByteStream, open_stream
from .tiff import TiffFile
from .video import read_video

_EXIF_ORIENTATION = 274
_NO_IMAGE = "it is empty, truncated, damaged or not an image"
_PILLOWS_ERRORS = (
    OSError,
    SyntaxError,
    ValueError,
    LookupError,
    TypeError,
    struct.error,
    Image.DecompressionBombError,
)
NO_CHANNELS = "cannot choose a channel of it: that needs a TIFF"


def _needs_ffmpeg(head: bytes) -> bool:
    """EXR, HDR, JPEG 2000, the PNM family and 16-bit PNG, of which Pillow would keep 8 bits."""
    others = (b"v/1\x01", b"#?", b"\0\0\0\x0cjP", b"\xff\x4f", b"P")
    return head.startswith(others) or (head[1:4] == b"PNG" and head[24:25] == b"\x10")


def _open_by_pillow(source: ByteStream) -> Image.Image:
    """Reads the header alone. Image.open would apply Pillow's cap on pixels, which is not ours."""
    Image.init()
    for factory, accepts in Image.OPEN.values():
        if accepts is not None and accepts(source.head) is True:
            with suppress(*_PILLOWS_ERRORS):
                source.seek(0)
                return factory(source.file, "")
    raise error(_NO_IMAGE)


def _decode(source: ByteStream, with_alpha: bool, will_be_scaled: bool) -> Frame:
    refuse_animated_webp(source.head)
    try:
        require_frame_size(*_open_by_pillow(source).size, will_be_scaled)
    except TooLarge:
        raise
    except error:  # FFmpeg may know it
        pass
    source.seek(0)
    if _needs_ffmpeg(source.head) and not with_alpha:
        for frame in read_video(source, color=True):
            return frame
    try:
        with _open_by_pillow(source) as image:
            turn = turn_of_orientation(image.getexif().get(_EXIF_ORIENTATION, 1))
            if image.mode in ("L", "I", "I;16", "F") and "transparency" not in image.info:
                return turned(np.asarray(image), turn)
            if with_alpha:
                return turned(np.asarray(image.convert("RGBA"))[..., [2, 1, 0, 3]], turn)
            packed = np.frombuffer(image.convert("RGB").tobytes("raw", "BGR"), np.uint8)
            return turned(packed.reshape(image.height, image.width, 3), turn)
    except _PILLOWS_ERRORS:
        raise error(_NO_IMAGE) from None


def read_image(
    path: Path, channel: int | None = None, with_alpha: bool = False, will_be_scaled: bool = True
) -> Frame:
    """Grey, BGR or BGRA at the file's own depth, turned as its EXIF data says."""
    try:
        with open_stream(path) as source:
            if is_tiff(source.head):
                if (file := TiffFile(source)).frames > 1:
                    raise error(f"it is a stack of {file.frames} frames")
                return next(file.read(channel, will_be_scaled))
            if channel is not None:
                raise error(NO_CHANNELS)
            return _decode(source, with_alpha, will_be_scaled)
    except error as cause:
        raise type(cause)(f"cannot read {path}: {cause}") from None


def open_tiff(path: Path) -> TiffFile | None:
    """For what it says of its pages. None for a file that is not a readable TIFF."""
    try:
        with open_stream(path) as source:
            return TiffFile(source) if is_tiff(source.head) else None
    except (OSError, error):  # reading it will say why
        return None


def is_stack(path: Path) -> bool:
    return (file := open_tiff(path)) is not None and file.frames > 1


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
