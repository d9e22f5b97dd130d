"""The CSV of followed points. An interrupted one is dropped, since it must be computed again."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from .._arrays import Floats
from .._reading.shaping import Frame
from .job import Job
from .record import Ending
from .single_file import SingleFile


class Table:
    def __init__(self, file: SingleFile, draft: IO[str], names: list[str] | None) -> None:
        self._file, self._draft, self._names = file, draft, names
        self._rows = csv.writer(draft, lineterminator="\n")
        self._rows.writerow(["frame", "point", "x", "y", "visible", *["name"] * bool(names)])
        self.finished = file.finished()
        self.done = self.finished.results if self.finished else 0

    def write(self, frame: int, places: Floats, visible: Frame) -> None:
        for point, ((x, y), is_visible) in enumerate(zip(places, visible, strict=True)):
            name = self._names[point : point + 1] if self._names else ()
            self._rows.writerow([frame, point, f"{x:.2f}", f"{y:.2f}", int(is_visible), *name])

    def finish(self, ending: Ending) -> None:
        self._draft.close()
        self._file.deliver(Path(self._draft.name), ending)


@contextmanager
def open_table(path: Path, job: Job, names: list[str] | None) -> Iterator[Table]:
    file = SingleFile(path, job)
    try:
        with file.draft() as draft, draft.open("x", encoding="utf-8", newline="") as text:
            yield Table(file, text, names)
    except OSError as cause:
        if cause.strerror is None:
            raise
        raise OSError(f"cannot write {path}: {cause.strerror}") from None
