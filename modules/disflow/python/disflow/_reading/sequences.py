"""Which image files make up a sequence, and in what order."""

import re
from pathlib import Path

from .._native import error


def _extensions(*names: str) -> frozenset[str]:
    return frozenset(f".{name}" for name in " ".join(names).split())


VIDEO_EXTENSIONS = _extensions(
    "3gp asf avi dv flv gif h264 hevc m2ts m2v m4v mjpeg mkv mov mp4 mpeg mpg mts mxf ogv ts",
    "vob webm wmv y4m",
)
TIFF_EXTENSIONS = _extensions("btf lsm stk tif tiff")
IMAGE_EXTENSIONS = TIFF_EXTENSIONS | _extensions(
    "bmp exr hdr jp2 jpe jpeg jpg pbm pfm pgm png pnm ppm webp"
)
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
            raise error(
                f"it holds the same frame twice, as {by_stem[file.stem].name} and {file.name}"
            )
    return _in_natural_order(list(by_stem.values()))
