"""Every setting acts on every preset, and what is saved loads."""

import json
import pickle
import warnings
from pathlib import Path

import cv2
import numpy as np
import pytest

import disflow

STORED = Path(__file__).parents[1] / "data"
PRESETS = [0, 1, 2, 3, 11, 12, 13, 14]
HEIGHT, WIDTH = 144, 208


def texture(seed, blur):
    noise = np.random.default_rng(seed).normal(size=(HEIGHT + 80, WIDTH + 80, 3))
    smooth = sum(cv2.GaussianBlur(noise, (0, 0), s) * s for s in (blur, 3 * blur))
    return 120 + 35 * smooth / smooth.std()


def view(x, y=0):
    """A thing moves against its ground."""
    frame = texture(1, 1.2)[40 - y : 40 - y + HEIGHT, 40 - x : 40 - x + WIDTH].copy()
    frame[50:90, 90 + 2 * x : 130 + 2 * x] = texture(2, 1)[:40, :40]
    return frame.clip(0, 255).astype(np.uint8)


A, B, C, RIGHT = view(0), view(5, 2), view(11, 3), view(-6)
POINTS = np.random.default_rng(3).uniform(20, 120, (60, 2)).astype(np.float32)


def flow(method):
    return method.calc(A, B, None)


def deep(method):
    return method.calc(A.astype(np.float32), B.astype(np.float32), None)


def streamed(method):
    return [method.calc_next(np.roll(np.tile(A, (2, 3, 1)), x, 1)) for x in (-39, -10, 35)][-1]


def dimmed(method):
    return method.calc(A, (B * np.linspace(0.3, 0.6, WIDTH)[:, None]).astype(np.uint8), None)


def specked(method):
    stuck = np.random.default_rng(4).random((HEIGHT, WIDTH, 1)) < 0.01
    return method.calc(*(np.where(stuck, 255, f).astype(np.uint8) for f in (A, B)), None)


def mostly_still(method):
    first = np.tile(A, (2, 8, 1))
    second = first.copy()
    second[:HEIGHT, :WIDTH] = B
    return method.calc(first, second, None)


def tracked(method):
    return method.track(A, C, POINTS, densify=False)[0]


def across_a_cut(method):
    return method.interpolate(A, texture(5, 1.2)[:HEIGHT, :WIDTH].astype(np.uint8))


def disparity(method):
    return method.computeFloat(A, RIGHT)


def other(value):
    return 1 - value


# How to change each setting, and a job in which that shows.
TRIALS = {
    "finest_scale": (lambda v: v - 1 if v else 1, mostly_still),
    "coarsest_scale": (lambda _: 0, flow),
    "motion_fraction": (lambda _: 200, flow),
    "patch_size": (lambda v: v + 4, flow),
    "patch_stride": (lambda v: v + 2, flow),
    "patch_overlap": (lambda _: 0.1, flow),
    "gradient_descent_iterations": (lambda _: 1, flow),
    "use_mean_normalization": (other, dimmed),
    "use_spatial_propagation": (other, flow),
    "norm": (lambda _: 1, flow),
    "huber_threshold": (lambda _: 2, flow),
    "use_color": (other, flow),
    "use_forward_backward_merging": (other, flow),
    "variational_refinement_iterations": (lambda _: 7, flow),
    "sor_iterations": (lambda _: 8, flow),
    "sor_omega": (lambda _: 1.2, flow),
    "variational_refinement_alpha": (lambda _: 40, flow),
    "variational_refinement_delta": (lambda _: 20, flow),
    "variational_refinement_gamma": (lambda _: 1, flow),
    "variational_refinement_epsilon": (lambda _: 0.1, flow),
    "range_low": (lambda _: -900, deep),
    "range_high": (lambda _: 1000, deep),
    "min_disparity": (lambda _: 8, disparity),
    "num_disparities": (lambda _: 8, disparity),
    "max_left_right_difference": (lambda _: 0.1, disparity),
    "use_upscaling": (other, flow),
    "use_last_flow": (other, streamed),
    "use_wide_matching": (other, flow),
    "use_relighting": (other, dimmed),
    "use_stuck_pixel_repair": (other, specked),
    "use_tile_skipping": (other, mostly_still),
    "use_cut_detection": (other, across_a_cut),
    "use_point_finishing": (other, tracked),
    "point_window_width": (lambda _: 7, tracked),
    "point_window_height": (lambda _: 41, tracked),
    "point_max_level": (lambda _: 0, tracked),
    "point_iterations": (lambda _: 1, tracked),
    "point_tolerance": (lambda _: 2, tracked),
}


