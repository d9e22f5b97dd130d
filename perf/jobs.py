"""Masks, slow motion and the stabiliser, beside simple peers:  jobs.py FOLDER

FOLDER holds the stabiliser. The real clips are in DISFLOW_DATA. `./run bench-jobs` calls this.
"""

import os
import re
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

import disflow

PHOTOS = Path("/usr/share/doc/opencv-doc/examples/data")
WIDTH, HEIGHT, FRAMES = 640, 360, 120
MINTERPOLATE = "format=yuv444p,minterpolate=fps=50:mc_mode=aobmc:me_mode=bidir:vsbmc=1:scd=none"
Frame = NDArray[Any]


def run(*words: object) -> tuple[float, str]:
    """Gives the seconds, and what it printed."""
    start = time.perf_counter()
    done = subprocess.run([str(word) for word in words], check=True, capture_output=True, text=True)
    return time.perf_counter() - start, done.stdout + done.stderr


def ffmpeg(*words: object) -> tuple[float, str]:
    return run("ffmpeg", "-y", "-threads", 1, *words)


def write_video(path: Path, frames: Iterable[Frame]) -> None:
    writer = None
    for frame in frames:
        size = frame.shape[1], frame.shape[0]
        writer = writer or cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"FFV1"), 25, size)
        writer.write(frame)
    assert writer is not None
    writer.release()


def read_video(path: Path) -> list[Frame]:
    capture, frames = cv2.VideoCapture(str(path)), list[Frame]()
    while (frame := capture.read()[1]) is not None:
        frames.append(frame)
    return frames


def read_image(path: Path) -> Frame:
    image = cv2.imread(str(path))
    assert image is not None
    return image


def read_clip(folder: Path) -> tuple[list[Frame], list[Frame]]:
    """The frames, and the subject's true mask in each."""
    frames = [read_image(path) for path in sorted(folder.glob("frames/*"))]
    return frames, [read_image(path).max(axis=2) > 0 for path in sorted(folder.glob("masks/*"))]


def greys_of(frames: Iterable[Frame]) -> list[Frame]:
    return [cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) for frame in frames]


def print_head(*names: str) -> None:
    print("\n|", " | ".join(names), "|\n|---|" + "--:|" * (len(names) - 1))


def shaky_clip(ground: str, share: float, seed: int) -> Iterable[Frame]:
    """A slow pan with shake and roll. A swaying ellipse fills that share of the frame."""
    random = np.random.default_rng(seed)
    scene = cv2.resize(read_image(PHOTOS / ground), (WIDTH + 200, HEIGHT + 200))
    skin = cv2.resize(read_image(PHOTOS / "baboon.jpg"), (WIDTH, HEIGHT))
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


def without_light(grey: Frame) -> Frame:
    """OpenCV's tracker takes a change of exposure for motion."""
    ratio = (grey + 10.0) / (cv2.blur(grey, (31, 31)) + 10.0)
    return np.asarray(128 * ratio).clip(0, 255).astype(np.uint8)


def jitter(path: Path, shares: list[tuple[float, float]]) -> float:
    """How far the motion departs from its mean over nine frames, in pixels. It is the median of
    some places, which are shares of the frame's sides."""
    frames = [without_light(grey) for grey in greys_of(read_video(path))]
    points = (np.array(shares) * frames[0].shape[::-1]).astype(np.float32)
    steps = np.array(
        [
            cv2.calcOpticalFlowPyrLK(a, b, points, points.copy(), winSize=(41, 41))[0] - points
            for a, b in pairwise(frames)
        ]
    )
    means = np.lib.stride_tricks.sliding_window_view(steps, 9, axis=0).mean(axis=-1)
    return float(np.median(np.sqrt(((steps[4:-4] - means) ** 2).sum(axis=-1).mean(axis=0))))


def steadiness(
    programs: Path, clip: Path, work: Path, shares: list[tuple[float, float]]
) -> list[float]:
    """The jitter of the input, vid.stab's and ours; then vid.stab's zoom and ours, in percent."""
    ours, theirs, moves = (work / name for name in ("ours.avi", "theirs.avi", "trf"))
    ffmpeg("-i", clip, "-vf", f"format=yuv420p,vidstabdetect=result={moves}", "-f", "null", "-")
    transform = f"format=yuv420p,vidstabtransform=input={moves}:interpol=bicubic"
    reports = (
        ffmpeg("-i", clip, "-vf", transform, "-c:v", "ffv1", "-an", theirs)[1],
        run(programs / "stabilize", clip, ours)[1],
    )
    zooms = [float(re.findall(r"(?:Final zoom:|zoomed in by) ([\d.]+)", r)[0]) for r in reports]
    return [jitter(path, shares) for path in (clip, theirs, ours)] + zooms


