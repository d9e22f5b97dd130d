"""What a run through a clip is asked to do."""

import hashlib
import math
import os
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from .._clips import check_size_and_channel
from .._flow import DISOpticalFlow
from .._reading.frames import Frames
from .._reading.sizes import MIN_SIDE
from .._writing.names import FLOW_FORMATS


@dataclass(frozen=True)
class Recipe:
    """What is written. A record that lacks an entry means its default."""

    format: str = "flo"
    size: tuple[int, int] | int | None = None
    step: int = 1
    bound: float = 32
    dtype: str = "float32"
    scale: float | None = None
    channel: int | None = None
    mask: str | None = None
    """The digest of the file that leaves pixels out of the matching."""
    arrows: bool = False
    legend: bool = False
    codec: str | None = None
    quality: float | None = None
    task: dict[str, Any] | None = None
    """Of slow and follow: "command", and all else that sets their result apart."""

    def __post_init__(self) -> None:
        if self.format not in FLOW_FORMATS:
            raise ValueError(f"unknown format {self.format!r}: use {', '.join(FLOW_FORMATS)}")
        if self.dtype != "float32" and (self.format, self.dtype) != ("npy", "float16"):
            raise ValueError("dtype is float32, or float16 with the format npy")
        check_size_and_channel(self.size, self.channel)
        if isinstance(self.size, tuple) and max(self.size) < MIN_SIDE:
            raise ValueError(
                "size: a frame of {}x{} is too small: one side must be at least {}".format(
                    *self.size, MIN_SIDE
                )
            )
        for name in ("step", "bound", "scale"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise ValueError(f"{name} must be above 0")

    def matches(self, entries: Mapping[str, Any]) -> bool:
        stored = {entry.name: entries.get(entry.name, entry.default) for entry in fields(self)}
        if isinstance(stored["size"], list):
            stored["size"] = tuple(stored["size"])
        return stored == vars(self)


def digest_of(files: list[Path]) -> str:
    """Of their contents, in order. A pipe is like no other input."""
    if not (files and all(map(os.path.isfile, files))):
        return f"live-{uuid.uuid4()}"
    digest = hashlib.sha256()
    for path in files:
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


def stamp_of(files: list[Path]) -> str | None:
    """Changes whenever a file may have, and also when it was only copied."""
    if os.name == "nt" or not files:  # there, ctime is the time of birth
        return None
    facts = [
        (file.name, (s := file.stat()).st_size, s.st_mtime_ns, s.st_ctime_ns, s.st_ino)
        for file in files
    ]
    return hashlib.sha256(ascii(facts).encode()).hexdigest()


@dataclass
class Job:
    clip: Frames
    method: DISOpticalFlow
    recipe: Recipe
    restarts: bool = False
    sources: dict[str, Path] = field(default_factory=dict)
    """The other files that it reads: "ignore" for the mask of the matching, and follow's own."""
    _digest: str | None = None

    @cached_property
    def files(self) -> list[Path]:
        return self.clip.files()

    @cached_property
    def stamp(self) -> str | None:
        return stamp_of(self.files)

    @property
    def digest(self) -> str:
        self._digest = self._digest or digest_of(self.files)
        return self._digest

    def has_input_of(self, entries: Mapping[str, Any]) -> bool:
        """The contents are read only if the stamp differs."""
        if self.stamp is not None and entries.get("stamp") == self.stamp:
            self._digest = entries["digest"]
        return bool(entries["digest"] == self.digest)

    def has_settings_of(self, preset: int, given: Mapping[str, float]) -> bool:
        """Settings that no longer exist cannot be asked for, so they do not count."""
        options = self.method.options
        has_given = all(options.get(name, value) == value for name, value in given.items())
        return (
            preset == self.method._preset
            and has_given
            and self.method._overrides.keys() <= given.keys()
        )

    def describe(self) -> dict[str, Any]:
        """It has the user's settings, and not the preset's values, which later releases improve."""
        return {
            "preset": self.method._preset,
            "settings": self.method._overrides,
            "bytes": sum(file.stat().st_size for file in self.files),
            "stamp": self.stamp,
            "digest": self.digest,
            **vars(self.recipe),
        }

    def is_described_by(self, entries: Mapping[str, Any]) -> bool:
        has_settings = self.has_settings_of(entries["preset"], entries["settings"])
        return has_settings and self.recipe.matches(entries) and self.has_input_of(entries)
