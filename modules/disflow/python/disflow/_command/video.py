"""disflow video."""

import copy
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import count

from .._arrays import Bytes, Floats
from .._fields import typical_radius
from .._flow import DISOpticalFlow
from .._jobs.earlier import read_record
from .._jobs.files import check_outputs
from .._jobs.flows import compute_flows
from .._jobs.job import Job
from .._jobs.record import OF_COMMAND
from .._jobs.single_file import CutList
from .._native import UsageError, error
from .._reading.facts import Look, Reading, Shot
from .._reading.frames import Frames
from .._reading.shaping import Frame
from .._writing.flow_files import write_flow
from .._writing.pictures import arrow_picture, flow_picture
from .arguments import configured
from .run import Output, Run

_SAMPLED_PAIRS = 12
_Write = Callable[[Frame, Floats], None]


def _steady_scale(job: Job) -> float:
    """One for the whole clip, from pairs spread over it."""
    clip = Frames(
        job.clip.path, replace(job.clip.how, samples="grey", threads=1, warn=lambda _: None)
    )
    method, scale = copy.copy(job.method), 1.0
    for first, second in clip.sample_pairs(_SAMPLED_PAIRS, job.recipe.step):
        with suppress(error):  # the run itself reports a bad frame, when it gets there
            scale = max(scale, typical_radius(method.calc(first, second)))
    return scale


def _painter(job: Job) -> Callable[[Frame, Floats], Bytes]:
    recipe = job.recipe
    if recipe.arrows:
        return arrow_picture

    @cache
    def scale(width: int) -> float:
        """The future of a camera or a pipe is unknown."""
        return recipe.scale or (width / 50 if job.clip.is_live else _steady_scale(job))

    return lambda _, flow: flow_picture(flow, scale(flow.shape[1]), recipe.legend)


def _open_output(run: Run, job: Job) -> tuple[Output, _Write]:
    paint, recipe, clip = _painter(job), job.recipe, job.clip
    if run.is_video:
        video = run.open_video(Look, lambda: clip.facts.rate, is_footage=False, is_even=True)
        numbers = count(video.done)

        def to_video(frame: Frame, flow: Floats) -> None:
            number, interval = next(numbers), float(1 / clip.facts.rate)
            video.write(Shot(paint(frame, flow), number * interval), (number + 1) * interval)

        return video, to_video
    most = clip.how.limit and max(clip.how.limit - recipe.step, 0)
    folder = run.open_folder(recipe.format, most)

    def to_folder(frame: Frame, flow: Floats) -> None:
        arguments = recipe.format, recipe.bound, recipe.dtype
        folder.write(lambda paths: write_flow(paths, flow, *arguments, lambda: paint(frame, flow)))

    return folder, to_folder


def _plan(run: Run, arguments: Namespace) -> Job:
    check_outputs([run.output, arguments.cuts], [*arguments.operands, arguments.mask])
    if run.is_video and (arguments.format or arguments.bound or arguments.dtype):
        raise UsageError("--format, --bound and --dtype go with a folder as output, not a video")
    if not run.is_video:
        run.require_folder_name()
    is_picture = run.is_video or arguments.format == "picture"
    if arguments.arrows and not is_picture:
        raise UsageError("--arrows goes with a video, or with --format picture")
    if arguments.bound and arguments.format != "jpg":
        run.warn("--bound has no effect without --format jpg")
    return run.plan(
        Reading("bgr" if arguments.arrows or run.method.get_option("use_color") else "grey"),
        {"ignore": arguments.mask} if arguments.mask else {},
        format="picture" if is_picture else arguments.format,
        legend=is_picture and not (arguments.no_legend or arguments.arrows),
        **{
            name: getattr(arguments, name) for name in ("step", "bound", "dtype", "scale", "arrows")
        },
    )


def _may_have_unmarked_cuts(run: Run) -> bool:
    """Whether a release that did not mark its list of cuts may have written this output."""
    if run.is_video:
        return run.output.exists()
    record = read_record(run.output / OF_COMMAND)
    return record is not None and record.is_old


def run_video(arguments: Namespace) -> int:
    with Run(arguments, configured(DISOpticalFlow, arguments), "pairs") as run:
        job = _plan(run, arguments)
        cuts = (
            CutList(arguments.cuts, job, _may_have_unmarked_cuts(run)) if arguments.cuts else None
        )
        output, write = _open_output(run, job)
        run.report_resuming(output)
        done = output.done

        def write_and_report(frame: Frame, flow: Floats) -> None:
            nonlocal done
            write(frame, flow)
            run.progress.report(done := done + 1, run.expected_frames() - job.recipe.step)

        ending = output.finished
        if ending is None or (cuts and ending.cuts is None):
            ending = compute_flows(job, output.done, write_and_report, cuts is not None, run.shots)
        return run.conclude(output, ending, lambda: cuts.write(ending) if cuts else None)
