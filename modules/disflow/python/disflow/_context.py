"""What the classes share: a C context and its settings."""

import threading
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_int, c_void_p
from typing import Any

from numpy.typing import ArrayLike

from ._arrays import as_mask
from ._fields import PathLike, write_bytes
from ._native import OPTIONS, Image, Message, Setting, call, error, library
from ._pool import ArrayPool
from ._saved import FORMAT_VERSION, entries_of_node, format_settings, read_settings

PRESETS = {"ultrafast": 0, "fast": 1, "medium": 2, "accurate": 3} | {
    f"paper-{n}": 10 + n for n in (1, 2, 3, 4)
}
_STEPS = ("pyramid", "search", "densify", "refine", "filter", "upscale")


def preset_number(preset: int | str | None, default: int) -> int:
    if not isinstance(preset, str):
        return default if preset is None else preset
    if (name := preset.lower().replace("_", "-")) not in PRESETS:
        raise error(f"unknown preset {preset!r}: use {', '.join(PRESETS)}")
    return PRESETS[name]


def _option(name: str) -> int:
    if name not in OPTIONS:
        raise error(f"there is no setting named {name!r}")
    return OPTIONS[name]


def _as_c_int(value: int) -> int:
    """ctypes would wrap a larger number around."""
    return max(min(value, 2**31 - 1), -(2**31))


class Context:
    """Calls on one object queue. A pickle holds the settings, but not a stream's last frame."""

    _NAME = ""

    def __init__(self, preset: int) -> None:
        self._lock = threading.Lock()
        self._handle = c_void_p()
        call(library.disflow_create, _as_c_int(preset), self._handle)
        # Not at exit, when a daemon thread may still be computing.
        weakref.finalize(self, library.disflow_destroy, self._handle).atexit = False
        self._threads = 1
        self._results = ArrayPool(2)  # a loop holds one while it asks for the next

    def get_option(self, name: str) -> float:
        """Any setting, by its name in doc/settings.md."""
        return float(library.disflow_get(self._handle, _option(name)))

    def set_option(self, name: str, value: float) -> None:
        call(library.disflow_set, self._handle, _option(name), float(value))

    @property
    def _preset(self) -> int:
        return int(library.disflow_get_preset(self._handle))

    @property
    def _overrides(self) -> dict[str, float]:
        return {
            name: self.get_option(name)
            for name, option in OPTIONS.items()
            if library.disflow_is_set(self._handle, option)
        }

    @property
    def options(self) -> dict[str, float]:
        """A copy of all settings."""
        return {name: self.get_option(name) for name in OPTIONS}

    @property
    def instruction_set(self) -> str:
        """avx512, avx2, sse4, neon or scalar."""
        return str(library.disflow_instruction_set(self._handle).decode())

    @property
    def threads(self) -> int:
        """The most threads that a call uses; at first 1. Results do not depend on it."""
        return self._threads

    @threads.setter
    def threads(self, count: int) -> None:
        call(library.disflow_set_threads, self._handle, _as_c_int(count), None, None)
        self._threads = count

    @property
    def memory_used(self) -> int:
        """Bytes of working memory now held."""
        return int(library.disflow_memory_used(self._handle))

    @property
    def match_quality(self) -> float:
        """How well the last call's frames matched, from 0 to 1. Below CUT_QUALITY is a cut."""
        return float(library.disflow_match_quality(self._handle))

    def step_seconds(self, scale: int = -1) -> dict[str, float]:
        """The last call's time in each step, on one level or on all."""
        return {
            name: float(library.disflow_step_seconds(self._handle, step, _as_c_int(scale)))
            for step, name in enumerate(_STEPS)
        }

    def getDefaultName(self) -> str:
        return self._NAME

    def empty(self) -> bool:
        return False

    def save(self, filename: PathLike) -> None:
        """Writes the preset and your changes as YAML, XML or JSON, which C++ reads too."""
        write_bytes(
            filename, format_settings(filename, self._NAME, self._saved_settings()).encode()
        )

    def load(self, filename: PathLike) -> None:
        """Takes the settings that `save` wrote, here or in C++: all of them, or none."""
        try:
            self._restore(read_settings(filename))
        except error as fault:
            raise type(fault)(f"{filename}: {fault}") from None

    def read(self, fn: Any) -> None:
        """The same from a cv2.FileNode."""
        self._restore(entries_of_node(fn))

    def _saved_settings(self) -> dict[str, float]:
        return {"format_version": FORMAT_VERSION, "preset": self._preset, **self._overrides}

    def _restore(self, saved: dict[str, float]) -> None:
        entries = (Setting * len(saved))(*(Setting(n.encode(), v) for n, v in saved.items()))
        call(library.disflow_restore, self._handle, entries, len(saved), warning := Message())
        if warning.value:
            warnings.warn(warning.value.decode(), stacklevel=3)

    def clear(self) -> None:
        self.collectGarbage()

    @contextmanager
    def _masked(self, mask: ArrayLike | None) -> Iterator[None]:
        """A mask serves one call, so another thread's must not come between."""
        with self._lock:
            call(library.disflow_set_mask, self._handle, as_mask(mask))
            yield

    def collectGarbage(self) -> None:
        """Frees the working memory, and ends the stream."""
        library.disflow_release_memory(self._handle)
        self._results.clear()

    def _output_shape(self, frame: Image) -> tuple[int, int]:
        width, height = c_int(), c_int()
        call(library.disflow_output_size, self._handle, frame.width, frame.height, width, height)
        return height.value, width.value

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            type(self),
            (self._preset,),
            {"settings": self._saved_settings(), "threads": self._threads},
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Format 1 held every setting, as "options"."""
        self._restore(
            state.get("settings")
            or {"format_version": 1, "preset": self._preset, **state["options"]}
        )
        self.threads = state["threads"]