@pytest.mark.parametrize("preset", PRESETS)
def test_every_setting_acts(preset):
    assert TRIALS.keys() == disflow.DISOpticalFlow().options.keys()
    usual, idle = {}, []
    for name, (change, job) in TRIALS.items():
        kind = disflow.DISStereo if job is disparity else disflow.DISOpticalFlow
        if job not in usual:
            usual[job] = job(kind(preset))
        method = kind(preset)
        if name == "use_upscaling" and method.getFinestScale() == 0:
            continue  # both values mean the frames' size
        method.set_option(name, change(method.get_option(name)))
        idle += [name] * np.array_equal(job(method), usual[job], equal_nan=True)
    assert not idle


@pytest.mark.parametrize("preset", PRESETS[:-1])
def test_what_the_getters_gave_keeps_the_flow(preset):
    method = disflow.DISOpticalFlow(preset)
    for name, value in method.options.items():
        method.set_option(name, np.float32(value))
    assert np.array_equal(flow(method), flow(disflow.DISOpticalFlow(preset)))


@pytest.mark.parametrize("extension", ["yml", "xml", "json"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_what_is_saved_loads(tmp_path, extension, encoding):
    path, saved = tmp_path / f"é.{extension}", disflow.DISStereo("accurate")
    saved.setSpeckleRange(3)
    saved.set_option("variational_refinement_epsilon", 1e-5)
    saved.save(path)
    assert "patch_size" not in path.read_text()
    path.write_text(path.read_text(), encoding, newline="\r\n")
    loaded = disflow.DISStereo("paper-1")
    loaded.setBlockSize(20)
    loaded.load(path)
    assert (loaded.options, loaded.getSpeckleRange()) == (saved.options, 3)
    assert np.array_equal(disparity(loaded), disparity(saved))


def test_a_file_node_is_read(tmp_path):
    saved, loaded = disflow.DISOpticalFlow("medium"), disflow.DISOpticalFlow()
    saved.setPatchSize(12)
    saved.save(tmp_path / "a.yml")
    storage = cv2.FileStorage(str(tmp_path / "a.yml"), cv2.FILE_STORAGE_READ)
    loaded.read(storage.getFirstTopLevelNode())
    assert loaded.options == saved.options


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no disflow settings"),
        ("format_version: 3", "newer"),
        ("format_version: 2\npatch_size: 12\npatch_sise: 4", "patch_sise"),
        ("format_version: 2\npatch_size: 12\nlight_scales: 1", "light_scales"),
        ("format_version: 2\npatch_size: 12\nsor_omega: 1,5", "sor_omega is not a number"),
        ("format_version: 2\npatch_size: 12\npatch_size: 4", "twice"),
        ("format_version: 2\npreset: 7", "unknown preset"),
        ('{"format_version": 2, "patch_size": 12', "line 1"),
        ("\x89PNG", "line 1"),
    ],
)
def test_a_bad_file_is_named_and_changes_nothing(tmp_path, text, cause):
    (tmp_path / "bad.yml").write_text(text, "latin-1")
    method = disflow.DISOpticalFlow()
    with pytest.raises(disflow.error, match=f"bad.yml.*{cause}"):
        method.load(tmp_path / "bad.yml")
    assert method.options == disflow.DISOpticalFlow().options


@pytest.mark.parametrize("path", sorted(STORED.glob("*/settings.yml")), ids=lambda p: p.parent.name)
def test_the_settings_of_each_release_load(path):
    method, storage = disflow.DISOpticalFlow(), cv2.FileStorage(str(path), cv2.FILE_STORAGE_READ)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        disflow.loadSettings(method, path)
    node = storage.getFirstTopLevelNode()
    kept = {name: node.getNode(name).real() for name in node.keys() if name in method.options}  # noqa: SIM118
    assert len(kept) >= 28
    assert kept.items() <= method.options.items()


ADDED_SINCE = {"use_cut_detection": 1}


def test_old_stereo_settings_find_their_preset():
    method = disflow.DISStereo("paper-4")
    method.load(STORED / "1.3.0/stereo.json")
    stored = json.loads((STORED / "1.3.0/stereo.json").read_text())["DISStereo"]
    assert method.options.items() <= (ADDED_SINCE | stored).items()
    assert method._preset < disflow.PRESET_PAPER_1


def test_a_changed_setting_that_is_gone_is_named():
    with pytest.warns(UserWarning, match="no longer exist"):
        disflow.DISOpticalFlow().load(STORED / "1.3.0/tuned.xml")
    with pytest.warns(UserWarning, match="out: light_scales, inner_scales$") as heard:
        loaded = pickle.loads((STORED / "1.3.0/objects.pickle").read_bytes())
    assert len(heard) == 1
    for item, options in loaded:
        assert item.options.items() <= (ADDED_SINCE | options).items()
