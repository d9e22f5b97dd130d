"""The bytes of a file or a pipe. Even a pipe's first bytes can be looked at before it is read."""

import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from .kinds import HEAD_BYTES, TAIL_BYTES, is_mp4, is_tiff

_HEADER_OF_FRAGMENTS = 1 << 13


class ByteStream:
    """A pipe's size and tail are those of what has been read."""

    def __init__(self, file: IO[bytes], name: str, can_seek: bool, head: bytes = b"") -> None:
        self.file, self.name, self._can_seek = file, name, can_seek
        self.head = self.tail = self._unread = head
        self.size = len(head)
        self.copy: IO[bytes] | None = None
        """Gets what is read of a pipe."""
        if can_seek:
            self.size = file.seek(0, os.SEEK_END)
            file.seek(max(self.size - TAIL_BYTES, 0))
            self.tail = file.read()
            file.seek(0)
            self.head = file.read(HEAD_BYTES)
            file.seek(0)

    def stop_copying(self) -> None:
        self.copy = None

    def seekable(self) -> bool:
        return self._can_seek

    def seek(self, position: int, whence: int = os.SEEK_SET) -> int:
        try:
            return self.file.seek(position, whence)
        except OSError:  # a damaged file leads anywhere, and FFmpeg expects a code
            return -1

    def tell(self) -> int:
        return self.file.tell()

    def read(self, count: int) -> bytes:
        if self._can_seek:
            return self.file.read(count)
        if self._unread:
            part, self._unread = self._unread[:count], self._unread[count:]
            return part
        part = self.file.read1(count) if isinstance(self.file, io.BufferedReader) else b""
        self.size += len(part)
        if self.copy is not None:
            self.copy.write(part)
        self.tail = (self.tail + part)[-TAIL_BYTES:]
        return part


def is_pipe(path: Path) -> bool:
    """Also a name for this process's own descriptors, which means nothing to another."""
    name = path.as_posix()
    return (
        name in ("-", "/dev/stdin")
        or name.startswith(("/dev/fd/", "/proc/self/"))
        or path.is_fifo()
    )


def open_bytes(path: Path) -> IO[bytes]:
    """The path "-" is standard input."""
    return open(os.dup(sys.stdin.fileno()) if str(path) == "-" else path, "rb")


@contextmanager
def open_stream(
    path: Path, copy: IO[bytes] | None = None, must_seek: bool = False
) -> Iterator[ByteStream]:
    """A pipe goes to a temporary file if it holds a TIFF, or an MP4 that is not in fragments.

    copy gets a pipe's bytes in any case.
    """
    with ExitStack() as opened:
        file = opened.enter_context(open_bytes(path))
        if str(path) != "-" and path.is_file():
            yield ByteStream(file, str(path), can_seek=True)
            return
        head = file.read(HEAD_BYTES)
        head += file.read(_HEADER_OF_FRAGMENTS - HEAD_BYTES) if is_mp4(head) else b""
        if must_seek or is_tiff(head) or (is_mp4(head) and b"mvex" not in head):
            copy = copy or opened.enter_context(tempfile.TemporaryFile())
            copy.write(head)
            shutil.copyfileobj(file, copy)
            yield ByteStream(copy, str(path), can_seek=True)
        else:
            pipe = ByteStream(file, str(path), can_seek=False, head=head)
            if copy is not None:
                pipe.copy = copy
                copy.write(head)
            yield pipe


@contextmanager
def open_joined(files: list[Path], name: str) -> Iterator[ByteStream]:
    """Those files, one after the other, in a temporary file."""
    with tempfile.TemporaryFile() as copy:
        for path in files:
            with path.open("rb") as file:
                shutil.copyfileobj(file, copy)
        yield ByteStream(copy, name, can_seek=True)
