"""Flow files for many videos, on Dask:  python -m disflow.batch VIDEOS -o FLOW

Each clip is one task. All workers must see both folders under the same paths. Running it again
skips the clips that are finished.
"""

from __future__ import annotations

import argparse
import logging
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import disflow

from ._clips import require_readers
from ._command import values
from ._reading.sequences import VIDEO_EXTENSIONS as VIDEO_EXTENSIONS
from ._reading.streams import is_pipe, open_bytes
from ._writing.names import FLOW_FORMATS

if TYPE_CHECKING:
    from distributed import Client

    from ._batch.clip import Clip

_log = logging.getLogger("disflow.batch")


@dataclass(frozen=True)
class Outcome:
    video: Path
    status: Literal["done", "skipped", "failed"]
    detail: str = ""


def _earlier_outcome(clip: Clip) -> Outcome | None:
    try:
        return Outcome(clip.video, "skipped") if clip.is_finished() else None
    except (OSError, ValueError, KeyError) as error:
        return Outcome(clip.video, "failed", str(error))


def _find_clips(source: Path, target: Path, cleanup: ExitStack) -> dict[Path, Path]:
    """From each clip's name to where it is. Workers cannot read our pipe, so it is copied."""
    from ._batch.inputs import find_inputs

    if is_pipe(source):
        target.mkdir(parents=True, exist_ok=True)
        folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix=".pipe-", dir=target))
        copy = Path(folder) / "pipe"
        with open_bytes(source) as pipe, copy.open("wb") as file:
            shutil.copyfileobj(pipe, file)
        return {Path("stdin" if str(source) == "-" else source.name): copy}
    inputs = find_inputs(Path(os.path.abspath(source)), target)
    if inputs.ignored:
        kinds = ", ".join(f"{count} {kind}" for kind, count in inputs.ignored.most_common(8))
        _log.warning("ignoring files that are no clips: %s", kinds)
    return inputs.clips


def _outcomes(
    clips: list[Clip], scheduler: Client | str | None, workers: int | None
) -> Generator[Outcome]:
    from ._batch import cluster
    from ._batch.folders import remove_leftovers

    todo = []
    for clip in clips:
        if (earlier := _earlier_outcome(clip)) is None:
            todo.append(clip)
        else:
            yield earlier
    if todo:
        with cluster.connect(
            scheduler, workers or min(cluster.usable_cores(), len(todo))
        ) as client:
            for clip, result in cluster.compute(client, todo):
                remove_leftovers(clip.folder)
                detail = " ".join(str(result).split()) or repr(result)
                yield Outcome(clip.video, "done" if isinstance(result, str) else "failed", detail)


