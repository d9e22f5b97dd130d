"""One clip's flow files: the task that a Dask worker runs."""

import copy
import glob
import json
import shutil
import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from .. import CUT_QUALITY, DISOpticalFlow, colorize, write_field
from .._arrays import Floats
from .decoder import Frame
from .frames import Frames
from .inputs import is_sequence, list_frames
from .recipe import EXTENSIONS, Recipe
from .record import RECORD, describe_method, is_of_method


def _flows(method: DISOpticalFlow, frames: Iterable[Frame], step: int) -> Iterator[Floats]:
    """From each frame to the one that many later."""
    earlier: deque[Frame] = deque()
    flow = None
    for frame in frames:
        if step == 1:
            flow = method.calc_next(frame)
        else:
            earlier.append(frame)
            if len(earlier) > step:
                follows = method.get_option("use_last_flow") and method.match_quality >= CUT_QUALITY
                flow = method.calc(earlier.popleft(), frame, flow if follows else None)
        if flow is not None:
            yield flow


def _write(folder: Path, index: int, flow: Floats, recipe: Recipe) -> None:
    if recipe.format == "jpg":
        levels = cv2.addWeighted(flow, 255 / (2 * recipe.bound), flow, 0, 255 / 2, dtype=cv2.CV_8U)
        for name, plane in zip("xy", cv2.split(levels), strict=True):
            (folder / f"flow_{name}_{index:05d}.jpg").write_bytes(
                cv2.imencode(".jpg", plane)[1].data
            )
    elif recipe.format == "picture":  # one scale for all clips, so that they can be compared
        picture = colorize(flow, recipe.scale or flow.shape[1] / 50)
        (folder / f"{index:06d}.png").write_bytes(cv2.imencode(".png", picture)[1].data)
    else:
        write_field(
            folder / f"{index:06d}{EXTENSIONS[recipe.format]}", flow, np.dtype(recipe.dtype)
        )


@dataclass(frozen=True)
class Clip:
    video: Path
    folder: Path
    """Where its flow goes. The folder appears only once it is complete."""
    method: DISOpticalFlow
    recipe: Recipe

    def _bytes(self) -> int:
        files = list_frames(self.video) if is_sequence(self.video) else [self.video]
        return sum(file.stat().st_size for file in files)

    def is_finished(self) -> bool:
        """Raises if the folder holds anything but this job's result."""
        if not self.folder.exists():
            return False
        record = json.loads((self.folder / RECORD).read_text())
        same_job = record["bytes"] == self._bytes() and self.recipe.matches(record)
        if not (same_job and is_of_method(record, self.method)):
            raise FileExistsError(
                f"{self.folder} holds the flow of another video or other settings: move it away"
            )
        return True

    def remove_leftovers(self) -> None:
        """Removes what killed workers had written."""
        if self.folder.parent.is_dir():
            for path in self.folder.parent.glob(f"{glob.escape(self._work_prefix())}*"):
                shutil.rmtree(path, ignore_errors=True)

    def _work_prefix(self) -> str:
        return f".{self.folder.name}.partial-"

    def _fill(self, work: Path, frames: Frames) -> int:
        method, step = copy.copy(self.method), self.recipe.step  # a stream of its own
        pairs, cuts = 0, [0]
        for flow in _flows(method, frames, step):
            _write(work, pairs, flow, self.recipe)
            if method.match_quality < CUT_QUALITY and cuts[-1] <= pairs:
                cuts.append(pairs + step)
            pairs += 1
        facts = {"pairs": pairs, "cuts": cuts[1:], "bytes": self._bytes(), **vars(self.recipe)}
        (work / RECORD).write_text(json.dumps(describe_method(self.method) | facts, indent=1))
        return pairs

    def extract(self) -> str:
        """Returns a few words on the result. It is safe to run twice, even at the same time."""
        cv2.setNumThreads(1)  # the other cores have clips of their own
        frames = Frames(self.video, self.recipe.size, bool(self.method.get_option("use_color")))
        incomplete = self.folder.with_name(f"{self.folder.name}.incomplete")
        self.folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(
            prefix=self._work_prefix(), dir=self.folder.parent
        ) as temporary:
            work = Path(temporary) / "flow"
            work.mkdir()
            if (pairs := self._fill(work, frames)) == 0:
                raise ValueError(
                    f"it has fewer than {self.recipe.step + 1} frames that can be read"
                )
            if (incomplete / RECORD).exists():
                shutil.rmtree(incomplete, ignore_errors=True)
            if frames.damage:
                work.rename(incomplete)
                raise ValueError(
                    f"it is truncated or damaged ({frames.damage}); "
                    f"{pairs} pairs are in {incomplete}"
                )
            try:
                work.rename(self.folder)
            except OSError:
                if not self.is_finished():
                    raise
        return f"{pairs} pairs" + (f"; warning: {frames.warning}" if frames.warning else "")
