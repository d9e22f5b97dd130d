"""Flow files for a folder of videos, on Dask:  python -m disflow.batch VIDEOS -o FLOW

Each clip is one task. All workers must see both folders under the same paths. Running it again
skips the clips that are finished.
"""

import argparse
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import disflow

try:
    from distributed import Client, as_completed

    from ._clip import EXTENSIONS, Clip
except ImportError as error:
    raise ImportError('disflow.batch needs Dask and OpenCV: pip install "disflow[dask]"') from error

VIDEO_EXTENSIONS = frozenset(
    {
        ".3gp",
        ".avi",
        ".flv",
        ".m4v",
        ".mkv",
        ".mov",
        ".mp4",
        ".mpeg",
        ".mpg",
        ".mts",
        ".ogv",
        ".ts",
        ".webm",
        ".wmv",
    }
)
_PRESETS = {
    name.removeprefix("PRESET_").lower().replace("_", "-"): getattr(disflow, name)
    for name in disflow.__all__
    if name.startswith("PRESET_")
}


@dataclass(frozen=True)
class Outcome:
    video: Path
    status: Literal["done", "skipped", "failed"]
    detail: str = ""


def _find_videos(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise NotADirectoryError(f"{folder} is not a folder")
    found = (path for path in folder.rglob("*") if path.suffix.lower() in VIDEO_EXTENSIONS)
    videos = sorted(path for path in found if not path.is_dir() and not path.name.startswith("."))
    if not videos:
        raise ValueError(f"{folder} holds no videos ({' '.join(sorted(VIDEO_EXTENSIONS))})")
    return videos


def _earlier_outcome(clip: Clip) -> Outcome | None:
    try:
        return Outcome(clip.video, "skipped") if clip.is_finished() else None
    except (OSError, ValueError, KeyError) as error:
        return Outcome(clip.video, "failed", str(error))


def _compute(client: Client, clips: list[Clip]) -> Iterator[Outcome]:
    """Dask gives a dead worker's task to another, and fails a task that kills several."""
    pending = dict(zip(client.map(Clip.extract, clips, pure=False), clips, strict=True))
    for future in as_completed(pending):
        clip = pending.pop(future)
        try:
            outcome = Outcome(clip.video, "done", f"{future.result()} pairs")
        except Exception as error:  # whatever one clip raises must not stop the rest
            outcome = Outcome(clip.video, "failed", str(error))
        clip.remove_leftovers()
        yield outcome


def _connect(scheduler: str | None, workers: int | None) -> Client:
    if scheduler is not None:
        return Client(scheduler)
    return Client(
        n_workers=workers or os.cpu_count(),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
    )


def extract(
    videos: str | os.PathLike[str],
    output: str | os.PathLike[str],
    method: disflow.DISOpticalFlow | None = None,
    *,
    file_format: str = "flo",
    scheduler: Client | str | None = None,
    workers: int | None = None,
    report: Callable[[Outcome, int, int], None] | None = None,
) -> list[Outcome]:
    """Writes the flow of videos/a/b.mp4 to output/a/b.mp4.flow/000000.flo and so on.

    method gives the settings (default: the fast preset). file_format is flo, pfm or kitti.
    scheduler is a client or an address; without one, a local cluster of that many workers runs.
    report is called with each outcome, its number, and the number of clips.
    """
    if file_format not in EXTENSIONS:
        raise ValueError(f"unknown format {file_format!r}: use flo, pfm or kitti")
    source, target = Path(videos).resolve(), Path(output).resolve()
    method = method or disflow.DISOpticalFlow()
    clips = [
        Clip(video, target / f"{video.relative_to(source)}.flow", method, file_format)
        for video in _find_videos(source)
    ]
    outcomes: list[Outcome] = []

    def note(outcome: Outcome) -> None:
        outcomes.append(outcome)
        if report is not None:
            report(outcome, len(outcomes), len(clips))

    todo = []
    for clip in clips:
        if (earlier := _earlier_outcome(clip)) is None:
            todo.append(clip)
        else:
            note(earlier)
    if todo:
        with (
            nullcontext(scheduler)
            if isinstance(scheduler, Client)
            else _connect(scheduler, workers) as client
        ):
            for outcome in _compute(client, todo):
                note(outcome)
    return sorted(outcomes, key=lambda outcome: outcome.video)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="disflow-batch", description=__doc__)
    parser.add_argument("videos", help="a folder, searched with its subfolders")
    parser.add_argument("-o", "--output", required=True, help="the folder for the flow")
    parser.add_argument("--preset", choices=_PRESETS, default="fast")
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="change a setting"
    )
    parser.add_argument("--format", choices=EXTENSIONS, default="flo")
    cluster = parser.add_mutually_exclusive_group()
    cluster.add_argument("--scheduler", metavar="ADDRESS", help="of a running Dask cluster")
    cluster.add_argument("--workers", type=int, help="of the local cluster (default: one per core)")
    parser.add_argument("--version", action="version", version=disflow.__version__)
    return parser


def _print_outcome(outcome: Outcome, number: int, total: int) -> None:
    print(f"[{number}/{total}] {outcome.status} {outcome.video} {outcome.detail}", file=sys.stderr)


def main(words: Sequence[str] | None = None) -> int:
    """Returns 1 if any clip failed."""
    parser = _parser()
    arguments = parser.parse_args(words)
    method = disflow.DISOpticalFlow(_PRESETS[arguments.preset])
    for setting in arguments.set:
        name, _, value = setting.partition("=")
        try:
            method.set_option(name.replace("-", "_"), float(value))
        except ValueError as error:
            parser.error(f"--set {setting}: {error}")
    if arguments.workers is not None and arguments.workers < 1:
        parser.error("--workers must be at least 1")
    try:
        outcomes = extract(
            arguments.videos,
            arguments.output,
            method,
            file_format=arguments.format,
            scheduler=arguments.scheduler,
            workers=arguments.workers,
            report=_print_outcome,
        )
    except (OSError, ValueError) as error:
        print(f"disflow-batch: {error}", file=sys.stderr)
        return 1
    counts = Counter(outcome.status for outcome in outcomes)
    print(f"{counts['done']} done, {counts['skipped']} skipped, {counts['failed']} failed")
    return int(counts["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
