"""A video, a table or a list of cuts. A hidden file beside it holds its record."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._fields import write_bytes
from .._writing.names import VIDEO_MARKS
from . import old_formats
from .earlier import Condition, condition_of, read_record
from .files import Inputs, not_ours, replace, sync
from .job import Job
from .record import Ending, Record
from .signatures import content_of, signature_of


def another_job(path: Path, what: str = "the result of another input or other settings") -> OSError:
    return FileExistsError(
        f"{path} holds {what}: choose another name, or pass --restart to replace it"
    )


class SingleFile:
    """A link stays, and the file that it leads to is written."""

    def __init__(
        self, path: Path, job: Job, advice: str = "remove it, or choose another name"
    ) -> None:
        self.name, self.path, self._job, self._advice = (
            path,
            Path(os.path.realpath(path)),
            job,
            advice,
        )
        self._note = self.path.with_name(f".{self.path.name}.disflow")
        Inputs([job.clip.path, *job.files, *job.sources.values()]).protect(path)
        if not self.path.parent.is_dir():
            raise FileNotFoundError(f"cannot write {path}: its folder does not exist")

    def _record(self) -> Record | None:
        has_record = self._note.is_file() and self._note.read_bytes().startswith(b"{")
        return read_record(self._note) if has_record else None

    def _is_marked(self) -> bool:
        if not self.path.is_file():
            return False
        if (mark := VIDEO_MARKS.get(self.name.suffix.lower())) is None:
            return old_formats.is_marked(self.path, self._note)
        with content_of(self.path) as content:
            return content[-len(mark) :] == mark

    def earlier(self) -> Record | None:
        """None if nothing is lost by replacing it. Raises unless we wrote it.

        A file that shows only that it is ours gets a record without a job.
        """
        record = self._record() or Record({})
        signature = next(iter(record.files.values()), None)
        state = condition_of(self.path, signature, record, may_delete=True)
        if state is Condition.INTACT:
            return record
        if state is Condition.LOST:
            return None
        if self._is_marked():
            return None if state is Condition.DOUBTFUL else Record({})
        raise not_ours(self.name, self._advice)

    def finished(self) -> Ending | None:
        """Raises if it holds a result that the job must not replace."""
        job, limit = self._job, self._job.clip.how.limit
        if (record := self.earlier()) is None or job.restarts:
            return None
        if record.ending is None:
            if not (results := old_formats.results_if_finished(job, self.path)):
                raise another_job(self.name)
            job.clip.how.warn(
                f"{self.name} counts as finished, though no record tells its settings; "
                "--restart writes it again"
            )
            return Ending(results, 0, is_whole=True)
        if not record.is_of(job):
            raise another_job(self.name)
        if limit is not None and limit < record.ending.frames_read:
            raise another_job(self.name, "more than --frames asks for")
        return record.ending if record.completes(job) else None

    @contextmanager
    def draft(self) -> Iterator[Path]:
        """A place beside it, which is cleared afterwards."""
        path = self.path.with_name(f".{self.path.name}.partial-{uuid.uuid4().hex[:8]}")
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)

    def deliver(self, draft: Path, ending: Ending) -> None:
        self.earlier()  # a file may have appeared during the run
        sync(draft)
        record = Record(self._job.describe(), {self.path.name: signature_of(draft)}, ending)
        replace(draft, self.path)
        record.write(self._note)
        sync(self._note)


class CutList:
    """Any job may replace one of ours. One without a record may only be extended."""

    def __init__(self, path: Path, job: Job, may_be_unmarked: bool) -> None:
        self._file = SingleFile(path, job, "give --cuts another name")
        self._unmarked: str | None = None
        try:
            self._file.earlier()
        except FileExistsError:
            if not (may_be_unmarked and old_formats.is_unmarked_cut_list(path)):
                raise
            self._unmarked = path.read_text()

    def write(self, ending: Ending) -> None:
        path, text = self._file.name, "".join(f"{cut}\n" for cut in ending.cuts or ())
        if ending.fault and path.exists():
            return
        if self._unmarked is None:
            with self._file.draft() as draft:
                write_bytes(draft, text.encode())
                self._file.deliver(draft, ending)
        elif not text.startswith(self._unmarked):
            raise not_ours(path, f"give --cuts another name. The cuts are:\n{text}")
        elif text != self._unmarked:
            write_bytes(path, text.encode())
