"""The whole packets of a file's video stream, and what the container shows of damage."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, cast

import av

from .._native import error
from .facts import Reading
from .ffmpeg_log import ffmpeg_log
from .kinds import ends_early, is_streamed_avi
from .streams import ByteStream

# PyAV 19 dropped the argument, and takes any metadata.
_LENIENT: Any = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
_WITH_ALPHA = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # FFmpeg's own decoders drop it
_HIGHEST_RATE = 100_000


def open_container(source: ByteStream, is_playlist: bool) -> Any:
    """Only a playlist may open other files."""
    # Not `options`, which crash PyAV below 17.1 where a stream appears late. Times that PyAV made
    # up would hide missing frames.
    options = {"protocol_whitelist": "file" if is_playlist else "none", "fflags": "-genpts"}
    file: Any = f"file:{source.name}" if is_playlist else source
    return av.open(file, "r", container_options=options, **_LENIENT)


def _decoder_of(stream: Any, how: Reading) -> Any:
    codec: Any = stream.codec_context
    metadata = {name.lower(): value for name, value in stream.metadata.items()}
    if how.is_faithful and metadata.get("alpha_mode") == "1" and codec.name in _WITH_ALPHA:
        stated = codec
        codec = cast(Any, av.CodecContext.create(_WITH_ALPHA[codec.name], "r"))
        codec.color_primaries, codec.color_trc = stated.color_primaries, stated.color_trc
    # With two cores, the other one is busy with the flow.
    codec.thread_type, codec.thread_count = "AUTO", min(how.threads, 16) if how.threads > 2 else 1
    return codec


class Demuxer:
    def __init__(self, source: ByteStream, is_playlist: bool, how: Reading) -> None:
        self.fault = ""
        """The first sign of damage."""
        self.has_breaks = False
        """Whether a packet counter has jumped: recordings were joined, or packets were lost."""
        self.reached_seconds = 0.0
        """The end of the latest frame so far."""
        self._source = source
        with ffmpeg_log() as lines:
            try:
                self.container = open_container(source, is_playlist)
            except av.FFmpegError as cause:
                raise error(f"it is damaged or not a video ({cause.strerror})") from None
        self._format = self.container.format.name
        self.stream = self.container.streams.best("video")
        if self.stream is None or self.stream.codec_context is None:
            self.container.close()
            raise error("it is damaged or not a video (it has no picture that FFmpeg can decode)")
        self.is_joinable = bool(self.container.format.flags & av.format.Flags.ts_discont.value)
        """Whether recordings may be joined or begin anywhere, as MPEG's streams may."""
        self.has_presentation_times = self._format != "avi"
        """AVI holds only the times at which to decode."""
        rate = self.stream.guessed_rate or 0
        self.rate = Fraction(rate if 0 < rate <= _HIGHEST_RATE else 25)
        self.stated_seconds: float = max(self.container.duration or 0, 0) / av.time_base
        self.codec = _decoder_of(self.stream, how)
        # Of an MP4's header, FFmpeg also complains where nothing is lost, as of chapters.
        self._read_log(lines, trusts_errors=not self._format.startswith("mov,"))

    def close(self) -> None:
        if self.codec.is_open:  # stops its threads while they can still take Python's lock to log
            self.codec.flush_buffers()
        self.container.close()

    def claimed_frames(self) -> int:
        """An estimate, or 0."""
        if self._format == "avi" and is_streamed_avi(self._source.head):
            return 0
        return int(self.stream.frames or round(self.stated_seconds * self.rate))

    def _note(self, fault: str) -> None:
        self.fault = self.fault or fault.strip()

    def _read_log(self, lines: list[tuple[int, str, str]], trusts_errors: bool = True) -> None:
        for level, sender, text in lines:
            if sender == self._format:
                self.has_breaks |= "Continuity check failed" in text
                self._note(text if trusts_errors and level <= av.logging.ERROR else "")

    def _claimed_seconds(self) -> float:
        """Only where the header states the video's own length.

        A file's duration may be that of its sound or its chapters, or a guess.
        """
        ticks = 0
        if self._format == "avi":  # whose duration shrinks with the file
            ticks = 0 if is_streamed_avi(self._source.head) else self.stream.frames
        elif self._format.startswith("mov,") or self._format == "mxf":
            ticks = self.stream.duration or 0
        return float(ticks * self.stream.time_base)

    def _read_packet(self, packets: Iterator[Any]) -> Any:
        with ffmpeg_log() as lines:
            try:
                return next(packets, None)
            except av.FFmpegError as cause:
                self._note(str(cause.strerror))
            except IndexError:  # at the end, PyAV may stumble on a stream that appeared late
                pass
            finally:
                self._read_log(lines)
        return None

    def _video_packets(self) -> Iterator[Any]:
        packets = self.container.demux()
        while (packet := self._read_packet(packets)) is not None:
            is_video = packet.stream.index == self.stream.index
            self.has_breaks |= packet.is_corrupt
            # A transport stream also marks its packets where two recordings were joined.
            if packet.is_corrupt and not self.is_joinable:
                self._note("a packet is cut short")
                if is_video:
                    return
            if is_video and (time := packet.dts if packet.pts is None else packet.pts) is not None:
                end = float((time + (packet.duration or 0)) * self.stream.time_base)
                self.reached_seconds = max(self.reached_seconds, end)
            if is_video and packet.size > 0:
                yield packet

    def _check_end(self, last: Any) -> bool:
        """Returns whether the last packet is whole."""
        reached, claimed = self.reached_seconds, self._claimed_seconds()
        if claimed - reached > 0.1 + 2 / self.rate:  # edit lists round both ends
            self._note(f"it ends after {reached:.2f} of {claimed:.2f} seconds")
        bytes_follow = bool((last.pos or 0) + last.size < self._source.size)
        source = self._source
        is_y4m = self._format == "yuv4mpegpipe"
        is_cut = (
            bytes_follow
            if is_y4m
            else ends_early(self._format, source.head, source.tail, source.size)
        )
        self._note("it ends in the middle of a frame" if is_cut else "")
        return not is_cut or (bytes_follow and (is_y4m or self._format == "gif"))

    def __iter__(self) -> Iterator[Any]:
        held = None  # the last packet may be cut short
        for packet in self._video_packets():
            if held is not None:
                yield held
            held = packet
        if held is not None and self._check_end(held):
            yield held
