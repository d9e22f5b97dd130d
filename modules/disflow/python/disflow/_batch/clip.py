"""One clip's flow files: the task that a Dask worker runs."""

import copy
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .._arrays import Floats
from .._flow import DISOpticalFlow
from .._jobs.earlier import Condition, read_record, record_path
from .._jobs.files import not_ours
from .._jobs.flows import compute_flows
from .._jobs.folder import Folder, conditions_in, open_folder
from .._jobs.job import Job, Recipe
from .._jobs.record import OF_BATCH, Ending
from .._reading.facts import Reading
from .._reading.frames import Frames
from .._reading.shaping import Frame
from .._writing.flow_files import write_flow
from .._writing.pictures import flow_picture
from .folders import remove_result, work_folder


def _fill(folder: Folder, job: Job) -> Ending:
    recipe = job.recipe

    def write(_: Frame, flow: Floats) -> None:
        # One scale for all clips, so that they can be compared.
        scale = recipe.scale or flow.shape[1] / 50
        arguments = recipe.format, recipe.bound, recipe.dtype
        folder.write(
            lambda paths: write_flow(
                paths, flow, *arguments, lambda: flow_picture(flow, scale, False)
            )
        )

    ending = compute_flows(job, folder.done, write, True, job.clip.shots)
    if ending.results == 0:
        raise ValueError(ending.fault)
    return ending


@dataclass(frozen=True)
class Clip:
    video: Path
    folder: Path
    """Where its flow goes. The folder appears only once it is complete."""
    method: DISOpticalFlow
    recipe: Recipe
    mask: Path | None = None

    def _job(self, warn: Callable[[str], None] = lambda _: None) -> Job:
        method, recipe = copy.copy(self.method), self.recipe  # calls on one object queue
        color = method.get_option("use_color")
        how = Reading("bgr" if color else "grey", recipe.size, recipe.channel, warn=warn)
        frames = Frames(self.video, how)
        return Job(frames, method, recipe, sources={"ignore": self.mask} if self.mask else {})

    def is_finished(self) -> bool:
        """Raises if its folder holds anything but this job's result."""
        if not self.folder.exists():
            return False
        if (record := read_record(record_path(self.folder, OF_BATCH))) is None:
            raise not_ours(self.folder, "move it away")
        if not record.is_of(job := self._job()):
            raise FileExistsError(
                f"{self.folder} holds the flow of another input or other settings: move it away"
            )
        conditions = conditions_in(self.folder, record, may_delete=False)
        for name, condition in conditions.items():
            if condition is Condition.FOREIGN:
                raise not_ours(self.folder / name, "move it away")
        expected = (
            record.ending.results * (1 + (self.recipe.format == "jpg")) if record.ending else 0
        )
        kept = sum(state in (Condition.INTACT, Condition.EDITED) for state in conditions.values())
        return record.completes(job) and kept == expected

    def _refill(self, job: Job) -> str:
        with open_folder(self.folder, job, self.recipe.format, record_name=OF_BATCH) as folder:
            if (ending := _fill(folder, job)).fault:
                raise ValueError(ending.fault)
            folder.finish(ending)
        return f"{ending.results} pairs; {folder.rewritten} lost files were written again"

    def _make(self, job: Job) -> str:
        incomplete = self.folder.with_name(f"{self.folder.name}.incomplete")
        inputs = [*job.files, *job.sources.values()]
        with work_folder(self.folder) as work:
            with open_folder(work, job, self.recipe.format, record_name=OF_BATCH) as folder:
                folder.finish(ending := _fill(folder, job))
            if ending.fault:
                if incomplete.exists():
                    remove_result(incomplete, inputs)
                work.rename(incomplete)
                raise ValueError(f"{ending.fault}; {ending.results} pairs are in {incomplete}")
            with suppress(OSError, ValueError):
                remove_result(incomplete, inputs)
            try:
                work.rename(self.folder)
            except OSError:
                if not self.is_finished():
                    raise
        return f"{ending.results} pairs"

    def extract(self) -> str:
        """Returns a few words on the result. It is safe to run twice, even at the same time."""
        warnings: list[str] = []
        job = self._job(warnings.append)
        if self.is_finished():
            return "another run has finished it"
        result = self._refill(job) if self.folder.exists() else self._make(job)
        return "; warning: ".join([result, *warnings])
