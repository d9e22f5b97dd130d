"""What the commands that go through a clip share."""

import re
import signal
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path
from types import FrameType
from typing import Any, Protocol

from .._flow import DISOpticalFlow
from .._jobs.folder import Folder, open_folder
from .._jobs.job import Job, Recipe, digest_of
from .._jobs.record import Ending
from .._jobs.video_file import VideoFile, is_video_name, open_video
from .._native import SettingError, UsageError, error
from .._reading.cuts import read_cuts
from .._reading.facts import Look, Reading, Shot
from .._reading.frames import Frames
from .._reading.masks import read_mask
from .._writing.encoder import Encoding
from .._writing.images import format_of_frames, write_frame
from .progress import Progress
from .reading_ahead import read_ahead
from .values import output_file

# out.flow and run.v2 are folders; x.h5 is meant to be a file.
_FILE_EXTENSION = re.compile(r"\.(?!flows?$|out$|dir$|d$|v\d+$)[a-z][a-z0-9]{0,6}")
_VIDEOS = ".mp4, .mkv, .mov, .avi or .webm"


class Output(Protocol):
    done: int
    """The results that an earlier run has left."""
    finished: Ending | None
    """Of an earlier run that has left nothing to do."""

    def finish(self, ending: Ending) -> None: ...


class Run(ExitStack):
    def __init__(self, arguments: Namespace, method: DISOpticalFlow, unit: str) -> None:
        super().__init__()
        self.arguments, self.method, self._unit = arguments, method, unit
        self.output = output_file(arguments.output)
        self.names_a_folder = arguments.output.endswith(("/", "\\")) or self.output.is_dir()
        self.is_video = is_video_name(self.output) and not self.names_a_folder
        self.progress = Progress(unit, arguments.quiet)
        self.signal = 0
        """The one that has asked the run to stop."""
        self._warnings: set[str] = set()
        self.callback(self.progress.end_line)
        if not self.is_video and (arguments.codec, arguments.quality) != (None, None):
            raise UsageError(f"--codec and --quality go with a video ({_VIDEOS})")

    def say(self, text: str) -> None:
        self.progress.end_line()
        print(f"disflow: {text}", file=sys.stderr)

    def warn(self, text: str) -> None:
        if text not in self._warnings:
            self._warnings.add(text)
            self.say(f"warning: {text}")

    def require_folder_name(self) -> None:
        if (
            _FILE_EXTENSION.fullmatch(extension := self.output.suffix.lower())
            and not self.names_a_folder
        ):
            raise UsageError(
                f"cannot write the extension {extension}: the output must be a folder (end its "
                f"name with /), or a video ending in {_VIDEOS}"
            )

    def plan(
        self, how: Reading, sources: dict[str, Path], keeps_sound: bool = False, **recipe: Any
    ) -> Job:
        arguments, ignored = self.arguments, sources.get("ignore")
        shared = {
            name: getattr(arguments, name) for name in ("size", "channel", "codec", "quality")
        }
        try:
            given = Recipe(**shared, **{name: v for name, v in recipe.items() if v is not None})
        except ValueError as cause:
            raise UsageError(f"--{cause}") from None
        if ignored is not None and ignored.is_file():
            read_mask(ignored)  # so that a bad one is reported before anything is made
        how = replace(
            how,
            size=given.size,
            channel=given.channel,
            limit=arguments.frames,
            threads=self.method.threads,
            warn=self.warn,
        )
        self.clip = Frames(arguments.operands[0], how, may_be_camera=True)
        if keeps_sound and self.is_video and self.clip.is_live:
            self.clip.how = replace(how, pipe_copy=self.enter_context(tempfile.TemporaryFile()))  # noqa: SIM115
        self._keeps_sound = keeps_sound
        given = replace(given, mask=digest_of([ignored]) if ignored else None)
        self.job = Job(self.clip, self.method, given, arguments.restart, sources)
        return self.job

    def take_cuts(self, task: dict[str, Any], sources: dict[str, Path]) -> list[int]:
        """Those of --cuts. They take the place of the detected ones, and become part of the job."""
        if self.arguments.cuts is None:
            return []
        cuts = task["cuts"] = read_cuts(self.arguments.cuts)
        if self.arguments.cuts.is_file():
            sources["cuts"] = self.arguments.cuts
        self.method.set_option("use_cut_detection", 0)
        return cuts

    def expected_frames(self) -> int:
        """0 if unknown."""
        return min(filter(None, (self.clip.facts.count, self.clip.how.limit)), default=0)

    def _stop(self, number: int, _: FrameType | None) -> None:
        self.signal = number
        signal.signal(number, signal.SIG_DFL)  # a second one ends the process

    def shots(self, start: int = 0) -> Iterator[Shot]:
        """They end once the run is asked to stop."""
        for number in (signal.SIGINT, signal.SIGTERM):
            self.callback(signal.signal, number, signal.signal(number, self._stop))
        shots = read_ahead(self.clip.shots(start), lambda: self.signal != 0, self.clip.is_live)
        return self.enter_context(closing(shots))

    @property
    def is_interrupted(self) -> bool:
        return self.signal != 0 and not self.clip.is_camera

    def open_video(
        self,
        look: Callable[[], Look],
        rate: Callable[[], Fraction],
        is_footage: bool,
        is_even: bool,
    ) -> VideoFile:
        def encoding() -> Encoding:
            arguments = self.arguments.codec, self.arguments.quality, self.method.threads, self.warn
            return Encoding(rate(), look(), self.clip.pixel_shape, *arguments, is_footage, is_even)

        return self.enter_context(open_video(self.output, self.job, encoding, self._keeps_sound))

    def open_folder(self, file_format: str, most: int | None) -> Folder:
        folder = self.enter_context(open_folder(self.output, self.job, file_format, most))
        if folder.edited:
            others = f", and so were {len(folder.edited) - 1} more" * (len(folder.edited) > 1)
            self.warn(f"{self.output / folder.edited[0]} was changed{others}; such files are kept")
        return folder

    def report_resuming(self, output: Output) -> None:
        if output.done > 0 and not self.arguments.quiet:
            print(f"resuming after {output.done} {self._unit}", file=sys.stderr)

    def conclude(
        self, output: Output | None, ending: Ending, after: Callable[[], None] = lambda: None
    ) -> int:
        """Finishes the output unless the run was interrupted, and gives the exit code."""
        if self.is_interrupted:
            outlook = (
                "the output is unfinished" if self.clip.is_live else "the same command resumes"
            )
            self.say(f"interrupted after {ending.results} {self._unit}; {outlook}")
            return 128 + self.signal
        if output is None or ending.results == 0:
            raise error(f"{self.clip.path}: {ending.fault}")
        if output.finished is None:
            output.finish(ending)
        after()
        if ending.fault:
            raise error(
                f"{self.clip.path}: {ending.fault}; the {ending.results} {self._unit} before that "
                f"are in {self.output}"
            )
        self.progress.end_line()
        if not self.arguments.quiet:
            print(f"wrote {ending.results} {self._unit} to {self.arguments.output}")
        return 0


