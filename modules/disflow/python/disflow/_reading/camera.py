"""A camera, through FFmpeg's device for the system."""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any

import av

from .._native import error
from .facts import Facts, Reading, Shot
from .ffmpeg_log import ffmpeg_log
from .timing import Clock
from .video import converted


def _name_on_windows(number: int) -> str:
    """DirectShow knows cameras by name, and lists them only in FFmpeg's log."""
    with ffmpeg_log() as lines, suppress(av.FFmpegError):
        av.open("list", format="dshow", options={"list_devices": "true"})
    names = re.findall(r'"([^"]+)"\s*\(video', "".join(text for _, _, text in lines))
    return f"video={names[number]}"


def _open_device(path: Path) -> Any:
    if sys.platform == "win32":
        return av.open(_name_on_windows(int(path.name)), format="dshow")
    if sys.platform == "darwin":  # most refuse its default of 29.97
        return av.open(f"{path.name}:none", format="avfoundation", options={"framerate": "30"})
    return av.open(str(path) if path.exists() else f"/dev/video{int(path.name)}", format="v4l2")


def read_camera(path: Path, how: Reading, facts: Facts) -> Iterator[Shot]:
    try:
        device = _open_device(path)
    except (av.FFmpegError, IndexError, ValueError):
        raise error(f"cannot open camera {path}") from None
    with device:
        stream = device.streams.video[0]
        rate = stream.guessed_rate or 0
        facts.rate = Fraction(rate if 0 < rate <= 1000 else 25)
        clock = Clock(facts.rate, Fraction(stream.time_base or 1), is_joinable=True)
        frames = ((frame, clock.time_of(frame.time)) for frame in device.decode(stream))
        try:
            yield from converted(islice(frames, how.limit), stream.codec_context, how, facts)
        except av.FFmpegError as cause:
            raise error(f"the camera has stopped ({cause.strerror})") from None
