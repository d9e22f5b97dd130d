"""On real local clusters, on loopback."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest
from distributed import Client

import disflow
from disflow import batch


def write_clip(path, view, frames):
    path.parent.mkdir(parents=True, exist_ok=True)
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"MJPG"), 25, (320, 240), False)
    for i in range(frames):
        writer.write(view(2 * i))
    writer.release()


def run(*words):
    return subprocess.run(
        [sys.executable, "-m", "disflow.batch", *map(str, words)],
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )


def test_broken_clips_are_reported_and_finished_ones_skipped(tmp_path, view):
    videos, output = tmp_path / "in", tmp_path / "out"
    for name in ("a.avi", "sub folder/é [1].AVI", "cut.avi"):
        write_clip(videos / name, view, 12)
    (videos / "cut.avi").write_bytes((videos / "a.avi").read_bytes()[:60000])
    (videos / "noise.mp4").write_bytes(b"not a video")
    first = run(videos, "-o", output, "--workers", 2)
    assert (first.returncode, first.stdout) == (1, "2 done, 0 skipped, 2 failed\n"), first.stderr
    assert "cut.avi it is truncated" in first.stderr
    assert sorted(path.name for path in output.iterdir()) == ["a.avi.flow", "sub folder"]
    last = output / "sub folder/é [1].AVI.flow/000010.flo"
    assert np.median(disflow.read_field(last)[..., 0]) == pytest.approx(-2, abs=0.1)
    written = last.stat().st_mtime_ns
    (videos / "cut.avi").unlink()
    (videos / "noise.mp4").unlink()
    second = run(videos, "-o", output)
    assert (second.returncode, second.stdout) == (0, "0 done, 2 skipped, 0 failed\n")
    assert "other settings" in run(videos, "-o", output, "--preset", "medium").stderr
    assert last.stat().st_mtime_ns == written
    assert run(videos, "-o", output, "--set", "patch_size=1").returncode == 2


def test_a_worker_killed_mid_run_loses_nothing(tmp_path, view):
    for i in range(4):
        write_clip(tmp_path / f"in/{i}.avi", view, 60)
    output = tmp_path / "out"
    method = disflow.DISOpticalFlow(disflow.PRESET_ACCURATE)
    cluster = Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, ThreadPoolExecutor() as pool:
        victim = next(iter(cluster.run(os.getpid).values()))
        running = pool.submit(
            batch.extract, tmp_path / "in", output, method, scheduler=cluster.scheduler.address
        )
        deadline = time.monotonic() + 60
        while len(list(output.glob(".*.partial-*"))) < 2:  # until both are inside a clip
            assert time.monotonic() < deadline
            time.sleep(0.005)
        os.kill(victim, signal.SIGKILL)
        outcomes = running.result(timeout=120)
    assert [outcome.status for outcome in outcomes] == ["done"] * 4
    assert sorted(path.name for path in output.iterdir()) == [f"{i}.avi.flow" for i in range(4)]
    assert len({(folder / "000058.flo").read_bytes() for folder in output.iterdir()}) == 1
    assert len(list(output.glob("*/*.flo"))) == 4 * 59
