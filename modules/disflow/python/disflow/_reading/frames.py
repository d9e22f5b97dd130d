"""A clip's frames, all of one size and with the same channels."""

from collections.abc import Iterator
from pathlib import Path

from .._arrays import Bytes
from .._native import error
from .dash import is_dash, segments_of_dash
from .images import NO_CHANNELS, open_tiff, read_image
from .kinds import is_tiff, refuse_animated_webp
from .playlists import is_usable_playlist
from .sequences import IMAGE_EXTENSIONS, is_sequence, list_frames
from .shaping import Frame, Size, resized, size_of, with_channels
from .sizes import TooLarge, require_frame_size
from .stack_axes import has_channels, in_words, is_one_sequence, without_singles
from .streams import open_joined, open_stream
from .tiff import TiffFile
from .video import read_video


def _check_tiffs(files: list[Path]) -> None:
    """Raises unless they are single frames of one sequence."""
    labels: dict[str, set[str]] = {letter: set() for letter in "PTZC"}
    for path in files:
        if (file := open_tiff(path)) is not None:
            if file.frames > 1:
                raise error(f"it holds the TIFF stack {path.name}, which is a clip of its own")
            for letter, label in file.layout.labels.items():
                labels[letter].add(label)
    axes = without_singles([(letter, len(names)) for letter, names in labels.items()])
    if has_channels(axes) or not is_one_sequence(axes):
        raise error(
            f"its files hold {in_words(axes)}: name one sequence by a pattern, such as c0_t%04d.tif"
        )


def _read_sequence(path: Path, channel: int | None, will_be_scaled: bool) -> Iterator[Frame]:
    if not (files := list_frames(path)):
        raise error(f"it holds no frames ({' '.join(sorted(IMAGE_EXTENSIONS))})")
    _check_tiffs(files)
    for file in files:
        try:
            yield read_image(file, channel, will_be_scaled=will_be_scaled)
        except TooLarge:
            raise
        except (OSError, error) as cause:
            raise error(f"it is truncated or damaged ({cause})") from None


class Frames:
    """Iterating raises after the last good frame of a damaged clip."""

    def __init__(
        self, path: Path, size: Size | int | None, color: bool, channel: int | None
    ) -> None:
        self.warning = ""
        self._path, self._size, self._color, self._channel = path, size, color, channel
        self._first: Size | None = None
        self._is_video = False

    def _as_stored(self) -> Iterator[Frame]:
        if is_sequence(self._path):
            yield from _read_sequence(self._path, self._channel, self._size is not None)
            return
        with open_stream(self._path) as source:
            if is_tiff(source.head):
                yield from TiffFile(source).read(self._channel, self._size is not None)
                return
            if self._channel is not None:
                raise error(NO_CHANNELS)
            refuse_animated_webp(source.head)
            self._is_video = True
            is_playlist = is_usable_playlist(source)
            if is_dash(source.head):
                with open_joined(segments_of_dash(self._path), source.name) as joined:
                    yield from read_video(joined, self._color)
            else:
                yield from read_video(source, self._color, is_playlist)

    def _target(self, first: Size) -> Size:
        if isinstance(self._size, tuple):
            return self._size
        factor = self._size / min(first) if self._size else 1
        target = round(first[0] * factor), round(first[1] * factor)
        require_frame_size(*target)
        return target

    def shape_mask(self, mask: Bytes) -> Bytes:
        """After the first frame. A pixel is left out if any part of it is."""
        assert self._first is not None
        if size_of(mask) not in (self._first, self._target(self._first)):
            sizes = (*size_of(mask), *self._first)
            raise error("the mask is {}x{}, but the frames are {}x{}".format(*sizes))
        shaped: Bytes = (resized(mask, self._target(self._first)) == 255).view(mask.dtype)
        return shaped

    def __iter__(self) -> Iterator[Frame]:
        for frame in self._as_stored():
            first = self._first = self._first or size_of(frame)
            if size_of(frame) != first and not self.warning:
                change = "the size changes from {}x{} to {}x{}".format(*first, *size_of(frame))
                if not self._is_video:  # it is most likely a stray image
                    raise error(f"size mismatch: {change}")
                self.warning = f"{change}; later frames are scaled"
            yield resized(with_channels(frame, self._color), self._target(first))
