"""Running the command as a user does, in the present folder."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

import disflow

STORED = Path(__file__).parents[1] / "data"
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="it needs ffmpeg")


def run(line):
    """Gives the exit code, and all that the line printed."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        ["bash", "-c", line],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"PATH": path},
        timeout=200,
        check=False,
    )
    return result.returncode, result.stdout.decode(errors="replace")


def gives(line, code=0, words=""):
    actual, said = run(line)
    assert (actual, words in said, "Traceback" in said) == (code, True, False), f"{line}\n{said}"
    return said


def until(condition):
    """A shell command that waits for it, for up to 30 seconds."""
    return f"for i in $(seq 3000); do {condition} && break; sleep 0.01; done"


def interrupt(line, sign):
    gives(f"{line} & {until(f'test -s {sign}')}; sleep 0.2; kill $!; wait $!", 143, "interrupted")


def _texture():
    noise = np.random.default_rng(2).random((4, 60, 200), np.float32)
    layers = [
        cv2.resize(noise[i, : 60 >> i, : 200 >> i], (800, 240), interpolation=cv2.INTER_CUBIC)
        for i in range(4)
    ]
    return (np.mean(layers, axis=0) * 400 - 72).clip(0, 255).astype(np.uint8)


_TEXTURE = _texture()


def view(offset):
    """320x240. As the offset grows, the content moves left."""
    return _TEXTURE[:, offset : offset + 320].copy()


def offset_of(frame):
    """Which view it shows."""
    grey = frame if frame.ndim == 2 else cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY)
    return cv2.matchTemplate(_TEXTURE, grey[:, 40:280], cv2.TM_CCOEFF_NORMED).argmax() - 40


def write_pair(shift):
    frames = view(20), view(20 - shift)
    cv2.imwrite("a.png", frames[0]), cv2.imwrite("b.png", frames[1])
    return frames


def write_frames(pattern, frames):
    Path(pattern).parent.mkdir(exist_ok=True)
    for index, frame in enumerate(frames):
        cv2.imwrite(pattern % index, frame)


def write_video(name, offsets):
    writer = cv2.VideoWriter(name, cv2.VideoWriter_fourcc(*"FFV1"), 25, (320, 240), False)
    for offset in offsets:
        writer.write(view(offset))
    writer.release()


def read_video(name):
    capture, frames = cv2.VideoCapture(name), []
    while (frame := capture.read()[1]) is not None:
        frames.append(frame)
    return frames


def image(name):
    return cv2.imread(str(name), cv2.IMREAD_UNCHANGED)


def motion(name):
    return np.atleast_3d(disflow.read_field(name))[..., 0].mean()


def contents(*patterns):
    paths = (path for pattern in patterns for path in Path().glob(pattern))
    return {path: path.read_bytes() for path in paths if path.is_file()}


def edit(name, at, content):
    with open(name, "r+b") as file:
        file.seek(at)
        file.write(content)
