"""What keeps a run from harming its inputs, other people's files, or another run's output."""

import importlib
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._native import UsageError

LOCK = ".disflow-lock"
"""Windows locks files, but not folders."""


def not_ours(path: Path, advice: str) -> FileExistsError:
    return FileExistsError(
        f"{path} is in the way, and nothing shows that disflow wrote it: {advice}"
    )


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = os.fstat(sys.stdin.fileno()) if str(path) == "-" else path.stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


class Inputs:
    """The files that a run reads, known by what they are, so that no name or link hides one."""

    def __init__(self, files: Iterable[Path]) -> None:
        self._identities = set(map(_identity, files)) - {None}

    def protect(self, path: Path) -> None:
        if _identity(path) in self._identities:
            raise UsageError(
                f"the output would overwrite {path}, which is an input: choose another output"
            )


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    protected, places = Inputs(filter(None, inputs)), set[object]()
    for output in filter(None, outputs):
        protected.protect(output)
        if (place := _identity(output) or os.path.realpath(output)) in places:
            raise UsageError(f"the output {output} would overwrite another output")
        places.add(place)


@contextmanager
def _locked_on_windows(folder: Path) -> Iterator[None]:
    msvcrt = importlib.import_module("msvcrt")
    with (folder / LOCK).open("ab") as file:
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError:
            raise BlockingIOError from None
        try:
            yield
        finally:
            file.close()
            with suppress(OSError):  # the next run may have it open already
                (folder / LOCK).unlink()


@contextmanager
def _locked_on_posix(folder: Path) -> Iterator[None]:
    fcntl = importlib.import_module("fcntl")
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:  # a file system without locks
            pass
        # The run that held the lock a moment ago may have removed the folder.
        if _identity(folder) != ((status := os.fstat(descriptor)).st_dev, status.st_ino):
            raise BlockingIOError
        yield
    finally:
        os.close(descriptor)


@contextmanager
def locked(folder: Path, output: Path | None = None) -> Iterator[None]:
    """Raises BlockingIOError, naming the output, if a process that still lives has the lock."""
    try:
        with (_locked_on_windows if sys.platform == "win32" else _locked_on_posix)(folder):
            yield
    except BlockingIOError:
        raise BlockingIOError(f"another run is writing {output or folder}") from None


@contextmanager
def claimed_folder(folder: Path, output: Path) -> Iterator[None]:
    """Makes and locks it. One that it made is removed again if it stays empty."""
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with locked(folder, output):
            yield
    finally:
        with suppress(OSError):
            if is_new:
                folder.rmdir()


def sync(path: Path) -> None:
    """Waits until it is on the disk, if the file system can tell."""
    with suppress(PermissionError), path.open("r+b" if sys.platform == "win32" else "rb") as file:
        os.fsync(file.fileno())


def replace(draft: Path, path: Path) -> None:
    """The file that it replaces leaves its mode."""
    with suppress(OSError):
        shutil.copymode(path, draft)
    draft.replace(path)
