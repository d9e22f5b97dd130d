import copy
import importlib.metadata
import pickle
import runpy
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np
import pytest

import disflow


def calc(first, second):
    return disflow.DISOpticalFlow_create(disflow.PRESET_MEDIUM).calc(first, second, None)


def test_has_the_interface_of_the_newest_cv2(view):
    theirs, ours = cv2.DISOpticalFlow_create(), disflow.DISOpticalFlow_create()
    for name in dir(cv2):
        if name.upper().startswith("DISOPTICAL") and "PRESET" in name:
            assert getattr(disflow, name) == getattr(cv2, name)
    for name in dir(theirs):
        if name.startswith("set"):
            value = getattr(theirs, "g" + name[1:])()
            getattr(ours, name)(value)
            assert getattr(ours, "g" + name[1:])() == value
            assert type(getattr(ours, "g" + name[1:])()) is type(value)
    flow = ours.calc(I0=view(4), I1=view(0), flow=None)
    assert flow.dtype == np.float32
    assert np.abs(flow - theirs.calc(view(4), view(0), None)).mean() < 0.2
    assert disflow.__version__ == importlib.metadata.version("disflow")


def test_needs_only_numpy():
    code = "import sys, disflow; sys.exit('cv2' in sys.modules or 'dask' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("dtype", ["u1", "u2", ">u2", "i2", "i4", "f2", "f4", "f8"])
@pytest.mark.parametrize(
    "layout",
    [
        lambda a: a[5:-3, 7:],
        lambda a: a[::-1],
        lambda a: a[:, ::2],
        lambda a: a.T,
        lambda a: a[..., None],
        lambda a: np.dstack([a, a, a // 2])[..., ::-1],
        lambda a: np.broadcast_to(a[0], a.shape),
    ],
)
def test_strided_arrays_equal_their_copies(view, dtype, layout):
    first, second = layout(view(4).astype(dtype)), layout(view(0).astype(dtype))
    flow = calc(first, second)
    assert np.array_equal(flow, calc(np.array(first, order="C"), np.array(second, order="C")))
    assert np.median(np.abs(flow).sum(axis=2)) == pytest.approx(
        2 if first.shape[1] == 160 else 4, abs=0.1
    )


def test_masked_pixels_are_no_data(view):
    hole = np.zeros((240, 320), bool)
    hole[100:140, 100:140] = True
    masked = calc(np.ma.array(view(4), mask=hole), np.ma.array(view(0), mask=hole))
    assert np.array_equal(
        masked, calc(np.where(hole, np.nan, view(4)), np.where(hole, np.nan, view(0)))
    )


def test_a_given_flow_is_the_start_and_the_result(view):
    dis = disflow.DISOpticalFlow_create()
    dis.setCoarsestScale(0)
    for flow in (
        np.zeros((240, 320, 2), np.float32),
        np.zeros((240, 320, 2), np.float32, order="F"),
    ):
        flow[..., 0] = 60
        assert dis.calc(view(61), view(0), flow) is flow
        assert np.median(flow[..., 0]) == pytest.approx(61, abs=0.05)


@pytest.mark.parametrize(
    "flow",
    [
        np.zeros((240, 320), np.float32),
        np.zeros((24, 32, 2), np.float32),
        np.zeros((240, 320, 2)),
        [],
    ],
)
def test_a_flow_of_the_wrong_shape_is_replaced_with_a_warning(view, flow):
    with pytest.warns(UserWarning, match=r"\(240, 320, 2\)"):
        result = disflow.DISOpticalFlow_create(2).calc(view(0), view(1), flow)
    assert np.array_equal(result, calc(view(0), view(1)))
    assert not np.any(flow)


def test_errors_name_their_cause(view):
    for second, words in [
        (None, "is None"),
        (view(0)[:99], "size mismatch"),
        (view(0)[:0], "empty"),
        (view(0)[0], "shape"),
    ]:
        with pytest.raises(ValueError, match=words):
            calc(view(0), second)
    with pytest.raises(TypeError, match="complex"):
        calc(view(0) * 1j, view(0))
    for preset in (7, 2**32 + 1):
        with pytest.raises(ValueError, match="unknown preset"):
            disflow.DISOpticalFlow_create(preset)
    with pytest.raises(ValueError, match="from 4 to 128"):
        disflow.DISOpticalFlow_create().setPatchSize(0)


def test_stream_two_way_and_stereo(view):
    dis = disflow.DISOpticalFlow_create(disflow.PRESET_MEDIUM)
    assert dis.calc_next(view(5)) is None
    assert np.array_equal(dis.calc_next(view(0)), calc(view(5), view(0)))
    dis.reset_stream()
    assert dis.calc_next(view(0)) is None
    both = dis.calc_two_way(view(5), view(0))
    assert np.array_equal(both.backward, calc(view(0), view(5)))
    assert both.occlusion[:, -2:].all()
    assert both.confidence[:, :300].mean() > 0.8
    assert np.median(disflow.DISStereo().computeFloat(view(0), view(9))) == pytest.approx(
        9, abs=0.05
    )


def test_pickles_keep_every_setting():
    for original in (disflow.DISOpticalFlow_create(0), disflow.DISStereo(12)):
        original.set_option("patch_overlap", 0.3)
        original.threads = 2
        for clone in (pickle.loads(pickle.dumps(original)), copy.copy(original)):
            assert (type(clone), clone.options, clone.threads) == (
                type(original),
                original.options,
                2,
            )


def test_calc_releases_the_gil(view):
    """With switching turned off, this thread runs during the other's call only if that lets go."""
    dis, frame, events = disflow.DISOpticalFlow_create(3), np.tile(view(0), (4, 4)), []
    worker = threading.Thread(target=lambda: events.append(dis.calc(frame, frame).shape))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        worker.start()
        turns = 0
        while not events:
            worker.join(0.001)
            turns += 1
    finally:
        sys.setswitchinterval(interval)
    assert turns > 5


def test_threads_change_no_result(view):
    dis = disflow.DISOpticalFlow_create(disflow.PRESET_MEDIUM)
    dis.threads = 2
    frames = [np.tile(view(i), (2, 2)) for i in range(8)]
    with ThreadPoolExecutor(4) as pool:
        flows = list(pool.map(lambda frame: dis.calc(frame, frames[0]), frames))
    assert all(
        np.array_equal(flow, calc(frame, frames[0]))
        for flow, frame in zip(flows, frames, strict=True)
    )


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("a.flo", (5, 7, 2)),
        ("é b.PFM", (5, 7, 2)),
        ("a.pfm", (5, 7)),
        ("a.npy", (5, 7, 2)),
        ("a.npy", (5, 7)),
        ("a.png", (5, 7, 2)),
        ("a.png", (5, 7)),
    ],
)
def test_files_keep_values_and_refuse_truncation(tmp_path, name, shape):
    field = np.random.default_rng(1).integers(1, 999, shape) / 64
    field[1, 2] = np.nan
    disflow.write_field(tmp_path / name, field[::-1])
    assert np.array_equal(disflow.read_field(tmp_path / name), field[::-1], equal_nan=True)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-3])
    with pytest.raises(ValueError, match="truncated"):
        disflow.read_field(tmp_path / name)


