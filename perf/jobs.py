"""The stabiliser beside vid.stab, and `disflow slow` beside minterpolate:  jobs.py FOLDER

FOLDER holds the stabiliser. `./run bench-jobs` calls this.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

DATA = Path("/usr/share/doc/opencv-doc/examples/data")
WIDTH, HEIGHT, FRAMES = 640, 360, 120
CORNERS = [(x, y) for x in (30, WIDTH - 70) for y in (30, HEIGHT - 70)]
VID_STAB = "smoothing=30:optzoom=0:interpol=bicubic"
Frame = NDArray[Any]


def run(*words: object) -> float:
    start = time.perf_counter()
    subprocess.run([str(word) for word in words], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def ffmpeg(*words: object) -> float:
    return run("ffmpeg", "-v", "error", "-y", *words)


def write_video(path: Path, frames: Iterable[Frame]) -> None:
    writer = None
    for frame in frames:
        size = frame.shape[1], frame.shape[0]
        writer = writer or cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"FFV1"), 25, size)
        writer.write(frame)
    assert writer is not None
    writer.release()


def read_video(path: Path, most: int = 1000) -> list[Frame]:
    capture, frames = cv2.VideoCapture(str(path)), list[Frame]()
    while len(frames) < most and (frame := capture.read()[1]) is not None:
        frames.append(frame)
    return frames


def photo(name: str, size: tuple[int, int]) -> Frame:
    image = cv2.imread(str(DATA / name))
    assert image is not None
    return cv2.resize(image, size, interpolation=cv2.INTER_CUBIC)


def shaky_clip(ground: str, share: float, seed: int) -> Iterable[Frame]:
    """A slow pan with shake and roll. A swaying ellipse fills that share of the frame."""
    random = np.random.default_rng(seed)
    scene, skin = photo(ground, (WIDTH + 200, HEIGHT + 200)), photo("baboon.jpg", (WIDTH, HEIGHT))
    y, x = np.mgrid[-1 : 1 : HEIGHT * 1j, -1 : 1 : WIDTH * 1j]
    subject = np.dstack([skin, 255 * (np.pi * (x * x + y * y) < 4 * share)]).astype(np.uint8)
    for n in range(FRAMES):
        roll = cv2.getRotationMatrix2D((WIDTH / 2, HEIGHT / 2), random.normal(0, 0.3), 1)
        camera = roll + np.c_[np.zeros((2, 2)), random.normal(0, 3, 2)]
        sway = 14 * np.sin(n / 3), 8 * np.sin(n / 2.3 + 1)
        layers = [
            cv2.warpAffine(
                image,
                camera + np.c_[np.zeros((2, 2)), shift],
                (WIDTH, HEIGHT),
                flags=cv2.INTER_CUBIC,
            )
            for image, shift in ((scene, (-70 - n / 2, -100)), (subject, sway))
        ]
        frame = np.where(layers[1][..., 3:] > 127, layers[1][..., :3], layers[0])
        yield (frame + random.normal(0, 2, frame.shape)).clip(0, 255).astype(np.uint8)


def jitter(path: Path) -> float:
    """How far the corners' motion departs from its mean over nine frames, in pixels."""
    frames = [cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) for frame in read_video(path)]
    points = np.array(CORNERS, np.float32) + 20
    steps = np.array(
        [
            cv2.calcOpticalFlowPyrLK(a, b, points, points.copy(), winSize=(41, 41))[0] - points
            for a, b in pairwise(frames)
        ]
    )
    means = np.lib.stride_tricks.sliding_window_view(steps, 9, axis=0).mean(axis=-1)
    return float(np.sqrt(((steps[4:-4] - means) ** 2).sum(axis=-1).mean()))


def compare_stabilisers(programs: Path, work: Path) -> None:
    print("| jitter, px | input | vid.stab | disflow |\n|---|--:|--:|--:|")
    clip, ours, theirs, moves = (
        work / name for name in ("in.avi", "ours.avi", "theirs.avi", "trf")
    )
    for share in (0, 0.2, 0.35, 0.5):
        figures = []
        for seed, ground in enumerate(("starry_night.jpg", "aero1.jpg", "board.jpg")):
            write_video(clip, shaky_clip(ground, share, seed))
            run(programs / "stabilize", clip, ours)
            ffmpeg(
                "-i", clip, "-vf", f"format=yuv420p,vidstabdetect=result={moves}", "-f", "null", "-"
            )
            transform = f"format=yuv420p,vidstabtransform=input={moves}:{VID_STAB}"
            ffmpeg("-i", clip, "-vf", transform, "-c:v", "ffv1", theirs)
            figures.append([jitter(path) for path in (clip, theirs, ours)])
        name = f"a subject fills {share:.0%}" if share else "plain shake"
        print(f"| {name} |", *(f"{mean:.2f} |" for mean in np.mean(figures, axis=0)))


def compare_slowing(programs: Path, work: Path) -> None:
    print("\n| every other frame made anew | minterpolate, dB | disflow, dB | times as fast |")
    print("|---|--:|--:|--:|")
    clip, ours, theirs = (work / name for name in ("in.avi", "slow.mkv", "theirs.mkv"))
    for name in ("vtest.avi", "Megamind.avi", "tree.avi"):
        frames = read_video(DATA / name, 66)[5:]
        write_video(clip, frames[::2])
        own = run(
            "disflow",
            "slow",
            clip,
            "--fps=50",
            "--codec=ffv1",
            "--quiet",
            "--threads=1",
            "-o",
            ours,
        )
        other = ffmpeg(
            "-i",
            clip,
            "-vf",
            "minterpolate=fps=50:mc_mode=aobmc:vsbmc=1",
            "-pix_fmt",
            "yuv420p",
            "-c:v",
            "ffv1",
            theirs,
        )
        scores = [
            np.mean(
                [
                    cv2.PSNR(*pair)
                    for pair in zip(frames[1:-4:2], read_video(path)[1::2], strict=False)
                ]
            )
            for path in (theirs, ours)
        ]
        print(f"| {name} | {scores[0]:.1f} | {scores[1]:.1f} | {other / own:.0f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        compare_stabilisers(Path(sys.argv[1]), Path(folder))
        compare_slowing(Path(sys.argv[1]), Path(folder))
