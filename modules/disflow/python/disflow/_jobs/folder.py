"""A folder with a file or two for each result. It holds one job."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from .._writing.names import is_name_of, names_of
from .earlier import Condition, condition_of, read_record, record_path
from .files import Inputs, claimed_folder, not_ours, replace, sync
from .job import Job
from .old_formats import migrated_signature
from .record import OF_COMMAND, Ending, Record, add_file
from .signatures import signature_of

_ADVICE = "choose another folder"
_KEPT = (Condition.INTACT, Condition.EDITED)


def conditions_in(folder: Path, record: Record, may_delete: bool) -> dict[str, Condition]:
    """Of the files that the record lists. It may come from anywhere, so only plain names count."""
    return {
        name: condition_of(folder / name, signature, record, may_delete)
        for name, signature in record.files.items()
        if name == os.path.basename(name)
    }


class Folder:
    """Nothing in it changes until the job has shown, by its first result, that it can run."""

    def __init__(
        self, path: Path, job: Job, file_format: str, most: int | None, record_name: str
    ) -> None:
        self._path, self._job, self._format = path, job, file_format
        self._record_path = record_path(path, record_name)
        earlier = read_record(self._record_path)
        self._earlier = earlier or Record({})
        self._continues = earlier is not None and not job.restarts and earlier.is_of(job)
        self._conditions = conditions_in(path, self._earlier, may_delete=job.restarts)
        self._check_files()
        kept = {name for name, state in self._conditions.items() if state in _KEPT}
        if kept and not (self._continues or job.restarts):
            raise FileExistsError(
                f"{path} holds the result of another input or other settings: {_ADVICE}, or pass "
                f"--restart to delete the {len(kept)} files that the earlier run wrote"
            )
        self._kept = kept if self._continues else set()
        if most is not None and self._has(most):
            unit = "frames" if job.recipe.task else "pairs"
            raise FileExistsError(
                f"{path} already holds more than the {most} {unit} that --frames asks for: "
                f"{_ADVICE}, or pass --restart to delete the earlier run's files"
            )
        self.done = self._next = next(index for index in count() if not self._has(index))
        """The results before the first one that is missing."""
        self.rewritten = 0
        """Lost files that were written again."""
        self._record: Record | None = None
        ending = self._earlier.ending
        is_finished = self._continues and self._earlier.completes(job)
        self.finished = ending if ending and is_finished and self.done == ending.results else None
        self.edited = sorted(n for n in self._kept if self._conditions[n] is Condition.EDITED)

    def _has(self, index: int) -> bool:
        return self._kept.issuperset(names_of(self._format, index))

    def _check_files(self) -> None:
        job = self._job
        inputs = Inputs([job.clip.path, *job.files, *job.sources.values()])
        for name in sorted(os.listdir(self._path)):
            path, is_due = self._path / name, is_name_of(self._format, name)
            if not (is_due or name in self._conditions):
                continue
            state = self._conditions.get(name) or condition_of(path, None, self._earlier, False)
            if is_due or state is not Condition.FOREIGN:
                inputs.protect(path)
            is_spared = state is Condition.EDITED and job.restarts
            if is_due and (is_spared or state is Condition.FOREIGN):
                raise not_ours(path, _ADVICE)

    def _take_over(self) -> Record:
        if self._record is None:
            earlier, files = self._earlier, dict[str, str]()
            record = Record(
                self._job.describe(), files, earlier.ending if self._continues else None
            )
            # From the last, so that the files of a record without a list stay in one piece.
            for name, state in sorted(self._conditions.items(), reverse=True):
                path = self._path / name
                if name in self._kept:
                    files[name] = migrated_signature(path, earlier.files[name], earlier)
                elif state is Condition.DOUBTFUL:
                    self._set_aside(path)
                elif state is Condition.INTACT or (state is Condition.LOST and not self._continues):
                    path.unlink(missing_ok=True)
                elif state is Condition.LOST and path.exists():
                    os.truncate(path, 0)  # so that it passes its mode on, and is never trusted
            record.write(self._record_path)
            sync(self._record_path)
            self._record = record
        return self._record

    def _set_aside(self, path: Path) -> None:
        names = (path.with_name(f".{path.name}.spoiled{n or ''}") for n in count())
        path.rename(aside := next(name for name in names if not os.path.lexists(name)))
        self._job.clip.how.warn(f"{path} seems to be spoiled; what it held is now in {aside.name}")

    def write(self, save: Callable[[list[Path]], None]) -> None:
        """The next result. A file is in the record before it has its name."""
        names = names_of(self._format, self._next)
        self._next += 1
        if self._kept.issuperset(names):
            return
        drafts = [
            self._path / f".disflow-next-{n}{Path(name).suffix}" for n, name in enumerate(names)
        ]
        try:
            save(drafts)
            record = self._take_over()
            for name, draft in zip(names, drafts, strict=True):
                if name in self._kept:
                    continue
                if condition_of(self._path / name, None, record, False) is not Condition.LOST:
                    raise not_ours(self._path / name, _ADVICE)
                record.files[name] = signature_of(draft)
                add_file(self._record_path, name, record.files[name])
                replace(draft, self._path / name)
                self.rewritten += name in self._conditions and self._continues
        finally:
            for draft in drafts:
                draft.unlink(missing_ok=True)

    def finish(self, ending: Ending) -> None:
        """The record says that the job has ended only once all files are on the disk."""
        record = self._take_over()
        for name in record.files:
            sync(self._path / name)
        if ending.cuts is None and record.ending and record.ending.results == ending.results:
            ending.cuts = record.ending.cuts
        record.files, record.ending = dict(sorted(record.files.items())), ending
        record.write(self._record_path)
        sync(self._record_path)


@contextmanager
def open_folder(
    path: Path, job: Job, file_format: str, most: int | None = None, record_name: str = OF_COMMAND
) -> Iterator[Folder]:
    """most is the number of results that the job's limit on frames allows."""
    if os.path.lexists(path) and not path.is_dir():
        raise not_ours(path, _ADVICE)
    with claimed_folder(path, path):
        yield Folder(path, job, file_format, most, record_name)
