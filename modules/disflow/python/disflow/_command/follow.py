"""disflow follow."""

import hashlib
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice, repeat, starmap, takewhile, tee
from typing import Any, NamedTuple

import numpy as np

from .._flow import DISOpticalFlow
from .._follow import followed, followed_mask, require_content
from .._jobs.record import Ending
from .._jobs.table import open_table
from .._native import UsageError, error
from .._reading.facts import Reading, Shot
from .._reading.frames import Frames
from .._reading.masks import Labels, read_labels, read_mask, read_overlay
from .._reading.points import Points, read_points
from .._reading.shaping import Frame, resized, size_of
from .._warp import warp
from .._writing.images import write_labels
from .arguments import configured
from .drawing import canvas_of, draw_labels, draw_picture, draw_points, look_of_canvas
from .run import Footage, FrameOutput, Output, Run
from .sources import SourceTracer
from .spool import Spool

_CARGO_FLAGS = ("mask", "picture", "points")


@dataclass(frozen=True)
class _Cargo:
    """What is carried, as it lies on the frame that following starts at. It has one of these."""

    labels: Labels | None
    picture: Frame | None
    points: Points | None

    def digest(self) -> str:
        labels = self.labels and (self.labels.values, self.labels.ground, self.labels.palette)
        array, *notes = labels or self.points or (self.picture,)
        return hashlib.sha256(np.asarray(array).tobytes() + ascii(notes).encode()).hexdigest()

    def fitted_to(self, clip: Frames) -> "_Cargo":
        width, height = clip.size
        if self.labels is not None:
            clip.require_fit(values := self.labels.values, "mask")
            columns, rows = (
                (np.arange(new) * 2 + 1) * old // (2 * new)
                for old, new in zip(size_of(values), clip.size, strict=True)
            )
            return replace(self, labels=replace(self.labels, values=values[rows][:, columns]))
        if self.picture is not None:
            clip.require_fit(self.picture, "picture")
            return replace(self, picture=resized(self.picture, clip.size))
        for x, y in self.points.places if self.points else ():
            if not (-0.5 <= x < width - 0.5 and -0.5 <= y < height - 0.5):
                raise error(
                    f"the point ({x:g}, {y:g}) lies outside the frames, which are {width}x{height}"
                )
        return self


class _Carried(NamedTuple):
    """The cargo on one frame."""

    values: Frame
    """Labels, a picture, or the places of points."""
    visible: Frame = np.ones(0, bool)
    """Of points."""


class _Found(NamedTuple):
    number: int
    shot: Shot
    end: float
    """When the frame ends."""
    carried: _Carried


_Timed = tuple[Shot, float]


def _read_cargo(arguments: Namespace) -> _Cargo:
    return _Cargo(
        read_labels(arguments.mask) if arguments.mask else None,
        read_overlay(arguments.picture) if arguments.picture else None,
        read_points(arguments.points) if arguments.points else None,
    )


def _open_output(run: Run, cargo: _Cargo, first: Shot) -> tuple[Output, Callable[[_Found], None]]:
    labels, limit = cargo.labels, run.clip.how.limit
    if run.output.suffix.lower() == ".csv":
        table = run.enter_context(
            open_table(run.output, run.job, cargo.points and cargo.points.names)
        )
        return table, lambda found: table.write(found.number, *found.carried)
    if labels is not None and not run.is_video:
        folder = run.open_folder("picture", limit)
        return folder, lambda found: folder.write(
            lambda paths: write_labels(paths[0], found.carried.values, labels)
        )
    look = look_of_canvas(run.clip.facts.look, run.is_video)
    frames = FrameOutput(run, first, look, run.clip.facts.rate, is_even=False, most=limit)

    def draw(found: _Found) -> None:
        canvas = canvas_of(found.shot.pixels, look)
        if labels is not None:
            draw_labels(canvas, look, found.carried.values, labels.ground)
        elif cargo.picture is not None:
            draw_picture(canvas, look, found.carried.values)
        else:
            draw_points(canvas, look, *found.carried)
        frames.write(Shot(canvas, found.shot.time), found.end)

    return frames.output, draw


def _with_ends(footage: Footage) -> Iterator[_Timed]:
    before, shot = None, next(footage.shots)
    for following in footage.shots:
        yield shot, following.time
        before, shot = shot, following
    yield shot, footage.end_of(shot, before)


def _as_given(cargo: _Cargo) -> _Carried:
    if cargo.points is not None:
        return _Carried(cargo.points.places, np.ones(len(cargo.points.places), bool))
    return _Carried(cargo.labels.values if cargo.labels else np.asarray(cargo.picture))


def _as_hidden(cargo: _Cargo, last: _Carried) -> _Carried:
    if cargo.points is not None:
        return _Carried(last.values, np.zeros_like(last.visible))
    return _Carried(np.full_like(last.values, cargo.labels.ground if cargo.labels else 0))


