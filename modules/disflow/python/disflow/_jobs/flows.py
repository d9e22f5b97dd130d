"""The loop over a clip's pairs, for the command and the batch tool."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from .._arrays import Floats
from .._flow import CUT_QUALITY
from .._native import SettingError, error
from .._reading.facts import Shot
from .._reading.masks import read_mask
from .._reading.shaping import Frame, with_channels
from .._stream import stream_flows
from .job import Job
from .record import Ending


def _flows(job: Job, frames: Iterator[Frame]) -> Iterator[tuple[Floats, float]]:
    """From each frame to the one that is a step later, with the match quality."""
    method, step, mask_file = job.method, job.recipe.step, job.sources.get("ignore")
    earlier: deque[Frame] = deque(islice(frames, step))
    mask = job.clip.shape_mask(read_mask(mask_file)) if mask_file and earlier else None
    if step == 1:
        depth = int(job.clip.is_live)  # a finished pair must not wait for frames that may not come
        all_frames = chain(earlier, frames)
        yield from stream_flows(method, all_frames, mask, depth=depth, frames_may_change=False)
        return
    flow = None
    for frame in frames:
        earlier.append(frame)
        follows = method.get_option("use_last_flow") and method.match_quality >= CUT_QUALITY
        flow = method.calc(earlier.popleft(), frame, flow if follows else None, mask=mask)
        yield flow, method.match_quality


def compute_flows(
    job: Job,
    done: int,
    write: Callable[[Frame, Floats], None],
    lists_cuts: bool,
    shots_from: Callable[[int], Iterable[Shot]],
) -> Ending:
    """Writes the pairs after the first `done`, each with its first frame."""
    step, color = job.recipe.step, bool(job.method.get_option("use_color"))
    # These depend on the pairs before, so a resumed run computes those again.
    index = start = 0 if lists_cuts or job.method.get_option("use_last_flow") else done
    firsts, cuts, fault = deque[Frame](), [0], ""

    def frames() -> Iterator[Frame]:
        for shot in shots_from(start):
            firsts.append(shot.pixels)
            yield with_channels(shot.pixels, color)

    try:
        for flow, quality in _flows(job, frames()):
            first = firsts.popleft()
            if index >= done:
                write(first, flow)
            if quality < CUT_QUALITY and cuts[-1] <= index:
                cuts.append(index + step)
            index += 1
    except SettingError:
        raise
    except error as cause:
        fault = str(cause)
    if index == 0 and not fault:
        apart = "fewer than two frames" if step == 1 else "no two frames that far apart"
        fault = f"it has {apart} that can be read"
    is_whole = not fault and index + step != job.clip.how.limit
    return Ending(max(index, done), index + step, is_whole, cuts[1:] if start == 0 else None, fault)
