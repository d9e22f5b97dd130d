"""What is written for each clip."""

import math
from dataclasses import dataclass, fields
from typing import Any

from .._clips import check_size_and_channel
from .._reading.sizes import MIN_SIDE

EXTENSIONS = {
    "flo": ".flo",
    "pfm": ".pfm",
    "kitti": ".png",
    "npy": ".npy",
    "jpg": ".jpg",
    "picture": ".png",
}


@dataclass(frozen=True)
class Recipe:
    """The defaults are what release 1.0.0 did, whose records hold only the format."""

    format: str = "flo"
    size: tuple[int, int] | int | None = None
    step: int = 1
    bound: float = 32
    dtype: str = "float32"
    scale: float | None = None
    channel: int | None = None
    mask: str | None = None
    """The digest of its file."""

    def __post_init__(self) -> None:
        if self.format not in EXTENSIONS:
            raise ValueError(f"unknown format {self.format!r}: use {', '.join(EXTENSIONS)}")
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

    def matches(self, record: dict[str, Any]) -> bool:
        stored = {entry.name: record.get(entry.name, entry.default) for entry in fields(self)}
        if isinstance(stored["size"], list):
            stored["size"] = tuple(stored["size"])
        return stored == vars(self)


def names_of(file_format: str, index: int) -> list[str]:
    """The files that hold a flow."""
    if file_format == "jpg":
        return [f"flow_{axis}_{index:05d}.jpg" for axis in "xy"]
    return [f"{index:06d}{EXTENSIONS[file_format]}"]
