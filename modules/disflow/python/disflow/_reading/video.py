"""A video's frames up to the first one that is damaged or missing, so that no pair spans a gap."""

from collections.abc import Iterator
from typing import Any

import av

from .._native import error
from .demuxer import Demuxer
from .ffmpeg_log import ffmpeg_log
from .pictures import PictureConverter
from .shaping import Frame
from .streams import ByteStream

_I_FRAME, _B_FRAME = 1, 3
_MOST_WAITING = 16
_LONGER_THAN_EVER = 1.5
_NEW_RECORDING_SECONDS = 10
_UNDECODABLE = "a frame cannot be decoded"


class _Pace:
    """Tells a missing frame from the uneven pace of an intact video. Times are in seconds."""

    def __init__(self, usual: float) -> None:
        self._longest, self._is_first = usual, True
        self._last: float | None = None

    def is_gap(self, time: float | None, in_doubt: bool, is_damaged: bool) -> bool:
        """A long interval counts as a gap only while there is a reason for doubt."""
        last, is_first, self._last, self._is_first = self._last, self._is_first, time, False
        if time is None or last is None:
            return is_damaged and not is_first
        if in_doubt and time - last > _LONGER_THAN_EVER * self._longest:
            return is_damaged or time - last < _NEW_RECORDING_SECONDS
        self._longest = max(self._longest, time - last)
        return False


class _Decoder:
    def __init__(self, demuxer: Demuxer) -> None:
        self.fault = ""
        self._demuxer, self._codec = demuxer, demuxer.stream.codec_context
        self._codec.thread_count = 1  # in a batch, the other cores have clips of their own
        self._has_frames = self._in_doubt = False

    def _decode(self, packet: Any) -> list[av.VideoFrame]:
        try:
            with ffmpeg_log():
                return list(self._codec.decode(packet))
        except av.FFmpegError:
            self._in_doubt = True
            # A recording may start between key frames, so errors before its first are no damage.
            at_key = packet is not None and packet.is_keyframe
            if self._has_frames or (at_key and not self._demuxer.is_joinable):
                self.fault = _UNDECODABLE
            return []

    def _all_frames(self) -> Iterator[av.VideoFrame]:
        is_joined = False
        for packet in self._demuxer:
            # The decoder would drop the frames that it holds back where two recordings meet.
            if is_joined and packet.is_keyframe:
                yield from self._decode(None)
                self._codec.flush_buffers()
                is_joined = False
            is_joined |= packet.is_corrupt
            self._in_doubt |= self._demuxer.has_breaks
            yield from self._decode(packet)
            if self.fault:
                break
        self._in_doubt |= self._demuxer.is_joinable
        yield from self._decode(None)

    def __iter__(self) -> Iterator[av.VideoFrame]:
        stream, rate = self._demuxer.stream, self._demuxer.frames_per_second
        pace = _Pace(1 / min(rate, float(stream.average_rate or rate)))
        # Until the next frame that is no B-frame has come out whole: B-frames are made from it,
        # and a hole that destroys its header began unnoticed in the frame before.
        waiting: list[av.VideoFrame] = []
        for frame in self._all_frames():
            is_damaged = bool(self.fault or self._demuxer.fault)
            time = None if frame.pts is None else float(frame.pts * stream.time_base)
            if frame.is_corrupt:
                if self._has_frames or frame.pict_type == _I_FRAME:
                    self.fault = _UNDECODABLE
                    yield from waiting[:1]
                    return
            elif pace.is_gap(time, self._in_doubt or is_damaged, is_damaged):
                yield from () if self.fault else waiting
                self.fault = self.fault or "frames are missing"
                return
            else:
                if frame.pict_type != _B_FRAME or len(waiting) > _MOST_WAITING:
                    yield from waiting
                    waiting.clear()
                waiting.append(frame)
                self._has_frames = True
        yield from () if self.fault else waiting


def read_video(source: ByteStream, color: bool, is_playlist: bool = False) -> Iterator[Frame]:
    """Raises after the last good frame of a damaged video."""
    demuxer, converter, count = Demuxer(source, is_playlist), PictureConverter(color), 0
    with demuxer.container:
        decoder = _Decoder(demuxer)
        for frame in decoder:
            with ffmpeg_log():
                picture = converter.convert(frame)
            yield picture
            count += 1
    if fault := demuxer.fault or decoder.fault or ("" if count else _UNDECODABLE):
        raise error(f"it is truncated or damaged ({fault}, after {count} frames)")
