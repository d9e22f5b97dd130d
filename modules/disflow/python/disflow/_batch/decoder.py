"""Video through PyAV: upright, at its own depth, and with its damage noticed."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
import av.logging
import numpy as np
from av.sidedata.sidedata import Type
from numpy.typing import NDArray

Frame = NDArray[Any]
# PyAV 19 dropped the argument, and takes any metadata.
_LENIENT: dict[str, Any] = (
    {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
)


def _has_luma_plane(form: av.VideoFormat) -> bool:
    luma, *others = form.components
    planar = all(component.plane != 0 for component in others) and not form.is_big_endian
    return planar and 8 <= luma.bits <= 16 and not (form.is_rgb or form.has_palette)


def _pixels(frame: av.VideoFrame, first: av.VideoFormat, color: bool) -> Frame:
    """Of the first frame's type."""
    deep, direct = first.components[0].bits > 8, _has_luma_plane(first)
    grey = (len(first.components) < 3 and not first.has_palette) or (direct and not color)
    if grey and direct and frame.format.name == first.name:
        plane = frame.planes[0]
        samples = np.frombuffer(memoryview(plane), "<u2" if deep else "u1")
        return samples.reshape(-1, abs(plane.line_size) // samples.itemsize)[
            : frame.height, : frame.width
        ]
    names = ("gray16le", "gray") if grey else ("bgr48le", "bgr24")
    return frame.to_ndarray(format=names[0] if deep else names[1])


def _display_matrix(frame: av.VideoFrame) -> list[int]:
    data = frame.side_data.get(Type.DISPLAYMATRIX)
    return [1, 0, 0, 0, 1] if data is None else np.frombuffer(bytes(data), np.int32).tolist()


def _upright(pixels: Frame, matrix: list[int]) -> Frame:
    """The matrix takes (x, y) to (m0 x + m3 y, m1 x + m4 y). Players round it to quarter turns."""
    turned = abs(matrix[1]) > abs(matrix[0])
    across, down = (matrix[3], matrix[1]) if turned else (matrix[0], matrix[4])
    pixels = pixels.swapaxes(0, 1) if turned else pixels
    return pixels[:: -1 if down < 0 else 1, :: -1 if across < 0 else 1]


class Decoder:
    def __init__(self, path: Path, color: bool) -> None:
        self.damage = ""
        """What was wrong with the frames so far."""
        self._path, self._color, self._count = path, color, 0

    def _note(self, fault: str) -> None:
        self.damage = self.damage or f"{fault.strip()}, near frame {self._count}"

    def _packets(self, container: Any) -> Iterator[Any]:
        """The file's duration is that of its longest stream, so all of them count."""
        stream, reached = container.streams.best("video"), 0.0
        # A transport stream has no stated duration, and marks packets where recordings were joined.
        joinable = container.format.flags & av.format.Flags.ts_discont.value
        claimed = 0.0 if joinable else (container.duration or 0) / av.time_base
        if container.format.name == "avi":  # whose duration shrinks with the file
            claimed = float(stream.frames * stream.time_base)
        try:
            for packet in container.demux():
                if (time := packet.dts if packet.pts is None else packet.pts) is not None:
                    reached = max(
                        reached, float((time + (packet.duration or 0)) * packet.time_base)
                    )
                if packet.is_corrupt and not joinable:
                    self._note("a frame is cut short")
                if packet.stream is stream and packet.size > 0:
                    yield packet
        except av.FFmpegError as cause:
            self._note(str(cause.strerror))
        if reached > 0 and claimed - reached > 0.1 + 2 / (stream.guessed_rate or 25):
            self._note(f"it ends after {reached:.2f} of {claimed:.2f} seconds")
        yield None

    def _decode(self, container: Any) -> Iterator[av.VideoFrame]:
        if not container.streams.video:
            raise ValueError("it holds no picture")
        codec = container.streams.best("video").codec_context
        codec.thread_count = 1  # the other cores have clips of their own
        joined = False
        for packet in self._packets(container):
            try:
                # The decoder would drop the frames that it holds back where two recordings meet.
                if joined and packet is not None and packet.is_keyframe:
                    yield from codec.decode(None)
                    codec.flush_buffers()
                    joined = False
                joined |= packet is not None and packet.is_corrupt
                frames = codec.decode(packet)
            except av.FFmpegError:
                frames = None
            # A recording may start between key frames, so errors before its first are no damage.
            if self._count > 0 and (frames is None or any(frame.is_corrupt for frame in frames)):
                self._note("a frame cannot be decoded")
            yield from frames or ()

    def __iter__(self) -> Iterator[Frame]:
        av.logging.set_level(av.logging.ERROR)
        av.logging.set_skip_repeated(False)
        # A playlist must not reach the network.
        options = {"protocol_whitelist": "file", "pattern_type": "none"}
        with av.logging.Capture() as complaints:
            try:
                container = av.open(f"file:{self._path}", container_options=options, **_LENIENT)
            except av.FFmpegError as cause:
                raise ValueError(
                    f"it is missing on the worker, damaged or not a video ({cause.strerror})"
                ) from None
            with container:
                for frame in self._decode(container):
                    if self._count == 0:
                        first, matrix = frame.format, _display_matrix(frame)
                    # Some damage is told only in the log, and then skipped or concealed.
                    for _, sender, text in complaints:
                        if sender == container.format.name or (
                            self._count > 1 and "error while decoding" in text
                        ):
                            self._note(text)
                    complaints.clear()
                    self._count += 1
                    yield _upright(_pixels(frame, first, self._color), matrix)
