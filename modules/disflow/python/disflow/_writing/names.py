"""The names of a folder's files, and how the files of each kind start and end."""

import re

FLOW_FORMATS = {
    "flo": ".flo",
    "pfm": ".pfm",
    "kitti": ".png",
    "npy": ".npy",
    "jpg": ".jpg",
    "picture": ".png",
}
_EXTENSIONS = FLOW_FORMATS | {"tiff": ".tif"}

_WORDS = b"written by disflow"
VIDEO_MARKS = {
    ".avi": b"JUNK\x12\0\0\0" + _WORDS,
    ".mkv": b"\xec\x92" + _WORDS,
    ".mov": b"\0\0\0\x1afree" + _WORDS,
    ".mp4": b"\0\0\0\x1afree" + _WORDS,
    ".webm": b"\xec\x92" + _WORDS,
}
"""Padding that ends our videos. Unlike a tag, it is not carried into a video made from ours."""

STARTS = {
    ".flo": (b"PIEH",),
    ".pfm": (b"PF",),
    ".npy": (b"\x93NUMPY",),
    ".png": (b"\x89PNG",),
    ".jpg": (b"\xff\xd8",),
    ".tif": (b"II*\0", b"MM\0*"),
    ".csv": (b"frame,point,",),
    ".avi": (b"RIFF",),
    ".mkv": (b"\x1aE\xdf\xa3",),
    ".webm": (b"\x1aE\xdf\xa3",),
    ".mov": (b"\0\0\0",),
    ".mp4": (b"\0\0\0",),
}
ENDS = {".png": b"IEND\xaeB`\x82", ".jpg": b"\xff\xd9", ".csv": b"\n"} | VIDEO_MARKS


def names_of(file_format: str, index: int) -> list[str]:
    """The files that hold one result."""
    if file_format == "jpg":
        return [f"flow_{axis}_{index:05d}.jpg" for axis in "xy"]
    return [f"{index:06d}{_EXTENSIONS[file_format]}"]


def is_name_of(file_format: str, name: str) -> bool:
    stem = r"flow_[xy]_\d{5,}" if file_format == "jpg" else r"\d{6,}"
    return re.fullmatch(stem + re.escape(_EXTENSIONS[file_format]), name) is not None
