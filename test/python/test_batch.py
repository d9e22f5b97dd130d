"""On real local clusters, on loopback."""

import io
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import cv2
import dask.system
import numpy as np
import pytest
from distributed import Client

import disflow
from disflow import batch
from disflow._batch import folders
from disflow._batch.cluster import usable_cores
from disflow._batch.folders import work_folder
from disflow._command.main import main
from disflow._jobs import files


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
    assert sorted(path.name for path in output.iterdir()) == [
        "a.avi.flow",
        "cut.avi.flow.incomplete",
        "sub folder",
    ]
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


@pytest.fixture(scope="module")
def inputs(tmp_path_factory, view):
    if not (shutil.which("ffmpeg") and shutil.which("convert")):
        pytest.skip("it needs ffmpeg and ImageMagick")
    folder = tmp_path_factory.mktemp("inputs")
    cv2.imwrite(str(folder / "picture.png"), cv2.resize(view(0), (400, 300)))
    script = Path(__file__).parent / "make_inputs.sh"
    subprocess.run(["bash", script, "picture.png"], cwd=folder, check=True)
    return folder


def motions(folder):
    return np.array([disflow.read_field(f).mean(axis=(0, 1)) for f in sorted(folder.glob("*.flo"))])


def test_inputs_are_read_as_a_player_shows_them(tmp_path, inputs, cluster):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/linked").symlink_to(inputs)
    (tmp_path / "in/circle").symlink_to(tmp_path / "in")
    method = disflow.DISOpticalFlow("medium")
    outcomes = {
        o.video.name: o
        for o in batch.extract(tmp_path / "in", tmp_path / "out", method, scheduler=cluster)
    }
    failed = {name for name, outcome in outcomes.items() if outcome.status == "failed"}
    assert failed == {"cut.avi", "cut.mkv", "cut.mp4", "holed.mp4", "twice"}
    assert {"animation.gif", "camcorder.m2ts", "frames", "stack.tif"} < set(outcomes)
    assert "the same frame twice" in outcomes["twice"].detail
    assert "size changes" in outcomes["growing.ts"].detail
    turned = {"turned-90.mp4": (-1, 3), "turned-180.mp4": (3, 1), "turned-270.mp4": (1, -3)}
    for name in set(outcomes) - failed:
        found = motions(tmp_path / f"out/linked/{name}.flow")
        assert len(found) == {"last-7.mp4": 6, "seconds": 4, "planar": 4}.get(name, 11), name
        assert np.abs(found - turned.get(name, (-3, -1))).max() < 0.2, name
    assert len(motions(tmp_path / "out/linked/cut.mkv.flow.incomplete")) > 3


def test_files_for_training_from_a_list_or_one_video(tmp_path, inputs, cluster):
    listing = inputs / "list.txt"
    listing.write_text("# clips\r\nplain.mp4\r\n\r\nframes/f%03d.png\r\nnone.mp4\r\n", "utf-8-sig")
    options = {
        "file_format": "jpg",
        "size": (128, 96),
        "step": 2,
        "bound": 10,
        "scheduler": cluster,
    }
    for status in ("done", "skipped"):
        outcomes = batch.extract(listing, tmp_path, **options)
        assert [outcome.status for outcome in outcomes] == [status, "failed", status]
    level = cv2.imread(str(tmp_path / "plain.mp4.flow/flow_x_00009.jpg"), cv2.IMREAD_UNCHANGED)
    assert (level.shape, level.mean()) == ((96, 128), pytest.approx(255 * 7 / 20, abs=1.5))
    assert batch.extract(listing, tmp_path, **options | {"step": 1})[2].status == "failed"
    batch.extract(
        inputs / "deep.mkv",
        tmp_path,
        file_format="npy",
        dtype="float16",
        size=96,
        scheduler=cluster,
    )
    assert np.load(tmp_path / "deep.mkv.flow/000010.npy").shape == (96, 128, 2)
    batch.extract(inputs / "seconds", tmp_path, file_format="picture", scheduler=cluster)
    assert cv2.imread(str(tmp_path / "seconds.flow/000003.png")).shape == (192, 256, 3)


def test_cuts_are_recorded(tmp_path, view, cluster):
    write_clip(tmp_path / "a.avi", lambda offset: view(offset if offset < 8 else 300 + offset), 8)
    batch.extract(tmp_path / "a.avi", tmp_path, scheduler=cluster)
    assert json.loads((tmp_path / "a.avi.flow/clip.json").read_text())["cuts"] == [4]


