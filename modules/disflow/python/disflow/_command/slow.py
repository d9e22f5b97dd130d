"""disflow slow."""

import math
from argparse import Namespace
from bisect import bisect
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from .._flow import DISOpticalFlow
from .._native import UsageError
from .._reading.facts import Look, Reading, Shot
from .._reading.shaping import Frame, opaque_value, rounded
from .arguments import configured
from .repeats import without_repeats
from .run import Footage, FrameOutput, Run

_MOST_RATIO = _MOST_RATE = 1000
_MOST_AT_ONCE = 16  # bounds the memory
_ROUNDING = 1e-4  # of a frame


def _between(
    method: DISOpticalFlow, first: Frame, second: Frame, times: list[float], look: Look
) -> Frame:
    """Transparent pixels may hold any colour, so they are matched and blended as mid-grey."""
    if not look.has_alpha:
        made = method.interpolate(first, second, times, cubic=True)
        # Cubic sampling overshoots, and only a type's own range bounds that.
        return made.clip(max=2**look.bits - 1) if 8 < look.bits < 16 else made
    low, high = look.span or (0, 2**look.bits - 1)
    opaque, grey = opaque_value(first.dtype) if look.span else high, np.float32(low + high) / 2
    ends = [end.astype(np.float32) for end in (first, second)]
    for end in ends:
        end[..., :3] = (end[..., :3] - grey) * (end[..., 3:] / opaque) + grey
    made = method.interpolate(ends[0], ends[1], times, cubic=True)
    cover = made[..., 3:].clip(0, opaque, out=made[..., 3:]) / opaque
    made[..., :3] = ((made[..., :3] - grey) / np.maximum(cover, 1e-3) + grey).clip(low, high)
    return rounded(made, first.dtype)


def _frames_at(
    method: DISOpticalFlow,
    first: Shot,
    second: Shot | None,
    times: list[float],
    look: Look,
    cuts: list[float],
) -> list[Frame]:
    """Without a second frame, the first is held. cuts are the times at which scenes start."""
    if second is None:
        return [first.pixels] * len(times)
    shares = [(time - first.time) / (second.time - first.time) for time in times]
    if bisect(cuts, second.time) > bisect(cuts, first.time):
        return [(second if share > 0.5 else first).pixels for share in shares]
    new = [share for share in shares if share > _ROUNDING]
    made = list(_between(method, first.pixels, second.pixels, new, look)) if new else []
    return [first.pixels] * (len(times) - len(new)) + made


def _intervals(
    footage: Footage, shots: Iterator[Shot]
) -> Iterator[tuple[Shot, Shot | None, float]]:
    """Each frame, the next one if there is any, and when it ends."""
    before, first = None, next(shots)
    for second in shots:
        yield first, second, second.time
        before, first = first, second
    yield first, None, footage.end_of(first, before)


def _noting_times(shots: Iterator[Shot], wanted: set[int], times: list[float]) -> Iterator[Shot]:
    for number, shot in enumerate(shots):
        times += [shot.time] * (number in wanted)
        yield shot


def _write_all(
    run: Run, footage: Footage, frames: FrameOutput, rate: Fraction, cuts: list[int]
) -> int:
    """Output frame n shows the input at the time n / pace."""
    facts, written = run.clip.facts, frames.output.done
    pace = float(rate * (run.arguments.factor or 1))
    total = math.ceil(
        (
            facts.seconds
            if run.clip.how.limit is None and facts.seconds
            else run.expected_frames() / facts.rate
        )
        * pace
        - _ROUNDING
    )
    cut_times: list[float] = []
    shots = _noting_times(
        footage.shots, {cut * (1 + facts.is_interlaced) for cut in cuts}, cut_times
    )
    if run.arguments.skip_repeats:
        shots = without_repeats(shots, facts.look)
    for first, second, end in _intervals(footage, shots):
        while written < (count := math.ceil(end * pace - _ROUNDING)):
            # Once the last frame is being held, only finishing leaves frames that are right.
            if run.is_interrupted and (
                second is not None or written / pace <= first.time + 1 / pace
            ):
                return written
            times = [n / pace for n in range(written, min(count, written + _MOST_AT_ONCE))]
            for pixels in _frames_at(run.method, first, second, times, facts.look, cut_times):
                frames.write(Shot(pixels, float(written / rate)), float((written + 1) / rate))
                run.progress.report(written := written + 1, total)
    return written


def _rate_of_result(arguments: Namespace, given: Fraction) -> Fraction:
    rate: Fraction = arguments.fps or given
    ratio = (arguments.factor or 1) * rate / given
    if max(ratio, 1 / ratio) > _MOST_RATIO or (arguments.fps and max(rate, 1 / rate) > _MOST_RATE):
        raise UsageError(
            f"that asks for {float(ratio):g} frames of each one, at {float(rate):g} a second; both "
            f"must be from {1 / _MOST_RATIO:g} to {_MOST_RATIO}"
        )
    return rate


def run_slow(arguments: Namespace) -> int:
    if not (arguments.factor or arguments.fps):
        raise UsageError("give --factor, such as 4 for four times as slow, or --fps, such as 60")
    with Run(arguments, configured(DISOpticalFlow, arguments), "frames") as run:
        if not run.is_video:
            run.require_folder_name()
        task = {
            "command": "slow",
            "factor": float(arguments.factor or 1),
            "fps": arguments.fps and float(arguments.fps),
            "skips_repeats": arguments.skip_repeats,
            "frames": None if run.is_video else arguments.frames,  # whose last one is held
        }
        how = Reading("stored" if run.is_video else "whole", splits_fields=True)
        sources: dict[str, Path] = {}
        cuts = run.take_cuts(task, sources)
        run.plan(how, sources, keeps_sound=task["factor"] == 1, task=task)
        footage, facts = Footage(run), run.clip.facts
        if footage.first is None:
            return run.conclude(None, footage.ending(0))
        rate = _rate_of_result(arguments, facts.rate)
        frames = FrameOutput(run, footage.first, facts.look, rate, is_even=True)
        run.report_resuming(frames.output)
        if run.is_video and facts.has_sound and task["factor"] != 1:
            run.warn("the sound is left out, since the length changes")
        ending = frames.output.finished or footage.ending(
            _write_all(run, footage, frames, rate, cuts)
        )
        return run.conclude(frames.output, ending)
