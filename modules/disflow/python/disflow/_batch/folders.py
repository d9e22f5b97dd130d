"""The folders that a batch makes and removes. It removes only what it can show that it wrote."""

import glob
import importlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .recipe import names_of
from .record import RECORD, read_record

_LOCK = "lock"


@contextmanager
def _locked_on_windows(folder: Path) -> Iterator[None]:
    """It locks files, but not folders."""
    msvcrt = importlib.import_module("msvcrt")
    with (folder / _LOCK).open("ab") as file:
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError:
            raise BlockingIOError(f"another run is writing {folder}") from None
        yield


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Raises BlockingIOError if a process that still lives has the lock."""
    if sys.platform == "win32":
        with _locked_on_windows(folder):
            yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:  # a file system without locks
            pass
        yield
    finally:
        os.close(descriptor)


def _work_prefix(result: Path) -> str:
    return f".{result.name}.partial-"


@contextmanager
def work_folder(result: Path) -> Iterator[Path]:
    """An empty folder, out of sight, that can be renamed to result."""
    result.parent.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(prefix=_work_prefix(result), dir=result.parent) as temporary,
        _locked(Path(temporary)),
    ):
        (work := Path(temporary) / "flow").mkdir()
        yield work


def remove_leftovers(result: Path) -> None:
    """Removes the work folders of killed workers, but not those of another run."""
    if result.parent.is_dir():
        for path in result.parent.glob(f"{glob.escape(_work_prefix(result))}*"):
            with suppress(OSError):
                if set(os.listdir(path)) <= {"flow", _LOCK}:
                    with _locked(path):
                        shutil.rmtree(path / "flow", ignore_errors=True)
                        if not (path / _LOCK).exists():
                            path.rmdir()
                            continue
                    shutil.rmtree(path)  # a file that is open cannot go


def remove_result(folder: Path, inputs: list[Path]) -> None:
    """Raises, and removes nothing, if the folder holds an input or a file that is not its job's."""
    record = read_record(folder)
    names = {name for n in range(record["pairs"]) for name in names_of(record["format"], n)}
    written = (folder / RECORD).stat().st_mtime  # the last of its job's files
    spared = {path.resolve() for path in inputs}
    files = [path for path in folder.iterdir() if path.name != RECORD]
    for path in files:
        is_own = path.name in names and not path.is_symlink() and path.stat().st_mtime <= written
        if not is_own or path.resolve() in spared:
            raise FileExistsError(f"{path} is in the way, and may not be ours: move it away")
    for path in [*files, folder / RECORD]:
        path.unlink()
    folder.rmdir()