@pytest.mark.parametrize("missing", ["av", "cv2"])
def test_kitti_files_need_just_one_of_pyav_and_cv2(tmp_path, monkeypatch, missing):
    flow = np.random.default_rng(1).integers(-999, 999, (5, 7, 2)) / 64
    disflow.write_field(tmp_path / "before.png", flow)
    monkeypatch.setitem(sys.modules, missing, None)
    disflow.write_field(tmp_path / "after.png", flow)
    assert np.array_equal(disflow.read_field(tmp_path / "before.png"), flow)
    samples = cv2.imread(str(tmp_path / "after.png"), cv2.IMREAD_UNCHANGED)
    assert np.array_equal(samples[..., :0:-1], flow * 64 + 32768)


def test_colours():
    assert disflow.colorize([[[0, 0], [2, 0]]]).tolist() == [[[255, 255, 255], [0, 0, 255]]]


def test_the_sample(tmp_path, view, capsys):
    paths = [str(tmp_path / name) for name in ("a.png", "b.png", "out.flo")]
    cv2.imwrite(paths[0], view(3))
    cv2.imwrite(paths[1], view(0))
    runpy.run_path(str(Path(__file__).parents[2] / "samples/python_flow.py"))["main"](*paths)
    assert "typical motion: 3, " in capsys.readouterr().out
    assert np.array_equal(cv2.readOpticalFlow(paths[2]), disflow.read_field(paths[2]))


def test_the_docs_give_each_presets_settings():
    presets = [disflow.DISOpticalFlow(preset).options for preset in (0, 1, 2, 3, 11, 12, 13, 14)]
    lines = (Path(__file__).parents[2] / "doc/settings.md").read_text().splitlines()
    rows = [line.strip("| ").split(" | ") for line in lines if line.startswith("| `")]
    assert sorted(row[0].strip("`") for row in rows) == sorted(presets[0])
    for row in rows:
        documented = [float(value) for cell in row[-2:] for value in (cell.split(" / ") * 4)[:4]]
        assert documented == [options[row[0].strip("`")] for options in presets], row[0]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("axes", [(1,), (2,), (1, 2), (0, 1, 2)])
def test_a_reversed_view_equals_its_copy(dtype, channels, axes):
    stored = np.random.default_rng(0).integers(0, 255, (20, 150, channels)).astype(dtype)
    reversed_view, still = np.flip(stored, axes), np.zeros((20, 150, 2), np.float32)
    assert np.array_equal(
        disflow.warp(reversed_view, still), disflow.warp(reversed_view.copy(), still)
    )