def _carry(run: Run, cargo: _Cargo, shots: Iterable[Shot], cuts: set[int]) -> Iterator[_Carried]:
    """For each shot after the first, up to a cut."""
    is_yuv, ignored = run.clip.facts.look.model == "uyv", run.arguments.ignore
    mask = run.clip.shape_mask(read_mask(ignored)) if ignored else None
    if (labels := cargo.labels) is not None:
        frames = (shot.pixels for shot in shots)
        yield from map(
            _Carried, followed_mask(run.method, frames, labels.values, labels.ground, mask, cuts)
        )
        return
    greys = (shot.pixels[..., 1] if is_yuv else shot.pixels for shot in shots)
    if cargo.points is not None:
        yield from starmap(_Carried, followed(run.method, greys, cargo.points.places, mask, cuts))
        return
    matched, traced = tee(greys)
    tracer = SourceTracer(run.method.threads, next(traced))
    for flow, visible in followed(run.method, matched, None, mask, cuts):
        sources, shows = tracer.trace(next(traced), flow, visible)
        yield _Carried(warp(np.asarray(cargo.picture), sources) * shows[..., None])


def _follow_back(
    run: Run, cargo: _Cargo, earlier: Spool[_Timed], start: Shot, cuts: list[int]
) -> Iterator[tuple[_Timed, _Carried]]:
    """Gives the earlier frames in the clip's order. Before a cut, they show nothing."""
    found: Spool[_Carried] = run.enter_context(Spool())
    shots = takewhile(lambda _: not run.is_interrupted, (shot for shot, _ in reversed(earlier)))
    last, mirrored = _as_given(cargo), {len(earlier) + 1 - cut for cut in cuts}
    for last in _carry(run, cargo, chain([start], shots), mirrored):
        found.append(last)
    if run.is_interrupted:
        return
    if lost := len(earlier) - len(found):
        run.say(f"frame {lost} starts a new scene, so nothing is shown before it")
    yield from zip(
        earlier, chain(repeat(_as_hidden(cargo, last), lost), reversed(found)), strict=True
    )


def _follow_on(
    run: Run, cargo: _Cargo, later: Iterator[_Timed], cuts: set[int]
) -> Iterator[tuple[_Timed, _Carried | None]]:
    """From a cut on, the frames come with None."""
    timed, matched = tee(later)
    carried = _carry(run, cargo, (shot for shot, _ in matched), cuts)
    return zip(timed, chain([_as_given(cargo)], carried, repeat(None)), strict=False)


def _follow(
    run: Run,
    footage: Footage,
    results: Iterator[tuple[_Timed, _Carried | None]],
    done: int,
    write: Callable[[_Found], None],
) -> Ending:
    """A resumed run computes the earlier frames again, since each depends on all before it."""
    count = 0
    for (shot, end), carried in results:
        if run.is_interrupted and (carried is None or count < run.arguments.start):
            break
        if carried is None:
            run.say(f"frame {count} starts a new scene, so following ends there")
            return replace(footage.ending(count, is_cut=True), frames_read=count)
        if count >= done:
            write(_Found(count, shot, end, carried))
        run.progress.report(count := count + 1, run.expected_frames())
    return footage.ending(count)


def run_follow(arguments: Namespace) -> int:
    sources = {
        flag: path for flag in (*_CARGO_FLAGS, "ignore") if (path := getattr(arguments, flag))
    }
    arguments.start = arguments.start or 0
    with Run(arguments, configured(DISOpticalFlow, arguments), "frames") as run:
        is_table = run.output.suffix.lower() == ".csv"
        if is_table and not arguments.points:
            raise UsageError("a .csv output goes with --points")
        if len(sources.keys() - {"ignore"}) != 1:
            raise UsageError("say what to follow, by one of --mask, --picture and --points")
        if not (is_table or run.is_video):
            run.require_folder_name()
        if not run.method.get_option("use_upscaling"):
            run.method.set_option("use_upscaling", 1)
        cargo = _read_cargo(arguments)
        task: dict[str, Any] = {"command": "follow", "cargo": cargo.digest()}
        if arguments.start:
            task["start"] = arguments.start
        cuts = run.take_cuts(task, sources)
        run.plan(
            Reading("stored" if run.is_video else "whole"), sources, keeps_sound=True, task=task
        )
        if (footage := Footage(run)).first is None:
            return run.conclude(None, footage.ending(0))
        cargo, start = cargo.fitted_to(run.clip), arguments.start
        timed = _with_ends(footage)
        earlier: Spool[_Timed] = run.enter_context(Spool(islice(timed, start)))
        if (opening := next(timed, None)) is None:
            fault = footage.fault or f"it has only {len(earlier)} frames, so none is frame {start}"
            return run.conclude(None, replace(footage.ending(0), fault=fault))
        try:
            require_content(opening[0].pixels, f"frame {start}")
        except error as cause:
            raise error(f"{run.clip.path}: {cause}; name another with --start") from None
        results = chain(
            _follow_back(run, cargo, earlier, opening[0], cuts) if start else (),
            _follow_on(run, cargo, chain([opening], timed), {cut - start for cut in cuts}),
        )
        output, write = _open_output(run, cargo, footage.first)
        return run.conclude(
            output, output.finished or _follow(run, footage, results, output.done, write)
        )
