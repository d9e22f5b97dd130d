"""One clip's flow files: the task that a Dask worker runs."""

import copy
import glob
import json
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2

from . import DISOpticalFlow, write_field
from ._record import RECORD, describe_method, is_of_method

EXTENSIONS = {"flo": ".flo", "pfm": ".pfm", "kitti": ".png"}


@dataclass(frozen=True)
class Clip:
    video: Path
    folder: Path
    """Where its flow goes. The folder appears only once it is complete."""
    method: DISOpticalFlow
    file_format: str

    def _job(self) -> dict[str, Any]:
        return {
            "bytes": self.video.stat().st_size,
            "format": self.file_format,
        }

    def is_finished(self) -> bool:
        """Raises if the folder holds anything but this job's result."""
        if not self.folder.exists():
            return False
        record, job = json.loads((self.folder / RECORD).read_text()), self._job()
        if not (job.items() <= record.items() and is_of_method(record, self.method)):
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

    def _frames(self) -> Iterator[Any]:
        capture = cv2.VideoCapture(str(self.video), cv2.CAP_FFMPEG)
        try:
            if not capture.isOpened():
                raise ValueError("it is missing on the worker, damaged or not a video")
            claimed, rate = capture.get(cv2.CAP_PROP_FRAME_COUNT), capture.get(cv2.CAP_PROP_FPS)
            count, reached = 0, 0.0
            while (frame := capture.read()[1]) is not None:
                count += 1
                reached = max(count, capture.get(cv2.CAP_PROP_POS_MSEC) / 1000 * rate + 1)
                yield frame
            # The claimed count is often an estimate from the duration, and frames may be dropped.
            if count < 2 or reached < 0.9 * claimed - 1:
                raise ValueError(
                    f"it is truncated: only {count} of {claimed:.0f} frames can be read"
                )
        finally:
            capture.release()

    def extract(self) -> int:
        """Returns the number of flow files. It is safe to run twice, even at the same time."""
        method = copy.copy(self.method)  # a stream of its own
        self.folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(
            prefix=self._work_prefix(), dir=self.folder.parent
        ) as temporary:
            work = Path(temporary) / "flow"
            work.mkdir()
            pairs = 0
            for frame in self._frames():
                if (flow := method.calc_next(frame)) is not None:
                    write_field(work / f"{pairs:06d}{EXTENSIONS[self.file_format]}", flow)
                    pairs += 1
            (work / RECORD).write_text(
                json.dumps(
                    {**describe_method(self.method), "pairs": pairs, **self._job()}, indent=1
                )
            )
            try:
                work.rename(self.folder)
            except OSError:
                if not self.is_finished():
                    raise
        return pairs
