"""Arrays into a video file, with the look of the clip that they came from."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any

import av
import numpy as np

from .._reading.facts import FULL_RANGE, LIMITED_RANGE, UNSPECIFIED, Look, Shot, Tags
from .._reading.filters import Filter, colour_options, plane_of
from .._reading.pictures import chroma_step, has_alpha, is_grey, packed_format
from .._reading.shaping import Frame, opaque_value, rounded
from .codecs import choose_encoder, depth_of, options_of

_RGB, _BT709, _BT470, _BT601, _BT2020 = 0, 1, 5, 6, 9
_FINEST_TIME_BASE, _FINEST_PIXEL_SHAPE = 65535, 255  # MPEG-4's
_LEAST_HD_WIDTH = 1280
_WITHOUT_PIXEL_SHAPE = "libvpx", "libsvtav1"  # their pictures are scaled to square pixels
_SUBSAMPLINGS = {(2, 2): "420", (2, 1): "422"}


@dataclass(frozen=True)
class Encoding:
    rate: Fraction
    look: Look
    pixel_shape: Fraction
    codec: str | None
    quality: float | None
    threads: int
    warn: Callable[[str], None]
    is_footage: bool
    is_even: bool
    """Whether all frames last as long."""


def muxer_options(path: Path, movflags: str) -> dict[str, str]:
    """PyAV warns of an option that a muxer does not know."""
    return {"movflags": movflags} if movflags and path.suffix.lower() in (".mp4", ".mov") else {}


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as cause:
        raise OSError(f"cannot write {path}: {cause.strerror}") from None


def _tags_for(form: av.VideoFormat, codec: str, look: Look, width: int) -> Tags:
    tags = look.tags
    if form.is_rgb or form.has_palette:
        return tags._replace(range=FULL_RANGE, matrix=_RGB)
    if codec in ("mjpeg", "amv"):  # JPEG has only one way
        return tags._replace(range=FULL_RANGE, matrix=_BT470)
    if look.model == "uyv" or (look.model == "grey" and look.is_video):
        return tags._replace(matrix=tags.matrix or UNSPECIFIED)
    if is_grey(form):
        return tags._replace(range=FULL_RANGE)
    if tags.primaries == _BT2020:
        return tags._replace(range=LIMITED_RANGE, matrix=_BT2020)
    # Players that ignore the tag go by the size.
    return tags._replace(range=LIMITED_RANGE, matrix=_BT709 if width >= _LEAST_HD_WIDTH else _BT601)


def _averaged(plane: Frame, step: tuple[int, int]) -> Frame:
    count = step[0] * step[1]
    shape = plane.shape[0] // step[1], plane.shape[1] // step[0]
    total = np.full(shape, count // 2, f"u{2 * plane.itemsize}")
    for y, x in np.ndindex(step[1], step[0]):
        total += plane[y :: step[1], x :: step[0]]
    return total // count


def _yuv_frame(planes: list[Frame], bits: int, step: tuple[int, int]) -> av.VideoFrame:
    """From Y, U, V and maybe alpha, all of one size."""
    depth = "" if bits == 8 else f"{bits}le"
    has_format = len(planes) == 3 or bits != 12  # FFmpeg lacks yuva420p12
    step = step if step in _SUBSAMPLINGS and has_format else (1, 1)
    name = f"yuv{'a' * (len(planes) - 3)}{_SUBSAMPLINGS.get(step, '444')}p{depth}"
    frame = av.VideoFrame(planes[0].shape[1], planes[0].shape[0], name)
    for index, plane in enumerate(planes):
        is_chroma = index in (1, 2) and step != (1, 1)
        plane_of(frame, index, plane.dtype)[:] = _averaged(plane, step) if is_chroma else plane
    return frame


def _packed_frame(pixels: Frame, name: str) -> av.VideoFrame:
    frame = av.VideoFrame(pixels.shape[1], pixels.shape[0], name)
    rows = pixels.reshape(frame.height, -1)
    plane_of(frame, 0, pixels.dtype, rows.shape[1] // frame.width)[:] = rows
    return frame


class Encoder:
    def __init__(self, path: Path, encoding: Encoding, first: Frame) -> None:
        self._path, self._encoding, self._look = path, encoding, encoding.look
        name, self._format = choose_encoder(path.suffix, encoding.codec, self._look)
        self._step = chroma_step(self._format)
        self._size = tuple(side + -side % max(self._step) for side in first.shape[1::-1])
        self._width, self._shape = self._size[0], encoding.pixel_shape
        if name.startswith(_WITHOUT_PIXEL_SHAPE) and self._shape != 1:
            self._width, self._shape = 2 * round(self._width * self._shape / 2), Fraction(1)
        self._tags = _tags_for(self._format, name, self._look, self._size[0])
        self._filter, self._durations, self._last = Filter(), dict[int, int](), -1
        self._drops_alpha = self._look.has_alpha and not has_alpha(self._format)
        self._stretches = self._look.span is not None and (
            first.dtype != np.uint16 or depth_of(self._format) < 16
        )
        self._report_losses(name)
        self.end = 0.0
        """Of the latest picture, in seconds."""
        os.environ.setdefault("SVT_LOG", "1")
        with writing(path):
            flags = muxer_options(path, "+write_colr" * (self._tags.matrix != UNSPECIFIED))
            self._file: Any = av.open(f"file:{path}", "w", container_options=flags)
        try:
            self._open_stream(name)
        except BaseException:
            self._file = None
            raise

    def _report_losses(self, name: str) -> None:
        look, depth = self._look, depth_of(self._format)
        if self._stretches and look.span and look.span not in ((0, 1), (0, 65535)):
            self._encoding.warn(
                "the video shows the values from {:.9g} to {:.9g} as black to white; a folder "
                "keeps them as they are".format(*look.span)
            )
        elif depth < look.depth:
            self._encoding.warn(f"{name} keeps only {depth or 8} of the input's {look.depth} bits")

    def _open_stream(self, name: str) -> None:
        encoding, extension = self._encoding, self._path.suffix
        rate = encoding.rate
        if max(rate.numerator, rate.denominator) > _FINEST_TIME_BASE:
            rate = 1 / (1 / rate).limit_denominator(_FINEST_TIME_BASE)
        # AVI has a slot for each tick, so there the ticks are frames.
        is_even = encoding.is_even or extension == ".avi"
        ticks = rate if is_even else rate.numerator * max(60000 // rate.numerator, 1)
        options = options_of(name, extension, encoding.quality, encoding.is_footage)
        try:
            stream = self._stream = self._file.add_stream(name, rate, options)
            codec = stream.codec_context
            codec.width, codec.height = self._width, self._size[1]
            codec.pix_fmt = self._format.name
            stream.time_base = codec.time_base = self._tick = 1 / Fraction(ticks)
            codec.sample_aspect_ratio = self._shape.limit_denominator(_FINEST_PIXEL_SHAPE)
            codec.color_range, codec.colorspace, codec.color_primaries, codec.color_trc = self._tags
            codec.thread_type = "AUTO"
            codec.thread_count = 1 if name in ("mjpeg", "mpeg4") else encoding.threads
            self._file.start_encoding()
        except (av.FFmpegError, ValueError) as cause:
            if isinstance(cause, OSError) and not isinstance(cause, PermissionError):
                raise OSError(f"cannot write {self._path}: {cause.strerror}") from None
            raise ValueError(
                f"FFmpeg's encoder {name} cannot write {self._size[0]}x{self._size[1]} pictures at "
                f"{float(rate):g} a second to a {extension} file"
            ) from None

    def _as_integers(self, pixels: Frame) -> Frame:
        if not self._stretches or self._look.span is None:
            return pixels
        low, high = self._look.span
        shares = (pixels - np.float64(low)) / (high - low)
        if self._look.has_alpha:
            shares[..., 3] = pixels[..., 3] / opaque_value(pixels.dtype)
        return rounded(np.nan_to_num(shares).clip(0, 1) * 65535, np.dtype(np.uint16))

    def _frame_of(self, pixels: Frame) -> tuple[av.VideoFrame, Tags]:
        pixels, look = self._as_integers(pixels), self._look
        if self._drops_alpha:
            if pixels[..., 3].min() < 2**look.bits - 1:
                self._encoding.warn("the alpha is left out: a folder, .mkv and .mov can hold it")
            pixels = pixels[..., :3]
        if (margins := np.subtract(self._size[::-1], pixels.shape[:2])).any():
            pixels = np.pad(pixels, [(0, m) for m in (*margins, 0)[: pixels.ndim]], "edge")
        tags = look.tags if look.is_video else Tags(FULL_RANGE)
        if look.model == "uyv":
            planes = [pixels[..., channel] for channel in (1, 0, 2, 3)[: pixels.shape[2]]]
            return _yuv_frame(planes, look.bits, self._step), tags
        if look.model == "grey" and is_grey(self._format):
            return _packed_frame(pixels, "gray" if look.bits == 8 else f"gray{look.bits}le"), tags
        if look.model == "grey":
            neutral = np.full_like(pixels, 1 << look.bits - 1)
            frame = _yuv_frame([pixels, neutral, neutral], look.bits, self._step)
            return frame, tags._replace(matrix=self._tags.matrix or UNSPECIFIED)
        frame = _packed_frame(pixels, packed_format(look.bits > 8, pixels.shape[2]))
        return frame, Tags(FULL_RANGE, self._tags.matrix)

    def _encode(self, frame: av.VideoFrame, tags: Tags, time: float, end: float) -> None:
        source = colour_options("in", tags.matrix, tags.range or LIMITED_RANGE)
        target = colour_options("out", self._tags.matrix, self._tags.range or LIMITED_RANGE)
        is_as_due = (frame.format.name, frame.width) == (self._format.name, self._width)
        if not is_as_due or source != target.replace("out_", "in_"):
            exact = "+accurate_rnd+full_chroma_int" * self._encoding.is_footage
            options = f"w={self._width}:h={self._size[1]}:{source}:{target}:flags=area{exact}"
            frame = self._filter.convert(frame, options, self._format.name)
        frame.color_range, frame.colorspace = self._tags[:2]
        frame.pts = self._last = max(round(time / self._tick), self._last + 1)
        frame.time_base, self.end = self._tick, end
        frame.pict_type = av.video.frame.PictureType.NONE
        self._durations[self._last] = max(round(end / self._tick) - self._last, 1)
        self._mux(frame)

    def _mux(self, frame: av.VideoFrame | None) -> None:
        with writing(self._path):
            for packet in self._stream.encode(frame):
                packet.duration = self._durations.pop(packet.pts, packet.duration)
                self._file.mux(packet)

    def write(self, shot: Shot, end: float) -> None:
        self._encode(*self._frame_of(shot.pixels), shot.time, end)

    def copy(self, earlier: Path, count: int) -> None:
        """Starts with that many pictures of a video that was written in the same way."""
        with writing(self._path), av.open(f"file:{earlier}") as video:
            stream, interval = video.streams.video[0], 1 / self._encoding.rate
            if self._look.has_alpha and self._stream.name.startswith("libvpx"):
                decoder: Any = av.CodecContext.create(self._stream.name, "r")  # for the alpha
            else:
                decoder = stream.codec_context
            frames = (frame for packet in video.demux(stream) for frame in decoder.decode(packet))
            for index, frame in enumerate(islice(frames, count)):
                time = index * interval if self._encoding.is_even else frame.pts * stream.time_base
                tags = (
                    self._tags._replace(matrix=frame.colorspace)
                    if frame.colorspace == _BT601
                    else self._tags
                )
                self._encode(frame, tags, float(time), float(time + interval))

    def close(self) -> None:
        if self._file is not None:
            try:
                self._mux(None)
            finally:
                file, self._file = self._file, None
                with writing(self._path):
                    file.close()
