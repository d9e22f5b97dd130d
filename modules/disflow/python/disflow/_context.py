"""What the classes share: a C context and its settings."""

import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_int, c_void_p
from typing import Any

from numpy.typing import ArrayLike

from ._arrays import as_mask
from ._fields import PathLike, write_bytes
from ._native import OPTIONS, Image, call, error, library
from ._saved import format_settings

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


def preset_value_in_1_0(preset: int, name: str) -> float:
    """NaN for a setting that release 1.0.0 lacked."""
    return float(library.disflow_preset_value_in_1_0(preset, _option(name)))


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
        self._preset = preset
        self._threads = 1
        self._given: set[str] = set()

    def get_option(self, name: str) -> float:
        """Any setting, by its name in doc/settings.md."""
        return float(library.disflow_get(self._handle, _option(name)))

    def set_option(self, name: str, value: float) -> None:
        call(library.disflow_set, self._handle, _option(name), float(value))
        self._given.add(name)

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
        """Writes the settings as YAML, XML or JSON, in the form that the C++ classes read."""
        write_bytes(
            filename, format_settings(filename, self._NAME, self._saved_settings()).encode()
        )

    def _saved_settings(self) -> dict[str, float]:
        return self.options | ({"finest_scale_is_set": 1} if "finest_scale" in self._given else {})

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

    def _output_shape(self, frame: Image) -> tuple[int, int]:
        width, height = c_int(), c_int()
        call(library.disflow_output_size, self._handle, frame.width, frame.height, width, height)
        return height.value, width.value

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"options": self.options, "threads": self._threads, "given": sorted(self._given)}
        return type(self), (self._preset,), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        options = state["options"]
        given = state.get("given")
        if given is None:  # release 1.0.0 did not tell the user's settings from the preset's
            given = [n for n in options if options[n] != preset_value_in_1_0(self._preset, n)]
        # Twice, since a later setting may change an earlier one.
        for name, value in [*options.items()] * 2:
            if value != self.get_option(name) or (name in given and name == "finest_scale"):
                self.set_option(name, value)
        self._given = set(given)
        self.threads = state["threads"]
