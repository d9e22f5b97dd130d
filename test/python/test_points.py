"""calcOpticalFlowPyrLK beside cv2's, warps of any data, and frames in between."""

import cv2
import numpy as np
import pytest

import disflow

SURFACE = cv2.resize(
    np.random.default_rng(0).integers(0, 256, (60, 180), np.uint8), (900, 300), None, 0, 0, 2
)


def view(x):
    return SURFACE[:, x : x + 480].copy()


def corners():
    return cv2.goodFeaturesToTrack(view(300)[20:-20, 20:150], 40, 0.05, 7) + np.float32(20)


@pytest.mark.parametrize("shape", [(-1, 1, 2), (-1, 2), (1, -1, 2)])
def test_results_have_the_shapes_and_types_of_cv2s(shape):
    points = corners().reshape(shape)
    settings = {"winSize": (15, 15), "maxLevel": 2, "criteria": (3, 10, 0.03)}
    ours = disflow.calcOpticalFlowPyrLK(view(300), view(296), points, None, **settings)
    theirs = cv2.calcOpticalFlowPyrLK(view(300), view(296), points, None, **settings)
    for own, other in zip(ours, theirs, strict=True):
        assert (own.shape, own.dtype) == (other.shape, other.dtype)
    assert ours[1].all()
    assert np.abs(ours[0] - theirs[0]).max() < 0.1


def test_the_forward_backward_check_of_opencvs_sample_passes():
    start = corners()
    there, status, _ = disflow.calcOpticalFlowPyrLK(view(300), view(291), start, None)
    back, _, _ = disflow.calcOpticalFlowPyrLK(view(291), view(300), there, None)
    assert np.abs(start - back).max() < 0.1
    assert there[status == 1].shape == (len(start), 2)


def test_guesses_are_followed_and_overwritten_as_in_cv2():
    truth = corners() + np.float32([300, 0])
    guesses = truth + np.float32(3)
    flags = cv2.OPTFLOW_USE_INITIAL_FLOW
    found, status, _ = disflow.calcOpticalFlowPyrLK(
        view(300), view(0), corners(), guesses, criteria=(3, 8, 0.02), flags=flags
    )
    assert found is guesses
    assert status.all()
    assert np.abs(found - truth).max() < 0.1
    tracks = disflow.DISOpticalFlow().track(view(300), view(0), corners(), guesses=truth + 3)
    assert np.array_equal(tracks.points, found)
    with pytest.raises(disflow.error, match="guesses"):
        disflow.calcOpticalFlowPyrLK(view(300), view(0), corners(), None, flags=flags)


def test_pyramids_umats_and_no_points():
    frames = view(300), view(296)
    plain = disflow.calcOpticalFlowPyrLK(*frames, corners(), None)[0]
    pyramids = [cv2.buildOpticalFlowPyramid(frame, (21, 21), 3)[1] for frame in frames]
    assert np.array_equal(disflow.calcOpticalFlowPyrLK(*pyramids, corners(), None)[0], plain)
    mapped = disflow.calcOpticalFlowPyrLK(*map(cv2.UMat, frames), corners(), None)[0]
    assert np.array_equal(mapped.get(), plain)
    none = np.empty((0, 1, 2), np.float32)
    assert disflow.calcOpticalFlowPyrLK(*frames, none, None) == (None, None, None)


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float64, np.complex128, ">u4"])
def test_nearest_copies_values_of_any_type(dtype):
    ids = (np.random.default_rng(0).integers(0, 2**62, (30, 40, 5)) >> 1 & -2).astype(dtype)
    moved = disflow.warp(ids, np.full((30, 40, 2), (2.4, -0.7)), nearest=True, threads=2)
    assert moved.dtype == ids.dtype
    assert np.array_equal(moved[1:, :-2], ids[:-1, 2:])


@pytest.mark.parametrize("height", [3, 30])
def test_a_feature_map_is_warped_channel_by_channel(height):
    rng = np.random.default_rng(0)
    features, flow = rng.random((height, 40, 21), np.float32), rng.normal(0, 3, (height, 40, 2))
    each = [disflow.warp(features[..., c], flow) for c in range(21)]
    assert np.allclose(disflow.warp(features, flow), np.dstack(each), atol=1e-6)


def test_interpolate_gives_a_frame_or_a_stack():
    assert cv2.PSNR(disflow.interpolate(view(0), view(8), 0.5), view(4)) > 35
    first, second = view(0) / 7, view(8) / 7
    stack = disflow.interpolate(first, second, [0, 0.25, 1])
    assert stack.dtype == np.float64
    assert np.array_equal(stack[::2], [first, second])
    assert np.abs(stack[1] - view(2) / 7).mean() < 0.3
    with pytest.raises(disflow.error, match="from 0 to 1"):
        disflow.interpolate(first, second, 2)
