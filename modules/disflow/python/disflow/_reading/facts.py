"""How a clip is to be read, and what reading it finds out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import IO, Literal, NamedTuple

from .._native import error
from .shaping import Frame

UNSPECIFIED = 2
"""FFmpeg's number for a matrix, primaries or a transfer curve that a file does not state."""
LIMITED_RANGE, FULL_RANGE = 1, 2


class Damaged(error):
    """The clip breaks off. The frames before it are good."""

    def __init__(self, cause: object) -> None:
        super().__init__(f"it is truncated or damaged ({cause})")


class Tags(NamedTuple):
    """What a video says of its colours, by FFmpeg's numbers."""

    range: int = 0
    matrix: int = UNSPECIFIED
    primaries: int = UNSPECIFIED
    transfer: int = UNSPECIFIED


@dataclass(frozen=True)
class Look:
    """What the samples of a clip's frames mean."""

    model: Literal["grey", "bgr", "uyv"] = "bgr"
    """Luma lies between U and V, where the flow's conversion to grey weighs most."""
    has_alpha: bool = False
    bits: int = 8
    """Samples run up to 2^bits - 1, unless there is a span."""
    depth: int = 8
    """The bits that the source has of them."""
    chroma_step: tuple[int, int] = (1, 1)
    """The source has one sample of U and V for so many pixels, across and down."""
    tags: Tags = field(default_factory=Tags)
    span: tuple[float, float] | None = None
    """Black and white, for samples that are measurements and have no fixed range."""
    stored_type: str | None = None
    """NumPy's name for a TIFF's type, which may be one that the library lacks."""
    is_video: bool = False


@dataclass(frozen=True)
class Reading:
    samples: Literal["grey", "bgr", "whole", "stored"] = "grey"
    """Whole frames are grey, BGR or BGRA, as the source is. Stored ones also stay YUV."""
    size: tuple[int, int] | int | None = None
    channel: int | None = None
    limit: int | None = None
    """The most frames to read."""
    splits_fields: bool = False
    """Whether each field of an interlaced frame becomes a whole or stored frame."""
    threads: int = 1
    pipe_copy: IO[bytes] | None = None
    """Gets the bytes of a pipe that has sound."""
    warn: Callable[[str], None] = lambda _: None

    @property
    def is_faithful(self) -> bool:
        """Whether the frames will be written out again."""
        return self.samples in ("whole", "stored")


@dataclass
class Facts:
    """Known once the first frame has been read."""

    count: int = 0
    """Of frames, as the header claims; 0 if unknown."""
    seconds: float = 0
    """The same for its length."""
    rate: Fraction = Fraction(25)
    look: Look = field(default_factory=Look)
    pixel_shape: Fraction = Fraction(1)
    has_sound: bool = False
    is_interlaced: bool = False
    start: float = 0
    """The first frame's time in its file, in seconds."""
    end: float | None = None
    """When the last frame ends, if the file says. Known after that frame."""


class Shot(NamedTuple):
    pixels: Frame
    time: float
    """Seconds after the first frame."""
