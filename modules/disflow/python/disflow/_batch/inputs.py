"""Which clips a folder, a list or a single path holds."""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .._jobs.record import OF_BATCH, OF_COMMAND
from .._reading.images import is_damaged_tiff, is_stack
from .._reading.kinds import HEAD_BYTES
from .._reading.playlists import is_playlist
from .._reading.sequences import IMAGE_EXTENSIONS, TIFF_EXTENSIONS, VIDEO_EXTENSIONS, is_sequence
from .._reading.text import read_text

_LIST_EXTENSIONS = frozenset({".txt", ".list", ".lst"})


def _holds_flow(folder: Path) -> bool:
    """Whether it is the result of an earlier run, whose pictures are no clip."""
    has_record = (folder / OF_BATCH).exists() or (folder / OF_COMMAND).exists()
    return has_record and folder.name.endswith((".flow", ".flow.incomplete"))


def _is_list(path: Path) -> bool:
    if path.suffix.lower() not in _LIST_EXTENSIONS:
        return False
    with path.open("rb") as file:
        return not is_playlist(file.read(HEAD_BYTES))


@dataclass
class Inputs:
    clips: dict[Path, Path] = field(default_factory=dict)
    """From each clip's name under the output folder to where it is."""
    ignored: Counter[str] = field(default_factory=Counter)
    """The other files, by extension."""

    def add_tree(self, folder: Path, name: Path, output: Path, above: frozenset[Path]) -> None:
        """Follows links, but not in a circle. Images beside videos or stacks are no clip."""
        real = folder.resolve()
        if real in above or (above and (real == output or _holds_flow(folder))):
            return
        entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        files = [path for path in entries if not path.is_dir()]
        images = [path for path in files if path.suffix.lower() in IMAGE_EXTENSIONS]
        clips = {path for path in files if path.suffix.lower() in VIDEO_EXTENSIONS}
        tiffs = [path for path in images if path.suffix.lower() in TIFF_EXTENSIONS]
        clips |= set(filter(is_stack, tiffs))
        if len(images) > 1 and not clips:
            self.clips[name if name.name else Path(real.name)] = folder
            files = list(set(files) - set(images))
        else:  # a damaged TIFF may be a stack, and must be reported
            clips |= set(filter(is_damaged_tiff, tiffs))
        self.clips.update({name / path.name: path for path in sorted(clips)})
        self.ignored.update(path.suffix.lower() or path.name for path in files if path not in clips)
        for path in filter(Path.is_dir, entries):
            self.add_tree(path, name / path.name, output, above | {real})


def _read_list(path: Path) -> Iterator[Path]:
    """Paths from the list's folder. A line that starts with # and names nothing is a comment."""
    for line in read_text(path).splitlines():
        clip = Path(os.path.abspath(path.parent / (entry := line.strip().strip('"'))))
        is_comment = line.lstrip().startswith("#") and not os.path.lexists(clip)
        if entry and not is_comment:
            yield clip


def find_inputs(source: Path, output: Path) -> Inputs:
    inputs = Inputs()
    if source.is_dir():
        inputs.add_tree(source, Path(), output, frozenset())
    elif _is_list(source):
        for path in _read_list(source):
            base = source.parent if path.is_relative_to(source.parent) else path.anchor
            inputs.clips[path.relative_to(base)] = path
    elif source.is_file() or is_sequence(source):
        inputs.clips[Path(source.name)] = source
    else:
        raise NotADirectoryError(f"{source} is not a folder, a video or a list")
    if not inputs.clips:
        raise ValueError(f"{source} holds no videos ({' '.join(sorted(VIDEO_EXTENSIONS))})")
    return inputs