def test_no_clip_is_skipped_for_its_name_or_size(tmp_path, view, cluster):
    frames = tmp_path / "in/traffic.flow.2024"
    frames.mkdir(parents=True)

    def statuses(source=tmp_path / "in"):
        return [o.status for o in batch.extract(source, tmp_path / "in/out", scheduler=cluster)]

    for i in range(3):
        cv2.imwrite(str(frames / f"{i}.bmp"), view(i))
    assert (statuses(), statuses()) == (["done"], ["skipped"])
    shutil.copytree(frames, tmp_path / "copy/traffic.flow.2024", copy_function=shutil.copy)
    assert statuses(tmp_path / "copy") == ["skipped"]
    before = (frames / "1.bmp").stat()
    cv2.imwrite(str(frames / "1.bmp"), view(9))
    os.utime(frames / "1.bmp", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert statuses() == ["failed"]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8"])
def test_a_list_in_any_usual_encoding(tmp_path, view, cluster, encoding):
    write_clip(tmp_path / "é €.avi", view, 2)
    (tmp_path / "list.txt").write_text("é €.avi\r\n", encoding)
    assert batch.extract(tmp_path / "list.txt", tmp_path, scheduler=cluster)[0].status == "done"


def test_a_list_may_name_a_clip_that_starts_like_a_comment(tmp_path, view, cluster):
    write_clip(tmp_path / "#7.avi", view, 2)
    (tmp_path / "list.txt").write_text("#clips\r#7.avi\r")
    outcomes = batch.extract(tmp_path / "list.txt", tmp_path, scheduler=cluster)
    assert [(outcome.video.name, outcome.status) for outcome in outcomes] == [("#7.avi", "done")]


def test_either_tool_goes_on_with_the_others_folder(tmp_path, view, cluster):
    write_clip(clip := tmp_path / "a.avi", view, 5)
    command = ["video", str(clip), "--quiet", "-o"]
    assert main([*command, str(tmp_path / "one/a.avi.flow"), "--frames", "3"]) == 0
    for output in ("one", "two"):
        assert batch.extract(clip, tmp_path / output, scheduler=cluster)[0].status == "done"
    records = [tmp_path / "one/a.avi.flow/.disflow-job", tmp_path / "two/a.avi.flow/clip.json"]
    assert records[0].read_text() == records[1].read_text()
    assert main([*command, str(tmp_path / "two/a.avi.flow")]) == 0
    assert main([*command, str(tmp_path / "two/a.avi.flow"), "--step", "2"]) == 1


def test_a_file_with_a_lost_page_is_written_again(tmp_path, view, cluster):
    write_clip(tmp_path / "a.avi", view, 3)
    batch.extract(tmp_path / "a.avi", tmp_path, scheduler=cluster)
    whole = (file := tmp_path / "a.avi.flow/000001.flo").read_bytes()
    file.write_bytes(whole[:81920] + bytes(4096) + whole[86016:])
    assert batch.extract(tmp_path / "a.avi", tmp_path, scheduler=cluster)[0].status == "done"
    assert file.read_bytes() == whole


def test_only_our_own_files_are_removed(tmp_path, view, cluster):
    write_clip(tmp_path / "whole.avi", view, 12)
    (tmp_path / "a.avi").write_bytes((tmp_path / "whole.avi").read_bytes()[:60000])

    def detail():
        return batch.extract(tmp_path / "a.avi", tmp_path, scheduler=cluster)[0].detail

    assert all("pairs are in" in detail() for _ in range(2))
    notes = tmp_path / "a.avi.flow.incomplete/notes.txt"
    notes.write_text("mine")
    assert "notes.txt is in the way" in detail()
    shutil.copy(tmp_path / "whole.avi", tmp_path / "a.avi")
    with work_folder(tmp_path / "a.avi.flow") as of_another_run:
        assert detail() == "11 pairs"
        assert of_another_run.exists()
    assert notes.read_text() == "mine"


@pytest.mark.parametrize("file_format", ["jpg", "picture", "flo", "kitti"])
def test_a_short_write_fails_its_clip(tmp_path, view, file_format):
    write_clip(tmp_path / "a.avi", view, 3)
    code = (
        "import resource; from pathlib import Path; import disflow\n"
        "from disflow._batch.clip import Clip, Recipe\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))\n"
        f"Clip(Path('a.avi'), Path('out/a'), disflow.DISOpticalFlow(), Recipe('{file_format}'))"
        ".extract()"
    )
    result = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert "OSError: cannot write" in result.stderr
    assert list((tmp_path / "out").iterdir()) == []


@pytest.mark.parametrize("file_format", ["jpg", "kitti", "flo"])
def test_lost_files_are_written_again(tmp_path, view, cluster, file_format):
    write_clip(tmp_path / "a.avi", view, 6)

    def outcome():
        return batch.extract(
            tmp_path / "a.avi", tmp_path, file_format=file_format, scheduler=cluster
        )[0]

    assert outcome().status == "done"
    files = sorted(tmp_path.glob("a.avi.flow/[0f]*"))
    whole = [file.read_bytes() for file in files]
    files[0].unlink()
    files[1].write_bytes(b"")
    files[2].write_bytes(whole[2][:-50])
    edited = whole[3][:-30] + b"mine" + whole[3][-26:]
    files[3].write_bytes(edited)
    assert outcome().detail == "5 pairs; 3 lost files were written again"
    assert [file.read_bytes() for file in files] == [*whole[:3], edited, *whole[4:]]
    assert outcome().status == "skipped"
    files[1].write_text("notes")
    assert (outcome().status, files[1].read_text()) == ("failed", "notes")


def test_a_containers_quota_limits_the_workers(monkeypatch):
    files = {"/proc/self/cgroup": "0::/\n", "/sys/fs/cgroup/cpu.max": "100000 100000\n"}

    def read(path, *_, **__):
        if path not in files:
            raise FileNotFoundError(path)
        return io.StringIO(files[path])

    with monkeypatch.context() as patch:
        patch.setattr(dask.system, "open", read, raising=False)
        assert usable_cores() == 1


def test_windows_locks_the_work_folder(tmp_path, monkeypatch):
    fcntl = pytest.importorskip("fcntl")

    def locking(descriptor, *_):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PermissionError from None

    (tmp_path / ".a.partial-dead/flow").mkdir(parents=True)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="win32"))
    with work_folder(tmp_path / "a") as of_another_run:
        folders.remove_leftovers(tmp_path / "a")
        assert list(tmp_path.glob("*/flow")) == [of_another_run]
    assert list(tmp_path.iterdir()) == []