class Footage:
    """The frames of a run that writes them out again. Damage ends them, and leaves its cause."""

    def __init__(self, run: Run) -> None:
        self._run, self.count, self.fault = run, 0, ""
        shots = self._counted(run.shots())
        firsts = list(islice(shots, 2))
        if len(firsts) < 2:
            self.fault = self.fault or "it has fewer than two frames that can be read"
        self.first = firsts[0] if len(firsts) == 2 else None
        self.shots = chain(firsts, shots)

    def _counted(self, shots: Iterator[Shot]) -> Iterator[Shot]:
        try:
            for shot in shots:
                self.count += 1
                yield shot
        except SettingError:
            raise
        except error as cause:
            self.fault = str(cause)

    def end_of(self, last: Shot, before: Shot | None) -> float:
        """When the last frame ends."""
        facts = self._run.clip.facts
        usual = (
            min(float(1 / facts.rate), last.time - before.time)
            if facts.is_interlaced and before
            else float(1 / facts.rate)
        )
        return facts.end if facts.end is not None and facts.end > last.time else last.time + usual

    def ending(self, results: int, is_cut: bool = False) -> Ending:
        limit = self._run.clip.how.limit
        count = self.count // (
            1 + self._run.clip.facts.is_interlaced * self._run.clip.how.splits_fields
        )
        is_limited = limit is not None and count >= limit
        fault = "" if is_cut else self.fault
        return Ending(
            results,
            limit if limit and is_limited else count,
            is_cut or not (fault or is_limited),
            None,
            fault,
        )


class FrameOutput:
    """A video, or a folder of images."""

    def __init__(
        self,
        run: Run,
        first: Shot,
        look: Look,
        rate: Fraction,
        is_even: bool,
        most: int | None = None,
    ) -> None:
        self._look = look
        if run.is_video:
            self._video: VideoFile | None = run.open_video(
                lambda: look, lambda: rate, True, is_even
            )
            self.output: Output = self._video
        else:
            self._video, self._folder = None, run.open_folder(format_of_frames(first.pixels), most)
            self.output = self._folder
            if run.clip.facts.has_sound:
                run.warn("the sound is left out, since the output is a folder")

    def write(self, shot: Shot, end: float) -> None:
        if self._video is not None:
            self._video.write(shot, end)
        else:
            self._folder.write(lambda paths: write_frame(paths[0], shot.pixels, self._look))
