"""A clip's sound, added to the finished pictures."""

import heapq
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import av

from .._reading.demuxer import open_container
from .._reading.facts import UNSPECIFIED
from .._reading.frames import Frames
from .._reading.playlists import is_usable_playlist
from .._reading.streams import ByteStream, open_stream
from .._reading.timing import NEW_RECORDING_SECONDS
from .encoder import muxer_options, writing

_PRIMING_SECONDS = 0.1  # a decoder needs some sound before the first that is heard
_BITS_A_CHANNEL = 96_000
_COPIED = {
    ".mp4": ("aac", "mp3", "ac3", "eac3", "opus", "alac", "flac"),
    ".mov": ("aac", "mp3", "ac3", "eac3", "alac", "pcm_s16", "pcm_s24", "pcm_s32", "pcm_f32"),
    ".avi": ("mp3", "mp2", "ac3", "pcm_u8", "pcm_s16le", "pcm_s24le"),
    ".mkv": (
        "aac",
        "mp",
        "ac3",
        "eac3",
        "opus",
        "vorbis",
        "alac",
        "flac",
        "dca",
        "truehd",
        "pcm_s",
    ),
    ".webm": ("opus", "vorbis"),
}
"""How the names of the decoders start, whose sound each kind of file takes as it is."""
_ENCODERS = {".avi": "pcm_s16le", ".webm": "libopus"}


class _Track:
    def __init__(self, source: Any, file: Any, extension: str, start: float) -> None:
        self._start = start
        self._next: float | None = None
        name = source.codec_context.name.removeprefix("lib")
        self._is_copied = name.startswith(_COPIED[extension]) and name != "aac_latm"
        if self._is_copied:
            self._stream = file.add_stream_from_template(source, opaque=True)
        else:
            encoder = _ENCODERS.get(extension, "aac")
            is_usual = source.rate in (32000, 44100) and encoder != "libopus"
            self._stream = file.add_stream(encoder, source.rate if is_usual else 48000)
            self._stream.layout = {1: "mono", 6: "5.1", 8: "7.1"}.get(source.channels, "stereo")
            self._stream.bit_rate = _BITS_A_CHANNEL * self._stream.channels
        if source.language:
            self._stream.metadata["language"] = source.language

    def _time_of(self, packet: Any, is_joinable: bool) -> float:
        """Where two recordings were joined, the second goes on from the first."""
        stated = (
            self._next or 0
            if packet.pts is None
            else float(packet.pts * packet.time_base) - self._start
        )
        if self._next is not None:
            jump = stated - self._next
            if jump < -_PRIMING_SECONDS or (is_joinable and jump > NEW_RECORDING_SECONDS):
                self._start, stated = self._start + jump, self._next
        self._next = stated + float((packet.duration or 0) * packet.time_base)
        return stated

    def packets(self, packet: Any, is_joinable: bool, end: float | None) -> list[Any]:
        time = self._time_of(packet, is_joinable)
        if time < -_PRIMING_SECONDS or (end is not None and time >= end):
            return []
        packet.pts = packet.dts = round(time / packet.time_base)
        if self._is_copied:
            packet.stream = self._stream
            return [packet]
        frames = []
        with suppress(av.InvalidDataError):  # a player passes over it too
            frames = packet.decode()
        return [made for frame in frames for made in self._stream.encode(frame)]

    def rest(self) -> list[Any]:
        return [] if self._is_copied else list(self._stream.encode(None))


def _sound_packets(source: Any, tracks: dict[int, _Track], end: float | None) -> Iterator[Any]:
    is_joinable = bool(source.format.flags & av.format.Flags.ts_discont.value)
    packets = source.demux(source.streams.audio)
    while True:
        try:
            packet = next(packets)
        except (StopIteration, av.FFmpegError, IndexError):  # the pictures have told of damage
            break
        if packet.size > 0 and packet.stream.index in tracks:
            yield from tracks[packet.stream.index].packets(packet, is_joinable, end)
    for track in tracks.values():
        yield from track.rest()


def _picture_packets(video: Any, stream: Any) -> Iterator[Any]:
    for packet in video.demux():
        if packet.size > 0:
            packet.stream = stream
            yield packet


def _copy_of(pictures: Any, file: Any) -> Any:
    stream = file.add_stream_from_template(pictures, opaque=True)
    stream.time_base = pictures.time_base
    stream.metadata.update(
        {k: v for k, v in pictures.metadata.items() if k.lower() == "alpha_mode"}
    )
    return stream


def _join(video: Path, clip: Frames, end: float | None, result: Path) -> bool:
    with ExitStack() as opened:
        if (copy := clip.how.pipe_copy) is not None:
            source = open_container(ByteStream(copy, "-", can_seek=True), is_playlist=False)
        elif clip.path.suffix.lower() == ".mpd":  # its sound is in segments of its own
            return False
        else:
            stream = opened.enter_context(open_stream(clip.path))
            source = open_container(stream, is_usable_playlist(stream))
        opened.enter_context(source)
        pictures = opened.enter_context(av.open(f"file:{video}"))
        shown = pictures.streams.video[0]
        has_matrix = shown.codec_context.colorspace != UNSPECIFIED
        flags = muxer_options(result, "+faststart" + "+write_colr" * has_matrix)
        file: Any = opened.enter_context(av.open(f"file:{result}", "w", container_options=flags))
        target = _copy_of(shown, file)
        tracks = {
            sound.index: _Track(sound, file, result.suffix, clip.facts.start)
            for sound in source.streams.audio
            if sound.codec_context is not None
        }
        both = _picture_packets(pictures, target), _sound_packets(source, tracks, end)
        for packet in heapq.merge(*both, key=lambda p: (p.dts or 0) * p.time_base):
            file.mux(packet)
    return bool(tracks)


def add_sound(video: Path, clip: Frames, end: float | None, result: Path) -> bool:
    """Writes the video's pictures with the clip's sound, up to that time. Says so if it cannot."""
    cause = "disflow cannot read it from this input"
    with writing(result):
        try:
            if _join(video, clip, end, result):
                return True
        except (av.FFmpegError, ValueError) as failure:
            if isinstance(failure, OSError):
                raise
            cause = f"FFmpeg cannot write it to a {result.suffix} file"
    clip.how.warn(f"the sound is left out: {cause}")
    return False
