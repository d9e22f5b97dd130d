"""Telling a file that is as we wrote it from one that a power cut spoiled, or a person changed."""

import mmap
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._fields import read_field
from .._writing.names import ENDS, STARTS

Content = bytes | mmap.mmap
_HEAD, _SECTOR, _PAGE = 1024, 512, 4096
_SLACK = 8  # bytes beside a hole that may be 0 by chance


@contextmanager
def content_of(path: Path) -> Iterator[Content]:
    if path.stat().st_size == 0:
        yield b""
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        yield content


def signature_of(path: Path) -> str:
    """Its size, and the CRC-32 of its start and of all its bytes."""
    with content_of(path) as content:
        return f"{len(content)}:{zlib.crc32(content[:_HEAD]):08x}:{zlib.crc32(content):08x}"


def size_in(signature: str) -> int:
    """Those of all releases start with it."""
    return int(re.split("[-:]", signature)[0])


def changed_ns(path: Path) -> int:
    status = path.stat()
    return max(status.st_mtime_ns, status.st_ctime_ns)


def starts_like_ours(path: Path, content: Content) -> bool:
    starts = STARTS.get(path.suffix.lower(), ())
    return any(start.startswith(content[: len(start)]) for start in starts)


def is_cut_short(path: Path, content: Content, signature: str) -> bool:
    """Whether it is the first part of the file with that signature, and no whole file."""
    size, head = size_in(signature), signature.split(":")[1:2]
    if 0 < size <= len(content):
        return False
    if head and len(content) >= _HEAD:
        if head[0] != f"{zlib.crc32(content[:_HEAD]):08x}":
            return False
    elif not starts_like_ours(path, content):
        return False
    if (end := ENDS.get(path.suffix.lower())) is not None:
        return not content[-64:].rstrip(b"\0").endswith(end)
    try:
        read_field(path)
    except ValueError as cause:
        return bool(head) or "truncated" in str(cause).removeprefix(str(path))
    return False


def blank_runs(content: Content, start: int = 0, end: int | None = None) -> list[tuple[int, int]]:
    """The starts and ends of the runs of zeros that would fill a sector."""
    runs, zeros, end = [], re.compile(b"\0*"), len(content) if end is None else end
    while (start := content.find(bytes(_SECTOR), start, end)) >= 0:
        run = zeros.match(content, start)
        assert run is not None
        runs.append(run.span())
        start = run.end()
    return runs


def has_lost_pages(content: Content, runs: list[tuple[int, int]]) -> bool:
    """A file system loses whole pages, and an edit knows nothing of them."""
    return any(
        -start % _PAGE < _SLACK and (end % _PAGE < _SLACK or end == len(content))
        for start, end in runs
    ) or (len(content) < _SECTOR and not any(content[:]))