def extract(
    videos: str | os.PathLike[str],
    output: str | os.PathLike[str],
    method: disflow.DISOpticalFlow | None = None,
    *,
    file_format: str = "flo",
    size: tuple[int, int] | int | None = None,
    step: int = 1,
    bound: float = 32,
    dtype: str = "float32",
    scale: float | None = None,
    channel: int | None = None,
    mask: str | os.PathLike[str] | None = None,
    scheduler: Client | str | None = None,
    workers: int | None = None,
    report: Callable[[Outcome, int, int], None] | None = None,
) -> list[Outcome]:
    """Writes the flow of videos/a/b.mp4 to output/a/b.mp4.flow/000000.flo and so on.

    videos is a folder, a text file with a path on each line, or one video. method gives the
    settings (default: the fast preset). file_format and the next seven are the command's flags.
    scheduler is a client or an address; without one, a local cluster of that many workers runs.
    report is called with each outcome, its number, and the number of clips.
    """
    require_readers("dask", ["distributed"])
    from ._batch.clip import Clip
    from ._jobs.job import Recipe, digest_of
    from ._reading.masks import read_mask

    mask_file = None if mask is None else Path(os.path.abspath(mask))
    if mask_file is not None:
        read_mask(mask_file)  # so that a bad one is reported once
    digest = None if mask_file is None else digest_of([mask_file])
    recipe = Recipe(file_format, size, step, bound, dtype, scale, channel, digest)
    target, method = Path(output).resolve(), method or disflow.DISOpticalFlow()
    outcomes: list[Outcome] = []
    with ExitStack() as cleanup:
        clips = [
            Clip(video, target / f"{name}.flow", method, recipe, mask_file)
            for name, video in _find_clips(Path(videos), target, cleanup).items()
        ]
        for outcome in cleanup.enter_context(closing(_outcomes(clips, scheduler, workers))):
            outcomes.append(outcome)
            if report is not None:
                report(outcome, len(outcomes), len(clips))
    return sorted(outcomes, key=lambda outcome: outcome.video)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="disflow-batch", description=__doc__)
    parser.add_argument(
        "videos", help="a folder with its subfolders, a .txt list, one video, or - for a pipe"
    )
    parser.add_argument(
        "-o", "--output", required=True, type=values.output_name, help="the folder for the flow"
    )
    parser.add_argument("--preset", type=values.preset, default="fast", help="as for the command")
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="change a setting"
    )
    parser.add_argument("--format", choices=FLOW_FORMATS, default="flo")
    parser.add_argument(
        "--size",
        type=values.size,
        metavar="WxH|N",
        help="scale frames to this, or to this shorter side",
    )
    parser.add_argument("--step", type=int, default=1, help="flow from each frame n to n + STEP")
    parser.add_argument("--bound", type=float, help="motion that is white in jpg (default: 32)")
    parser.add_argument("--dtype", choices=("float32", "float16"), default="float32", help="of npy")
    parser.add_argument("--scale", type=float, help="motion of a picture's strongest colour")
    parser.add_argument("--channel", type=int, help="of a TIFF that has several, counted from 0")
    parser.add_argument("--mask", metavar="IMAGE", help="leave out its black or transparent pixels")
    cluster = parser.add_mutually_exclusive_group()
    cluster.add_argument("--scheduler", metavar="ADDRESS", help="of a running Dask cluster")
    cluster.add_argument("--workers", type=int, help="of the local cluster (default: one per core)")
    parser.add_argument("--version", action="version", version=disflow.__version__)
    return parser


def _check_options(
    parser: argparse.ArgumentParser, file_format: str, options: dict[str, Any]
) -> None:
    require_readers("dask", ["distributed"])
    from ._jobs.job import Recipe

    try:
        Recipe(file_format, **options)
    except ValueError as error:
        parser.error(f"--{error}")


def _print_outcome(outcome: Outcome, number: int, total: int) -> None:
    print(f"[{number}/{total}] {outcome.status} {outcome.video} {outcome.detail}", file=sys.stderr)


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which ends a run as tidily as Ctrl-C."""


@contextmanager
def _raising_on_sigterm() -> Iterator[None]:
    def terminate(*_: object) -> None:
        raise _Terminated

    with ExitStack() as cleanup:
        if threading.current_thread() is threading.main_thread():
            cleanup.callback(
                signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, terminate)
            )
        yield


@_raising_on_sigterm()
def main(words: Sequence[str] | None = None) -> int:
    """Returns 1 if any clip failed."""
    parser = _parser()
    arguments = parser.parse_args(words)
    method = disflow.DISOpticalFlow(arguments.preset)
    for setting in arguments.set:
        name, _, value = setting.partition("=")
        try:
            method.set_option(name.replace("-", "_"), float(value))
        except ValueError as error:
            parser.error(f"--set {setting}: {error}")
    if arguments.workers is not None and arguments.workers < 1:
        parser.error("--workers must be at least 1")
    names = ("size", "step", "bound", "dtype", "scale", "channel")
    options = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if "bound" in options and arguments.format != "jpg":
        print("disflow-batch: warning: --bound has no effect without --format jpg", file=sys.stderr)
    try:
        _check_options(parser, arguments.format, options)
        outcomes = extract(
            arguments.videos,
            arguments.output,
            method,
            file_format=arguments.format,
            mask=arguments.mask,
            scheduler=arguments.scheduler,
            workers=arguments.workers,
            report=_print_outcome,
            **options,
        )
    except KeyboardInterrupt as stop:
        print("disflow-batch: interrupted; the same command resumes", file=sys.stderr)
        return 128 + (signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT)
    except (ImportError, OSError, ValueError) as error:
        print(f"disflow-batch: {error}", file=sys.stderr)
        return 1
    counts = Counter(outcome.status for outcome in outcomes)
    print(f"{counts['done']} done, {counts['skipped']} skipped, {counts['failed']} failed")
    return int(counts["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
