"""A video, which is written in NAME.partial and gets its name when it is complete."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from .._native import error
from .._reading.facts import Reading, Shot
from .._reading.frames import Frames
from .._reading.shaping import Frame
from .._writing.encoder import Encoder, Encoding
from .._writing.names import VIDEO_MARKS
from .._writing.sound import add_sound
from .earlier import read_record
from .files import LOCK, Inputs, claimed_folder, not_ours
from .job import Job
from .record import Ending, Record
from .single_file import SingleFile, another_job


def is_video_name(path: Path) -> bool:
    return path.suffix.lower() in VIDEO_MARKS


def _count_pictures(path: Path) -> int:
    """A killed run leaves some formats unreadable, and others damaged at the end."""
    count = 0
    with suppress(OSError, error):
        for _ in Frames(path, Reading()):
            count += 1
    return count


class VideoFile:
    """A video cannot be appended to, so a resumed run first copies the partial one's pictures."""

    def __init__(
        self,
        file: SingleFile,
        work: Path,
        job: Job,
        encoding: Callable[[], Encoding],
        keeps_sound: bool,
    ) -> None:
        self._file, self._job, self._encoding, self._keeps_sound = file, job, encoding, keeps_sound
        extension = file.name.suffix.lower()
        self._record, self._partial = work / "job", work / f"video{extension}"
        self._earlier, self._with_sound = work / f"earlier{extension}", work / f"sound{extension}"
        self._encoder: Encoder | None = None
        self._has_taken_over = False
        self.finished = file.finished()
        self.done = self.finished.results if self.finished else self._resumable()

    def _resumable(self) -> int:
        job, record = self._job, read_record(self._record)
        for path in (self._partial, self._earlier, self._with_sound):
            Inputs([job.clip.path, *job.files, *job.sources.values()]).protect(path)
            if path.is_symlink() or (record is None and path.exists()):
                raise not_ours(path, "choose another name")
        # One that is there was left by a run that ended while it copied.
        pictures = self._earlier if self._earlier.exists() else self._partial
        if record is None or job.restarts or (count := _count_pictures(pictures)) == 0:
            return 0
        if not record.is_of(job):
            raise another_job(
                self._record.parent, "an interrupted run of another input or other settings"
            )
        limit, asked = job.clip.how.limit, record.job.get("frames_asked")
        is_surplus = limit is not None and (job.recipe.task or count > limit - job.recipe.step)
        if limit is not None and is_surplus and (asked is None or limit < asked):
            raise another_job(
                self._record.parent, "an interrupted run, of more than --frames asks for"
            )
        # Release 1.3.0 gave the frames of a clip other times and colours, so those are made again.
        return 0 if record.is_old and job.recipe.task else count - 1  # the last may be cut short

    def _start(self, pixels: Frame) -> Encoder:
        if self._partial.exists() and not self._earlier.exists():
            self._partial.rename(self._earlier)
        encoder = self._encoder = Encoder(self._partial, self._encoding(), pixels)
        if self.done > 0:
            encoder.copy(self._earlier, self.done)
        return encoder

    def write(self, shot: Shot, end: float) -> None:
        """The next picture, and when it ends."""
        (self._encoder or self._start(shot.pixels)).write(shot, end)
        if not self._has_taken_over:  # only now has this run shown that it can write its own
            self._earlier.unlink(missing_ok=True)
            Record(self._job.describe() | {"frames_asked": self._job.clip.how.limit}).write(
                self._record
            )
            self._has_taken_over = True

    def finish(self, ending: Ending) -> None:
        assert self._encoder is not None
        self._encoder.close()
        draft, clip = self._partial, self._job.clip
        if self._keeps_sound and clip.facts.has_sound:
            end = None if ending.is_whole and clip.facts.end is not None else self._encoder.end
            draft = self._with_sound if add_sound(draft, clip, end, self._with_sound) else draft
        try:
            with draft.open("ab") as file:
                file.write(VIDEO_MARKS[draft.suffix])
        except OSError as cause:
            raise OSError(f"cannot write {draft}: {cause.strerror}") from None
        self._file.deliver(draft, ending)
        self._partial.unlink(missing_ok=True)
        self._record.unlink()

    def close(self) -> None:
        if self._encoder is None and not self._earlier.exists():
            return
        if self._encoder is not None:
            with suppress(OSError):  # the run ends anyway, for a cause of its own
                self._encoder.close()
            self._with_sound.unlink(missing_ok=True)
        if self._earlier.exists():  # this run has added nothing
            self._earlier.replace(self._partial)
        elif not self._has_taken_over:
            self._partial.unlink(missing_ok=True)


@contextmanager
def open_video(
    path: Path, job: Job, encoding: Callable[[], Encoding], keeps_sound: bool
) -> Iterator[VideoFile]:
    """encoding is called at the first picture, when the clip's look is known."""
    file = SingleFile(path, job)
    work = file.path.with_name(f"{file.path.name}.partial")
    file.earlier()
    if os.path.lexists(work) and not work.is_dir():
        raise not_ours(work, "choose another name")
    with (
        claimed_folder(work, path),
        closing(VideoFile(file, work, job, encoding, keeps_sound)) as video,
    ):
        yield video
    with suppress(OSError):
        if set(os.listdir(work)) <= {LOCK}:
            work.rmdir()
