"""Still images. PyAV and tifffile are imported only for the files that need them."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from .._native import error
from .facts import Facts, Reading
from .kinds import is_tiff, refuse_animated_webp
from .shaping import Frame, Turn, turn_of_orientation, turned
from .sizes import require_frame_size
from .streams import ByteStream, open_stream

if TYPE_CHECKING:
    from .tiff import TiffFile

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


def _open_by_pillow(source: ByteStream) -> Image.Image | None:
    """Reads the header alone. Image.open would apply Pillow's cap on pixels, which is not ours."""
    for load_formats in (Image.preinit, Image.init):  # the usual ones load sooner
        load_formats()
        for factory, accepts in Image.OPEN.values():
            with suppress(*_PILLOWS_ERRORS):
                if accepts is not None and accepts(source.head) is True:
                    source.seek(0)
                    return factory(source.file, "")
    return None


def _channels_of(image: Image.Image, with_alpha: bool) -> int:
    if with_alpha and (image.mode in ("LA", "PA", "RGBA") or "transparency" in image.info):
        return 4
    return 1 if image.mode in ("1", "L", "LA", "I", "I;16", "F") else 3


def turn_of_image(image: Image.Image) -> Turn:
    return turn_of_orientation(image.getexif().get(_EXIF_ORIENTATION, 1))


def _pixels_of(image: Image.Image, with_alpha: bool) -> Frame:
    if (channels := _channels_of(image, with_alpha)) == 1:
        return np.asarray(image.convert("L") if image.mode in ("1", "LA") else image)
    mode, order = ("RGB", "BGR") if channels == 3 else ("RGBA", "BGRA")
    packed = np.frombuffer(image.convert(mode).tobytes("raw", order), np.uint8)
    return packed.reshape(image.height, image.width, channels)


def _decode(source: ByteStream, with_alpha: bool, will_be_scaled: bool) -> Frame:
    refuse_animated_webp(source.head)
    if (image := _open_by_pillow(source)) is not None:  # else FFmpeg may know it
        require_frame_size(*image.size, will_be_scaled)
    if _needs_ffmpeg(source.head):
        from .video import read_video

        source.seek(0)
        for shot in read_video(source, Reading("whole" if with_alpha else "bgr"), Facts()):
            return shot.pixels
    with suppress(*_PILLOWS_ERRORS):
        if image is not None:
            return turned(_pixels_of(image, with_alpha), turn_of_image(image))
    raise error(_NO_IMAGE)


def tiff_of(source: ByteStream) -> TiffFile:
    from .tiff import TiffFile

    return TiffFile(source)


@contextmanager
def _opened(path: Path) -> Iterator[ByteStream]:
    try:
        with open_stream(Path.cwd() / path, must_seek=True) as source:
            yield source
    except error as cause:
        raise type(cause)(f"cannot read {path}: {cause}") from None
    except OSError as cause:
        raise OSError(f"cannot read {path}: {cause.strerror}") from None


def read_image(
    path: Path, channel: int | None = None, with_alpha: bool = False, will_be_scaled: bool = True
) -> Frame:
    """Grey, BGR or BGRA at the file's own depth, turned as its EXIF data says."""
    with _opened(path) as source:
        if is_tiff(source.head):
            if (file := tiff_of(source)).frames > 1:
                raise error(f"it is a stack of {file.frames} frames")
            frame = file.choose(channel, will_be_scaled)(0)
            if file.is_cut and file.layout.axes:
                raise error("it is a stack that is cut short")
            return frame if with_alpha or frame.ndim == 2 else frame[..., :3]
        if channel is not None:
            raise error(NO_CHANNELS)
        return _decode(source, with_alpha, will_be_scaled)


def read_palette_image(path: Path) -> Image.Image | None:
    """None for any other kind of file."""
    with _opened(path) as source:
        if (image := _open_by_pillow(source)) is not None and image.mode == "P":
            require_frame_size(*image.size, will_be_scaled=True)
            with suppress(*_PILLOWS_ERRORS):
                image.load()
                return image
    return None


def channels_of_bytes(path: Path) -> int | None:
    """From the header, with alpha. None unless the samples are bytes that Pillow reads."""
    with _opened(path) as source:
        is_ours = not (is_tiff(source.head) or _needs_ffmpeg(source.head))
        image = _open_by_pillow(source) if is_ours else None
        return None if image is None else _channels_of(image, with_alpha=True)


def open_tiff(path: Path) -> TiffFile | None:
    """For what it says of its pages. None for a file that is not a readable TIFF."""
    try:
        with open_stream(path) as source:
            return tiff_of(source) if is_tiff(source.head) else None
    except (OSError, error):  # reading it will say why
        return None


def is_stack(path: Path) -> bool:
    return (file := open_tiff(path)) is not None and file.frames > 1


def is_damaged_tiff(path: Path) -> bool:
    return (file := open_tiff(path)) is None or file.is_cut
