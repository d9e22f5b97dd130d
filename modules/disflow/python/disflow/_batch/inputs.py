"""Which clips a folder, a list or a single path holds."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path


def _extensions(*names: str) -> frozenset[str]:
    return frozenset(f".{name}" for name in " ".join(names).split())


VIDEO_EXTENSIONS = _extensions(
    "3gp asf avi dv flv gif h264 hevc m2ts m2v m4v mjpeg mkv mov mp4 mpeg mpg mts mxf ogv ts",
    "vob webm wmv y4m",
)
IMAGE_EXTENSIONS = _extensions("bmp exr hdr jp2 jpe jpeg jpg pbm pfm pgm png pnm ppm tif tiff webp")
TIFF_EXTENSIONS = frozenset({".tif", ".tiff"})
_LIST_EXTENSIONS = frozenset({".txt", ".list", ".lst"})
_PATTERN = re.compile(r"(.*)%0?(\d?)d(.*)")


def _in_natural_order(files: list[Path]) -> list[Path]:
    """1.05, 1.1, 1.15 are times. 1.9, 1.10, 1.11 are counts: a time would not end in 0."""
    stems = "\n".join(path.stem for path in files)
    fractions = re.search(r"\d\.0\d", stems) or not re.search(r"\d\.\d+0(\D|$)", stems)
    number = re.compile(r"(\d+)(?:\.(\d+))?" if fractions else r"(\d+)()", re.ASCII)

    def padded(match: re.Match[str]) -> str:
        return match[1].rjust(255, "0") + (match[2] or "").ljust(255, "0")

    return sorted(files, key=lambda path: (number.sub(padded, path.name.lower()), path))


def is_sequence(path: Path) -> bool:
    return path.is_dir() or (not path.exists() and _PATTERN.fullmatch(path.name) is not None)


def list_frames(path: Path) -> list[Path]:
    """The images of a folder, or of a pattern such as frame_%04d.png."""
    if not path.is_dir() and (parts := _PATTERN.fullmatch(path.name)):
        name = f"{re.escape(parts[1])}[0-9]{{{parts[2] or 1},}}{re.escape(parts[3])}"
        return _in_natural_order([p for p in path.parent.iterdir() if re.fullmatch(name, p.name)])
    by_stem: dict[str, Path] = {}
    for file in path.iterdir():
        is_frame = file.suffix.lower() in IMAGE_EXTENSIONS and not file.name.startswith(".")
        if is_frame and not file.is_dir() and by_stem.setdefault(file.stem, file) != file:
            raise ValueError(
                f"it holds the same frame twice, as {by_stem[file.stem].name} and {file.name}"
            )
    return _in_natural_order(list(by_stem.values()))


def _is_stack(path: Path) -> bool:
    import cv2

    return path.suffix.lower() in TIFF_EXTENSIONS and cv2.imcount(str(path)) > 1


@dataclass
class Inputs:
    clips: dict[Path, Path] = field(default_factory=dict)
    """From each clip's name under the output folder to where it is."""
    ignored: Counter[str] = field(default_factory=Counter)
    """The other files, by extension."""

    def add_tree(self, folder: Path, name: Path, output: Path, above: frozenset[Path]) -> None:
        """Follows links, but not in a circle. Images beside videos are no clip."""
        real = folder.resolve()
        if real in above or (above and (real == output or ".flow" in folder.suffixes)):
            return
        entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        files = [path for path in entries if not path.is_dir()]
        images = [path for path in files if path.suffix.lower() in IMAGE_EXTENSIONS]
        clips = {path for path in files if path.suffix.lower() in VIDEO_EXTENSIONS}
        if clips or len(images) == 1 or (images and _is_stack(images[0])):
            clips |= set(filter(_is_stack, images))
        elif images:
            self.clips[name if name.name else Path(real.name)] = folder
            files = list(set(files) - set(images))
        self.clips.update({name / path.name: path for path in sorted(clips)})
        self.ignored.update(path.suffix.lower() or path.name for path in files if path not in clips)
        for path in filter(Path.is_dir, entries):
            self.add_tree(path, name / path.name, output, above | {real})


def _read_list(path: Path) -> Iterator[Path]:
    """A path a line, from the list's folder. Lines that start with # are comments."""
    content = path.read_bytes()
    wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    for line in content.decode("utf-16" if wide else "utf-8-sig", "surrogateescape").splitlines():
        if (entry := line.strip().strip('"')) and not entry.startswith("#"):
            yield Path(os.path.abspath(path.parent / entry))


def find_inputs(source: Path, output: Path) -> Inputs:
    inputs = Inputs()
    if source.is_dir():
        inputs.add_tree(source, Path(), output, frozenset())
    elif source.suffix.lower() in _LIST_EXTENSIONS:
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
