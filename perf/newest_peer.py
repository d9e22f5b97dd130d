"""The Python package beside the installed cv2, on one thread:  newest_peer.py A B [A B ...]

It also gives what the package adds to a call, as the time of one on a 12x1 frame.
"""

import statistics
import sys
import time
import timeit
from typing import Any

import cv2
import numpy as np

import disflow


def milliseconds(method: Any, frames: list[Any]) -> float:
    start = time.perf_counter()
    for first, second in zip(frames[::2], frames[1::2], strict=True):
        method.calc(first, second, None)
    return (time.perf_counter() - start) * 2e3 / len(frames)


def main(paths: list[str]) -> None:
    cv2.setNumThreads(1)
    frames = [cv2.imread(path, cv2.IMREAD_GRAYSCALE) for path in paths]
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
    fast, tiny = disflow.DISOpticalFlow.create(), np.zeros((1, 12), np.uint8)
    print(
        f"overhead: at most {timeit.timeit(lambda: fast.calc(tiny, tiny), number=1000):.3f} ms a "
        "call"
    )


if __name__ == "__main__":
    main(sys.argv[1:])
