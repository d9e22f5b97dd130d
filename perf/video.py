"""CPU time of whole runs on 1080p H.264:  video.py DISFLOW [EARLIER_DISFLOW]

The clip is 300 frames of a zooming, noisy fractal at 8 Mbit/s. Each figure is the least of three.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import timeit
from pathlib import Path

CLIPS = 12
SMALL_JPEGS = "--format jpg --size 340x256"
RUNS = {
    "small JPEGs": f"video a.mp4 -o out {SMALL_JPEGS}",
    "colour video": "video a.mp4 -o out/b.mp4 --codec mpeg4",
    "slow motion": "slow a.mp4 -o out/b.mp4 --factor 2 --frames 20",
}


def cpu_seconds(line: str, rounds: int = 3) -> float:
    times = []
    for _ in range(rounds):
        shutil.rmtree("out", ignore_errors=True)
        os.mkdir("out")
        start = os.times()
        subprocess.run(line, shell=True, check=True, capture_output=True)
        end = os.times()
        times.append(
            end.children_user + end.children_system - start.children_user - start.children_system
        )
    return min(times)


def report(name: str, ours: float, peer: str, theirs: float, target: float) -> None:
    print(
        f"{name}: {ours:.2f} s, {ours / theirs:.2f} of {peer}'s {theirs:.2f} (target {target})",
        flush=True,
    )


def main(command: Path, earlier: list[Path]) -> None:
    source = "mandelbrot=s=960x540:maxiter=100,scale=1920:1080,noise=alls=4:allf=t"
    cpu_seconds(
        f"ffmpeg -f lavfi -i {source} -frames:v 300 "
        "-pix_fmt yuv420p -preset veryfast -b:v 8M a.mp4",
        1,
    )
    small = cpu_seconds(f"{command} video a.mp4 -o out {SMALL_JPEGS}")
    report("small JPEGs", small, "ffmpeg", cpu_seconds("ffmpeg -i a.mp4 -f null -"), 1.5)
    for old in earlier:
        for name, words in RUNS.items():
            ours, theirs = (cpu_seconds(f"{tool} {words}") for tool in (command, old))
            report(name, ours, "the earlier one", theirs, 1.25)
    cpu_seconds("ffmpeg -i a.mp4 -frames:v 2 -s 640x480 %d.png", 1)
    start = min(
        timeit.repeat(lambda: cpu_seconds(f"{command} flow 1.png 2.png -o a.flo", 1), number=1)
    )
    print(f"disflow flow, from start to end: {start:.2f} s (target 0.4)")
    Path("clips").mkdir()
    for i in range(CLIPS):
        os.link("a.mp4", f"clips/{i}.mp4")
    batch = cpu_seconds(f"{sys.executable} -m disflow.batch clips -o out {SMALL_JPEGS}", 1)
    report(f"batch of {CLIPS}, a clip", batch / CLIPS, "the command", small, 1.3)


if __name__ == "__main__":
    paths = [Path(name).resolve() for name in sys.argv[1:]]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main(paths[0], paths[1:])