def test_sigterm_on_a_pipe_leaves_nothing(tmp_path):
    words = [sys.executable, "-m", "disflow.batch", "-", "-o", tmp_path]
    with subprocess.Popen(words, stdin=subprocess.PIPE) as process:
        while process.poll() is None and not list(tmp_path.glob("*/pipe")):
            time.sleep(0.01)
        process.terminate()
        assert process.wait(timeout=60) == 143
    assert list(tmp_path.iterdir()) == []


POISON = """
import os, sys
def die_on_poison(event, arguments):
    if event == "tempfile.mkdtemp" and "poison" in arguments[0]:
        os._exit(1)
sys.addaudithook(die_on_poison)
"""


@pytest.mark.parametrize("workers", [1, 2])
def test_a_clip_that_kills_its_worker_fails_alone(tmp_path, view, monkeypatch, workers):
    for name in ("a", "poison", "x", "y"):
        write_clip(tmp_path / f"in/{name}.avi", view, 5)
    (tmp_path / "sitecustomize.py").write_text(POISON)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    result = run(tmp_path / "in", "-o", tmp_path / "out", "--workers", workers)
    assert (result.returncode, result.stdout) == (1, "3 done, 0 skipped, 1 failed\n"), result.stderr
    assert "poison.avi it kills its worker" in result.stderr
    assert len(result.stderr.splitlines()) == 4, result.stderr


def test_no_traceback_on_ctrl_c_or_without_dask(tmp_path, view):
    write_clip(tmp_path / "in/a.avi", view, 150)
    words = [tmp_path / "in", "-o", tmp_path / "out", "--preset", "paper-4"]
    code = "import sys; sys.modules['distributed'] = None; "
    code += "from disflow import batch; sys.exit(batch.main())"
    result = subprocess.run(
        [sys.executable, "-c", code, *words], capture_output=True, text=True, check=False
    )
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "disflow[dask]" in result.stderr
    with subprocess.Popen(
        [sys.executable, "-m", "disflow.batch", *words],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not list(tmp_path.glob("out/.*.partial-*")):
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
        assert (
            process.communicate(timeout=60)[1]
            == "disflow-batch: interrupted; the same command resumes\n"
        )
    assert process.returncode == 130
