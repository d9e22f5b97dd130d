"""One clip's flow files: the task that a Dask worker runs."""

import copy
import json
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from .. import CUT_QUALITY, DISOpticalFlow, error
from .._arrays import Floats
from .._fields import write_bytes
from .._reading.frames import Frames
from .._reading.images import read_mask
from .._reading.shaping import Frame
from .._stream import stream_flows
from .flow_files import lost_files, write_flow
from .folders import remove_result, work_folder
from .recipe import Recipe, names_of
from .record import (
    RECORD,
    describe_input,
    describe_method,
    files_of,
    is_of_input,
    is_of_method,
    read_record,
)


def _flows(
    method: DISOpticalFlow, frames: Frames, step: int, mask_file: Path | None
) -> Iterator[tuple[Floats, float]]:
    """From each frame to the one that many later, with the match quality."""
    rest = iter(frames)
    earlier: deque[Frame] = deque(islice(rest, step))
    mask = frames.shape_mask(read_mask(mask_file)) if mask_file and earlier else None
    if step == 1:
        yield from stream_flows(method, chain(earlier, rest), mask, frames_may_change=False)
        return
    flow = None
    for frame in rest:
        earlier.append(frame)
        follows = method.get_option("use_last_flow") and method.match_quality >= CUT_QUALITY
        flow = method.calc(earlier.popleft(), frame, flow if follows else None, mask=mask)
        yield flow, method.match_quality


@dataclass(frozen=True)
class Clip:
    video: Path
    folder: Path
    """Where its flow goes. The folder appears only once it is complete."""
    method: DISOpticalFlow
    recipe: Recipe
    mask: Path | None = None

    def is_finished(self) -> bool:
        return self._lost_files() == set()

    def _lost_files(self) -> set[str] | None:
        """None if there is no folder. Raises if it holds anything but this job's result."""
        if not self.folder.exists():
            return None
        record = read_record(self.folder)
        same_job = self.recipe.matches(record) and is_of_method(record, self.method)
        if not (same_job and is_of_input(record, self.video)):
            raise FileExistsError(
                f"{self.folder} holds the flow of another input or other settings: move it away"
            )
        return lost_files(self.folder, self.recipe.format, record["pairs"])

    def _fill(self, work: Path, frames: Frames, only: set[str] | None) -> tuple[int, str]:
        """Writes all files, or only those. Returns the number of pairs, and what ended them."""
        method, step = copy.copy(self.method), self.recipe.step  # calls on one object queue
        record = describe_method(self.method) | describe_input(self.video) | vars(self.recipe)
        pairs, cuts, fault = 0, [0], ""
        try:
            for flow, quality in _flows(method, frames, step, self.mask):
                if only is None or only.intersection(names_of(self.recipe.format, pairs)):
                    write_flow(work, pairs, flow, self.recipe)
                if quality < CUT_QUALITY and cuts[-1] <= pairs:
                    cuts.append(pairs + step)
                pairs += 1
        except error as cause:
            fault = str(cause)
        text = json.dumps(record | {"pairs": pairs, "cuts": cuts[1:]}, indent=1)
        write_bytes(work / RECORD, text.encode())
        return pairs, fault

    def _refill(self, work: Path, frames: Frames, lost: set[str]) -> str:
        pairs, fault = self._fill(work, frames, lost)
        if pairs != (expected := read_record(self.folder)["pairs"]):
            raise ValueError(fault or f"it gives {pairs} pairs, but {self.folder} had {expected}")
        for name in lost:
            (work / name).replace(self.folder / name)
        return f"{pairs} pairs; {len(lost)} lost files were written again"

    def extract(self) -> str:
        """Returns a few words on the result. It is safe to run twice, even at the same time."""
        color = bool(self.method.get_option("use_color"))
        frames = Frames(self.video, self.recipe.size, color, self.recipe.channel)
        incomplete = self.folder.with_name(f"{self.folder.name}.incomplete")
        inputs = files_of(self.video) + ([self.mask] if self.mask else [])
        with work_folder(self.folder) as work:
            if lost := self._lost_files():
                return self._refill(work, frames, lost)
            pairs, fault = self._fill(work, frames, None)
            if pairs == 0:
                raise ValueError(
                    fault or f"it has fewer than {self.recipe.step + 1} frames that can be read"
                )
            if fault:
                if incomplete.exists():
                    remove_result(incomplete, inputs)
                work.rename(incomplete)
                raise ValueError(f"{fault}; {pairs} pairs are in {incomplete}")
            with suppress(OSError, ValueError):
                remove_result(incomplete, inputs)
            try:
                work.rename(self.folder)
            except OSError:
                if not self.is_finished():
                    raise
        return f"{pairs} pairs" + (f"; warning: {frames.warning}" if frames.warning else "")