def compare_stabilisers(programs: Path, real: list[Path], work: Path) -> None:
    def print_row(name: str, figures: Frame) -> None:
        cells = [f"{px:.2f}" for px in figures[:3]] + [f"{zoom:.1f}%" for zoom in figures[3:]]
        print(f"| {name} |", " | ".join(cells), "|")

    print_head("jitter, px", "input", "vid.stab", "ours", "vid.stab's zoom", "ours")
    everywhere = [(x / 8, y / 6) for x in range(1, 8) for y in range(1, 6)]
    for path in real:
        print_row(path.name, np.array(steadiness(programs, path, work, everywhere)))
    corners, clip = [(x, y) for x in (0.06, 0.94) for y in (0.1, 0.9)], work / "in.avi"
    for share in (0, 0.2, 0.5):
        figures = []
        for seed, ground in enumerate(("starry_night.jpg", "aero1.jpg", "board.jpg")):
            write_video(clip, shaky_clip(ground, share, seed))
            figures.append(steadiness(programs, clip, work, corners))
        name = f"generated: a subject fills {share:.0%}" if share else "generated: plain shake"
        print_row(name, np.mean(figures, axis=0))


def compare_slowing(real: list[Path], work: Path) -> None:
    """Every other frame is dropped, and made anew."""
    clip, ours, theirs = (work / name for name in ("in.avi", "ours.mkv", "theirs.mkv"))
    scores, seconds = [], np.zeros(2)
    for folder in real:
        frames, masks = read_clip(folder)
        write_video(clip, frames[::2])
        own = "--fps=50", "--codec=ffv1", "--restart", "--threads=1"
        seconds += (
            ffmpeg("-i", clip, "-vf", MINTERPOLATE, "-c:v", "ffv1", theirs)[0],
            run("disflow", "slow", clip, *own, "-o", ours)[0],
        )
        made = read_video(theirs), read_video(ours)
        scores += [
            [
                [cv2.PSNR(each[n][part], frames[n][part]) for part in (..., masks[n])]
                for each in made
            ]
            for n in range(1, min(len(frames) - 1, *map(len, made)), 2)
        ]
    print_head("in-between frames", "whole frame, dB", "subject, dB", "seconds")
    for name, (whole, subject), spent in zip(
        ("`minterpolate`", "`disflow slow`"), np.mean(scores, axis=0), seconds, strict=True
    ):
        print(f"| {name} | {whole:.1f} | {subject:.1f} | {spent:.0f} |")


def warped_masks(frames: list[Frame], first: Frame) -> Iterable[Frame]:
    """The plain way: from frame to frame, by OpenCV's MEDIUM."""
    dis = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    mask = first.astype(np.float32)
    for before, frame in pairwise(greys_of(frames)):
        mask = disflow.warp(mask, dis.calc(frame, before, None))  # type: ignore[call-overload]
        yield mask > 0.5


def compare_masks(real: list[Path]) -> None:
    def overlap(found: Iterable[Frame], true: list[Frame]) -> float:
        pairs = zip(found, true[1:], strict=False)  # after a cut, a frame counts as 0
        return float(sum((a & b).sum() / (a | b).sum() for a, b in pairs) / (len(true) - 1))

    overlaps = [
        [overlap(way(frames, masks[0]), masks) for way in (warped_masks, disflow.follow_mask)]
        for frames, masks in map(read_clip, real)
    ]
    print_head("overlap with the true mask", "mean", "worst clip")
    for name, each in zip(
        ("warping by OpenCV's MEDIUM", "`follow_mask`"), np.transpose(overlaps), strict=True
    ):
        print(f"| {name} | {each.mean():.2f} | {each.min():.2f} |")


def main() -> None:
    data = Path(os.environ.get("DISFLOW_DATA", "none"))
    with tempfile.TemporaryDirectory() as folder:
        if real := sorted(data.glob("footage/*/")):
            compare_masks(real)
            compare_slowing(real, Path(folder))
        else:
            print("skipped: masks and slow motion need footage/ in DISFLOW_DATA")
        compare_stabilisers(Path(sys.argv[1]), sorted(data.glob("shaky/*")), Path(folder))


if __name__ == "__main__":
    main()
