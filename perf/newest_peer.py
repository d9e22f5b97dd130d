"""The Python package beside the installed cv2, on one thread:  newest_peer.py [A B ...]

It also gives what the package adds to a call, as the time of one on a 12x1 frame; the lead for a
caller who keeps every result; what a second thread gains in flows and flow_stack, also beside two
processes; and what a reversed view costs.
"""

import multiprocessing
import os
import statistics
import sys
import time
import timeit
from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import cv2
import numpy as np

import disflow


def milliseconds(method: Any, frames: list[Any]) -> float:
    start = time.perf_counter()
    for first, second in zip(frames[::2], frames[1::2], strict=True):
        method.calc(first, second, None)
    return (time.perf_counter() - start) * 2e3 / len(frames)


def keeping_results(method: Any, frames: list[Any]) -> float:
    """Milliseconds a flow."""
    start = time.perf_counter()
    kept = [method.calc(*frames[:2], None) for _ in range(60)]
    return (time.perf_counter() - start) * 1e3 / len(kept)


def gain_of_two_threads(run: Callable[[int], object]) -> float:
    """By the best times: a virtual machine's host may take its time to hand out fresh pages."""
    one, two = (min(timeit.repeat(partial(run, n), number=1, repeat=9)) for n in (1, 2))
    return one / two


def flows_per_second(name: str, frames: list[Any], threads: int = 1) -> float:
    clip = frames * (10 if name == "accurate" else 100 if name == "medium" else 400)
    steps = disflow.flows(clip, name, threads=threads)
    deque(islice(steps, 8), 0)  # touches the memory
    return (len(clip) - 9) / timeit.timeit(lambda: deque(steps, 0), number=1)


def report_processes(name: str, frames: list[Any]) -> None:
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        share = statistics.median(
            flows_per_second(name, frames, 2)
            / sum(pool.starmap(flows_per_second, [(name, frames)] * 2))
            for _ in range(7)
        )
    print(f"{name}: flows on two threads has {share:.2f} of the pace of two processes")


def report_views(grey: list[Any]) -> None:
    fast, colour = disflow.DISOpticalFlow.create(), [np.dstack([frame] * 3) for frame in grey]
    for name, frames, axes in (
        ("frame[..., ::-1]", colour, 2),
        ("frame[:, ::-1]", colour, 1),
        ("grey[:, ::-1]", grey, 1),
    ):
        views = [np.flip(frame, axes) for frame in frames]
        copies = [view.copy() for view in views]
        cost = statistics.median(
            milliseconds(fast, views) / milliseconds(fast, copies) for _ in range(41)
        )
        print(f"{name} takes {cost:.2f} of a plain frame's time")


def report_threads(name: str, clip: list[Any]) -> None:
    streamed = gain_of_two_threads(lambda n: deque(disflow.flows(clip * 5, name, threads=n), 0))
    stacked = gain_of_two_threads(lambda n: disflow.flow_stack(clip, name, threads=n))
    print(f"  two threads: {streamed:.2f}x in flows, {stacked:.2f}x in flow_stack")


def default_frames() -> list[Any]:
    """A pair of each Sintel scene under DISFLOW_DATA, or else a generated pan."""
    scenes = sorted(Path(os.environ.get("DISFLOW_DATA", "")).glob("sintel/training/final/*"))
    paths = [path for scene in scenes[:6] for path in sorted(scene.glob("*.png"))[:2]]
    if paths:
        return [cv2.imread(str(path), cv2.IMREAD_GRAYSCALE) for path in paths]
    noise = np.random.default_rng(0).integers(0, 256, (110, 260), np.uint8)
    surface = cv2.resize(noise, (1040, 440), interpolation=cv2.INTER_CUBIC)
    return [surface[:436, :1024].copy(), surface[2:438, 5:1029].copy()]


def main(paths: list[str]) -> None:
    cv2.setNumThreads(1)
    frames = [cv2.imread(path, cv2.IMREAD_GRAYSCALE) for path in paths] or default_frames()
    print(f"OpenCV {cv2.getVersionString()}")
    for preset, name in enumerate(("ultrafast", "fast", "medium")):
        peer, ours = cv2.DISOpticalFlow.create(preset), disflow.DISOpticalFlow.create(preset)
        rounds = [
            (
                milliseconds(peer, frames),
                statistics.median(milliseconds(ours, frames) for _ in range(3)),
            )
            for _ in range(9)
        ]
        peer_ms, ours_ms = map(statistics.median, zip(*rounds, strict=True))
        print(
            f"{name}: {peer_ms:.2f} ms against {ours_ms:.2f}, "
            f"{statistics.median(a / b for a, b in rounds):.1f}x"
        )
        peer_ms, ours_ms = keeping_results(peer, frames), keeping_results(ours, frames)
        print(f"  results kept: {peer_ms:.2f} ms against {ours_ms:.2f}, {peer_ms / ours_ms:.1f}x")
        report_threads(name, frames[:2] * 40)
    for name in "ultrafast", "fast", "medium", "accurate":
        report_processes(name, frames[:2])
    report_views(frames)
    fast, tiny = disflow.DISOpticalFlow.create(), np.zeros((1, 12), np.uint8)
    print(
        f"overhead: at most {timeit.timeit(lambda: fast.calc(tiny, tiny), number=1000):.3f} ms a "
        "call"
    )


if __name__ == "__main__":
    main(sys.argv[1:])
