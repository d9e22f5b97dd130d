"""The folders that a batch makes and removes. It removes only what it can show that it wrote."""

import glob
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._jobs.earlier import Condition, condition_of, read_record
from .._jobs.files import LOCK, locked, not_ours
from .._jobs.record import OF_BATCH


def _work_prefix(result: Path) -> str:
    return f".{result.name}.partial-"


@contextmanager
def work_folder(result: Path) -> Iterator[Path]:
    """An empty folder, out of sight, that can be renamed to result."""
    result.parent.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(prefix=_work_prefix(result), dir=result.parent) as temporary,
        locked(Path(temporary)),
    ):
        (work := Path(temporary) / "flow").mkdir()
        yield work


def remove_leftovers(result: Path) -> None:
    """Removes the work folders of killed workers, but not those of another run."""
    if result.parent.is_dir():
        for path in result.parent.glob(f"{glob.escape(_work_prefix(result))}*"):
            with suppress(OSError):
                if set(os.listdir(path)) <= {"flow", LOCK}:
                    with locked(path):
                        shutil.rmtree(path / "flow", ignore_errors=True)
                    path.rmdir()


def remove_result(folder: Path, inputs: list[Path]) -> None:
    """Raises, and removes nothing, if the folder holds an input or a file that is not its job's."""
    if (record := read_record(folder / OF_BATCH)) is None:
        raise not_ours(folder, "move it away")
    spared = {path.resolve() for path in inputs}
    files = [path for path in folder.iterdir() if path.name != OF_BATCH]
    for path in files:
        condition = condition_of(path, record.files.get(path.name), record, may_delete=True)
        is_own = path.name in record.files and condition in (Condition.INTACT, Condition.LOST)
        if not is_own or path.resolve() in spared:
            raise not_ours(path, "move it away")
    for path in [*files, folder / OF_BATCH]:
        path.unlink()
    folder.rmdir()
