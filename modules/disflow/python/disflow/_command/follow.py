"""disflow follow."""

import hashlib
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import tee
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats
from .._flow import DISOpticalFlow
from .._follow import followed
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

_CARGO_FLAGS = ("mask", "picture", "points")


@dataclass(frozen=True)
class _Cargo:
    """What is carried, as it lies on the first frame. It has one of these."""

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


class _Found(NamedTuple):
    number: int
    shot: Shot
    end: float
    """When the frame ends."""
    motion: Floats
    """The points' places, or else the flow to the first frame."""
    visible: Frame
    """Which points are visible, or else which pixels have that flow."""


def _read_cargo(arguments: Namespace) -> _Cargo:
    return _Cargo(
        read_labels(arguments.mask) if arguments.mask else None,
        read_overlay(arguments.picture) if arguments.picture else None,
        read_points(arguments.points) if arguments.points else None,
    )


def _carried(values: Frame, found: _Found, ground: int, nearest: bool) -> Frame:
    moved = warp(values, found.motion, nearest)
    moved[~found.visible] = ground
    return moved


def _open_output(run: Run, cargo: _Cargo, first: Shot) -> tuple[Output, Callable[[_Found], None]]:
    labels, limit = cargo.labels, run.clip.how.limit
    if run.output.suffix.lower() == ".csv":
        table = run.enter_context(
            open_table(run.output, run.job, cargo.points and cargo.points.names)
        )
        return table, lambda found: table.write(found.number, found.motion, found.visible)
    if labels is not None and not run.is_video:
        folder = run.open_folder("picture", limit)
        return folder, lambda found: folder.write(
            lambda paths: write_labels(
                paths[0], _carried(labels.values, found, labels.ground, True), labels
            )
        )
    look = look_of_canvas(run.clip.facts.look, run.is_video)
    frames = FrameOutput(run, first, look, run.clip.facts.rate, is_even=False, most=limit)

    def draw(found: _Found) -> None:
        canvas = canvas_of(found.shot.pixels, look)
        if labels is not None:
            draw_labels(
                canvas, look, _carried(labels.values, found, labels.ground, True), labels.ground
            )
        elif cargo.picture is not None:
            draw_picture(canvas, look, _carried(cargo.picture, found, 0, False))
        else:
            draw_points(canvas, look, found.motion, found.visible)
        frames.write(Shot(canvas, found.shot.time), found.end)

    return frames.output, draw


def _with_ends(footage: Footage) -> Iterator[tuple[Shot, float]]:
    before, shot = None, next(footage.shots)
    for following in footage.shots:
        yield shot, following.time
        before, shot = shot, following
    yield shot, footage.end_of(shot, before)


def _follow(
    run: Run,
    footage: Footage,
    cargo: _Cargo,
    cuts: list[int],
    done: int,
    write: Callable[[_Found], None],
) -> Ending:
    """A resumed run computes the earlier frames again, since each depends on all before it."""
    is_yuv, ignored = run.clip.facts.look.model == "uyv", run.arguments.ignore
    mask = run.clip.shape_mask(read_mask(ignored)) if ignored else None
    places = cargo.points and cargo.points.places
    timed, matched = tee(
        (shot, end, shot.pixels[..., 1] if is_yuv else shot.pixels)
        for shot, end in _with_ends(footage)
    )
    results = followed(run.method, (grey for _, _, grey in matched), places, mask, cuts)
    tracer, count = SourceTracer(run.method.threads), 0
    motion: Floats
    visible: Frame
    for shot, end, grey in timed:
        if count == 0 and places is None:
            motion, visible = (
                np.zeros((*grey.shape[:2], 2), np.float32),
                np.ones(grey.shape[:2], bool),
            )
        elif count == 0 and places is not None:
            motion, visible = places, np.ones(len(places), bool)
        elif (result := next(results, None)) is None:
            run.say(f"frame {count} starts a new scene, so following ends there")
            return replace(footage.ending(count, is_cut=True), frames_read=count)
        else:
            motion, visible = result
        if places is None:
            motion, visible = tracer.trace(grey, motion, visible)
        if count >= done:
            write(_Found(count, shot, end, motion, visible))
        run.progress.report(count := count + 1, run.expected_frames())
    return footage.ending(count)


def run_follow(arguments: Namespace) -> int:
    sources = {
        flag: path for flag in (*_CARGO_FLAGS, "ignore") if (path := getattr(arguments, flag))
    }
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
        cuts = run.take_cuts(task, sources)
        run.plan(
            Reading("stored" if run.is_video else "whole"), sources, keeps_sound=True, task=task
        )
        if (footage := Footage(run)).first is None:
            return run.conclude(None, footage.ending(0))
        cargo = cargo.fitted_to(run.clip)
        output, write = _open_output(run, cargo, footage.first)
        return run.conclude(
            output, output.finished or _follow(run, footage, cargo, cuts, output.done, write)
        )
