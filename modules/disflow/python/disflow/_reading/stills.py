"""Clips whose frames can be read in any order: a TIFF stack, or image files."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .._native import error
from .facts import Damaged, Facts, Look, Reading, Shot
from .images import channels_of_bytes, open_tiff, read_image, tiff_of
from .sequences import IMAGE_EXTENSIONS, list_frames
from .shaping import Frame, opaque_value, widened
from .sizes import TooLarge
from .stack_axes import has_channels, in_words, is_one_sequence, without_singles
from .streams import ByteStream


@dataclass
class Stills:
    count: int
    frame_at: Callable[[int], Frame]
    stored_type: str | None = None
    channels_of_bytes: Callable[[int], int | None] = lambda _: None
    """Tells a frame's channels without decoding it, if it can and they are bytes."""
    fault: str = ""
    """What is missing after the last frame."""


def _check_tiffs(files: list[Path]) -> str | None:
    """Raises unless they are single frames of one sequence. Returns the type that they store."""
    labels: dict[str, set[str]] = {letter: set() for letter in "PTZC"}
    stored_type = None
    for path in files:
        if (file := open_tiff(path)) is not None:
            if file.frames > 1:
                raise error(
                    f"it holds the TIFF stack {path.name}, which is a clip of its own: give one "
                    "stack, or give the folder to disflow-batch"
                )
            for letter, label in file.layout.labels.items():
                labels[letter].add(label)
            stored_type = file.stored_type
    axes = without_singles([(letter, len(names)) for letter, names in labels.items()])
    if has_channels(axes) or not is_one_sequence(axes):
        raise error(
            f"its files hold {in_words(axes)}: name one sequence by a pattern, such as c0_t%04d.tif"
        )
    return stored_type


def stills_of_files(path: Path, how: Reading) -> Stills:
    if not (files := list_frames(path)):
        raise error(f"it holds no frames ({' '.join(sorted(IMAGE_EXTENSIONS))})")
    return Stills(
        len(files),
        lambda index: read_image(files[index], how.channel, how.is_faithful, how.size is not None),
        _check_tiffs(files),
        lambda index: channels_of_bytes(files[index]),
    )


def stills_of_stack(source: ByteStream, how: Reading) -> Stills:
    file = tiff_of(source)
    fault = "the list of pages is cut short" if file.is_cut else ""
    frame_at = file.choose(how.channel, how.size is not None)
    return Stills(file.frames, frame_at, file.stored_type, fault=fault)


def _survey(stills: Stills, count: int) -> Look:
    """Any frame may be the one with colour, with alpha, or with the extreme values."""
    channels, low, high, dtype = 1, np.inf, -np.inf, np.dtype(np.uint8)
    with suppress(OSError, error):  # reading the frame will report it
        for index in range(count):
            if (found := stills.channels_of_bytes(index)) is None:
                frame = np.atleast_3d(stills.frame_at(index))
                found, dtype, values = frame.shape[2], frame.dtype, frame[..., :3]
                values = values[np.isfinite(values)] if dtype.kind == "f" else values
                if values.size > 0:
                    low, high = min(low, float(values.min())), max(high, float(values.max()))
            channels = max(channels, found)
    bits, span = 8 if dtype == np.uint8 else 16, None
    if bits > 8:
        # Values that fill most of their type's usual range are a picture's, and keep its contrast.
        white = opaque_value(dtype)
        is_picture = 0 <= low <= high <= white < 2 * (high - low)
        span = (0, white) if is_picture or not low < high else (low, high)
    look = Look("bgr", channels == 4, bits, bits, span=span, stored_type=stills.stored_type)
    return replace(look, model="grey") if channels == 1 else look


def read_stills(stills: Stills, how: Reading, facts: Facts, start: int) -> Iterator[Shot]:
    """Gives the first frame, and those from start on. Raises after the last good one."""
    facts.count, count = stills.count, min(stills.count, how.limit or stills.count)
    channels = 1
    if how.is_faithful:
        facts.look = _survey(stills, count)
        channels = 1 if facts.look.model == "grey" else 3 + facts.look.has_alpha
    for index in (0, *range(max(start, 1), count)):
        try:
            frame = stills.frame_at(index)
        except TooLarge:
            raise
        except (OSError, error) as cause:
            raise Damaged(f"frame {index}: {cause}") from None
        yield Shot(widened(frame, channels), float(index / facts.rate))
    if stills.fault and count != how.limit:
        raise Damaged(stills.fault)
