"""A video's frames up to the first one that is damaged or missing, so that no pair spans a gap."""

from collections import deque
from collections.abc import Iterator
from contextlib import closing, suppress
from fractions import Fraction
from itertools import islice
from typing import Any

import av

from .demuxer import Demuxer
from .facts import Damaged, Facts, Reading, Shot
from .ffmpeg_log import silenced
from .pictures import PictureConverter
from .shaping import Frame
from .streams import ByteStream
from .timing import NEW_RECORDING_SECONDS, Clock, Timed, deinterlaced

_I_FRAME, _B_FRAME = 1, 3
_MOST_WAITING = 16
_LONGER_THAN_EVER = 1.5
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
            return is_damaged or time - last < NEW_RECORDING_SECONDS
        self._longest = max(self._longest, time - last)
        return False


class _Decoder:
    def __init__(self, demuxer: Demuxer) -> None:
        self.fault = ""
        self._demuxer, self._codec = demuxer, demuxer.codec
        self._has_frames = self._in_doubt = False

    def _decode(self, packet: Any) -> list[av.VideoFrame]:
        try:
            with silenced():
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
        stream, rate = self._demuxer.stream, float(self._demuxer.rate)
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


def _timed_frames(demuxer: Demuxer, how: Reading, facts: Facts) -> Iterator[Timed]:
    """Raises after the last good frame of a damaged video."""
    decoder, tick, count = _Decoder(demuxer), Fraction(demuxer.stream.time_base), 0
    clock = Clock(demuxer.rate, tick, demuxer.is_joinable)
    for frame in decoder:
        stamp = frame.pts if demuxer.has_presentation_times else frame.dts
        time = clock.time_of(None if stamp is None else float(stamp * tick))
        facts.start = facts.start if count else clock.start
        yield frame, time
        if (count := count + 1) == how.limit:
            return
    if fault := demuxer.fault or decoder.fault or ("" if count else _UNDECODABLE):
        raise Damaged(f"{fault}, after {count} frames")
    facts.end = clock.end_of(demuxer.reached_seconds)


def converted(
    frames: Iterator[Timed], codec: Any, how: Reading, facts: Facts, start: int = 0
) -> Iterator[Shot]:
    """Gives the first frame, and those from start on."""
    converter = None
    if how.is_faithful:
        frames = deinterlaced(frames, how, facts)
    for index, (frame, time) in enumerate(frames):
        with silenced():
            if converter is None:
                converter = PictureConverter(frame, codec, how)
                facts.look = converter.look
                facts.pixel_shape **= -1 if converter.turn.transposes else 1
            converter.notice(frame)
            if 0 < index < start:
                continue
            pixels = converter.convert(frame)
        yield Shot(pixels, time)


def read_video(
    source: ByteStream, how: Reading, facts: Facts, start: int = 0, is_playlist: bool = False
) -> Iterator[Shot]:
    """Gives the first frame, and those from start on."""
    with closing(Demuxer(source, is_playlist, how)) as demuxer:
        facts.count, facts.rate = demuxer.claimed_frames(), demuxer.rate
        facts.seconds = demuxer.stated_seconds
        facts.pixel_shape = Fraction(demuxer.stream.sample_aspect_ratio or 1)
        facts.has_sound |= bool(demuxer.container.streams.audio)
        if not facts.has_sound:
            source.stop_copying()
        yield from converted(_timed_frames(demuxer, how, facts), demuxer.codec, how, facts, start)


def sample_video(
    source: ByteStream, how: Reading, is_playlist: bool, samples: int, step: int
) -> Iterator[tuple[Frame, Frame]]:
    """Pairs of frames that far apart, spread over the video, for a fraction of its decoding."""
    with closing(Demuxer(source, is_playlist, how)) as demuxer:
        count = min(filter(None, (demuxer.claimed_frames(), how.limit)), default=0)
        spacing = max(count // samples, 1)
        effort = 1 + spacing // 16
        recent: deque[av.VideoFrame] = deque(maxlen=step + 1)
        backlog: deque[Any] = deque()
        skips, converter = False, None
        for index, packet in enumerate(islice(demuxer, spacing * samples + step), 1):
            if packet.is_keyframe and len(backlog) > effort + step:
                backlog, skips = deque(), True
            backlog.append(packet)
            if index % spacing != step % spacing:
                continue
            with silenced(), suppress(av.FFmpegError):
                if skips:
                    demuxer.codec.flush_buffers()
                    recent, skips = deque(maxlen=step + 1), False
                decoded = 0
                while backlog and (decoded < effort or len(recent) <= step):
                    recent.extend(frames := demuxer.codec.decode(backlog.popleft()))
                    decoded += len(frames)
            if len(recent) > step:
                converter = converter or PictureConverter(recent[0], demuxer.codec, how)
                yield converter.convert(recent[0]), converter.convert(recent[-1])
