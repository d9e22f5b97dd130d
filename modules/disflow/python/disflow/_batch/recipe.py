"""What is written for each clip."""

import math
from dataclasses import dataclass, fields
from typing import Any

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

    def __post_init__(self) -> None:
        if self.format not in EXTENSIONS:
            raise ValueError(f"unknown format {self.format!r}: use {', '.join(EXTENSIONS)}")
        if self.dtype != "float32" and (self.format, self.dtype) != ("npy", "float16"):
            raise ValueError("dtype is float32, or float16 with the format npy")
        for name in ("size", "step", "bound", "scale"):
            value = getattr(self, name)
            numbers = value if isinstance(value, tuple) else () if value is None else (value,)
            if not all(0 < number < math.inf for number in numbers):
                raise ValueError(f"{name} must be above 0")

    def matches(self, record: dict[str, Any]) -> bool:
        stored = {entry.name: record.get(entry.name, entry.default) for entry in fields(self)}
        if isinstance(stored["size"], list):
            stored["size"] = tuple(stored["size"])
        return stored == vars(self)
