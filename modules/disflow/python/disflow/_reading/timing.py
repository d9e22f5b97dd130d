"""When each frame is shown, and the fields of interlaced frames."""

from collections.abc import Iterator
from fractions import Fraction

import av

from .facts import Facts, Reading
from .ffmpeg_log import silenced
from .filters import Filter

NEW_RECORDING_SECONDS = 10
"""A jump of the clock by more than this, in a stream that may be joined, is no pause."""

Timed = tuple[av.VideoFrame, float]


class Clock:
    """Turns a file's timestamps into rising seconds from the first frame."""

    def __init__(self, rate: Fraction, tick: Fraction, is_joinable: bool) -> None:
        self.start = 0.0
        """The time in the file that counts as 0, as of the latest frame."""
        self._interval, self._is_joinable = float(1 / rate), is_joinable
        self._rounding = min(float(tick), self._interval / 10) * 1.001
        self._last: float | None = None

    def _snapped(self, time: float) -> float:
        """Matroska rounds times to milliseconds, which would make every frame seem a new one."""
        regular = round(time / self._interval) * self._interval
        return regular if abs(time - regular) <= self._rounding else time

    def time_of(self, stamp: float | None) -> float:
        expected = 0 if self._last is None else self._last + self._interval
        if stamp is not None:
            jump = stamp - self.start - expected
            is_new = jump < -1 or (self._is_joinable and jump > NEW_RECORDING_SECONDS)
            self.start += jump if self._last is None or is_new else 0
        time = expected if stamp is None else self._snapped(stamp - self.start)
        if self._last is not None and time <= self._last:  # two recordings meet, and overlap
            self.start -= expected - time
            time = expected
        self._last = time
        return time

    def end_of(self, stamp: float) -> float | None:
        """None unless it can be the end of the latest frame."""
        end = self._snapped(stamp - self.start)
        lasts = end - (self._last or 0)
        return end if lasts > 0 and not (self._is_joinable and lasts > 1) else None


def deinterlaced(frames: Iterator[Timed], how: Reading, facts: Facts) -> Iterator[Timed]:
    """From the first frame that is marked as interlaced, frames go through FFmpeg's bwdif."""
    mode = "send_field" if how.splits_fields else "send_frame"
    bwdif, times = Filter(), list[float]()

    def timed(results: list[av.VideoFrame]) -> Iterator[Timed]:
        for frame in results:
            index, is_second_field = divmod(frame.pts or 0, 2)  # it counts in fields
            if index < len(times):
                end = times[index + 1] if index + 1 < len(times) else times[index] + 1 / facts.rate
                yield frame, (times[index] + end) / 2 if is_second_field else times[index]

    try:
        for frame, time in frames:
            if not (times or frame.interlaced_frame):
                yield frame, time
                continue
            if not times:
                facts.is_interlaced = True
                how.warn("the input is interlaced, and the output is deinterlaced")
            frame.pts = len(times)
            times.append(time)
            with silenced():
                results = bwdif.push(frame, (("bwdif", f"mode={mode}:deint=interlaced"),))
            yield from timed(results)
    except ValueError:  # the frames that it holds lie before the damage
        yield from timed(bwdif.flush())
        raise
    yield from timed(bwdif.flush())
