"""FFmpeg's log during a call. Some damage is told only there, and then skipped."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import av.logging

_QUIET = -8
_lock = threading.Lock()
_listeners = 0
_callers_settings: tuple[int | None, bool] = (None, True)


silenced = av.logging.Capture
"""Keeps a thread's lines out of Python's log, while another thread listens."""


def _restore_level(level: int | None) -> None:
    """QUIET stands for PyAV's None, which would raise in a thread that is logging just then."""
    if level is not None and level != _QUIET:
        av.logging.set_level(level)
        return
    av.logging.set_level(_QUIET)
    av.logging.set_libav_level(_QUIET)
    av.logging.restore_default_callback()  # which needs no GIL


@contextmanager
def ffmpeg_log() -> Iterator[list[tuple[int, str, str]]]:
    """Gives (level, sender, text) of each line. PyAV's global settings are put back after."""
    global _listeners, _callers_settings
    with _lock:
        if _listeners == 0:
            _callers_settings = av.logging.get_level(), av.logging.get_skip_repeated()
            av.logging.set_level(av.logging.DEBUG)
            av.logging.set_skip_repeated(False)
        _listeners += 1
    try:
        with av.logging.Capture() as lines:
            yield lines
    finally:
        with _lock:
            _listeners -= 1
            if _listeners == 0:
                _restore_level(_callers_settings[0])
                av.logging.set_skip_repeated(_callers_settings[1])
