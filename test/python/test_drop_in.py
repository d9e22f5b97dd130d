"""cv2's classes and ours side by side, through every form of argument that cv2 accepts."""

import itertools
import pickle

import cv2
import numpy as np
import pytest

import disflow

POINTS = np.float32([[60 + 30 * i, 50 + 25 * i] for i in range(6)])
SHAPES = (-1, 2), (-1, 1, 2), (1, -1, 2)


def expect_alike(ours, theirs, tolerance):
    assert type(ours) is type(theirs)
    if theirs is not None:
        ours, theirs = (a.get() if isinstance(a, cv2.UMat) else a for a in (ours, theirs))
        assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
        assert np.median(abs(ours - theirs.astype(float))) <= tolerance


def compare(ours, theirs, forms, tolerances):
    """Calls both with each mix of the forms. Gives how many mixes cv2 accepts."""
    accepted = 0
    for mix in itertools.product(*forms):
        own, other = ([a.copy() if isinstance(a, np.ndarray) else a for a in mix] for _ in "ab")
        try:
            expected = theirs(*other)
        except cv2.error:
            continue
        results = ours(*own)
        if len(tolerances) == 1:
            results, expected = [results], [expected]
        for result, truth, tolerance in zip(results, expected, tolerances, strict=True):
            expect_alike(result, truth, tolerance)
            assert [result is a for a in own if a is not None and isinstance(a, np.ndarray)] == [
                truth is a for a in other if a is not None and isinstance(a, np.ndarray)
            ]
        accepted += 1
    return accepted


@pytest.mark.parametrize("flags", [0, cv2.OPTFLOW_USE_INITIAL_FLOW])
def test_the_tracker_takes_every_form_of_argument(view, flags):
    points = [POINTS.reshape(shape) for shape in SHAPES]
    lists = lambda kind: [None, *(np.zeros(shape, kind) for shape in ((6, 1), (1, 6), 6, 4))]  # noqa: E731
    forms = [view(3)], [view(0)], points, [None, *points], lists(np.uint8), lists(np.float32)
    ours, theirs = (m.SparsePyrLKOpticalFlow_create(flags=flags).calc for m in (disflow, cv2))
    assert compare(ours, theirs, forms, (0.1, 0, 2)) >= 100
    umats = [cv2.UMat(view(3))], [view(0)], points[1:2], points[1:2]
    assert compare(ours, theirs, umats, (0.1, 0, 2)) == 1


def test_none_stands_for_the_default(view):
    optional = "status", "err", "winSize", "maxLevel", "criteria", "flags", "minEigThreshold"
    expected = disflow.calcOpticalFlowPyrLK(view(3), view(0), POINTS, None)
    results = disflow.calcOpticalFlowPyrLK(
        view(3), view(0), POINTS, None, **dict.fromkeys(optional)
    )
    assert all(map(np.array_equal, results, expected))


def test_dense_flow_and_stereo_take_every_form_of_argument(view):
    frames = [view(0), cv2.UMat(view(0))], [view(3), np.dstack([view(3)] * 2)[..., 0]]
    ours, theirs = (module.DISOpticalFlow_create().calc for module in (disflow, cv2))
    assert compare(ours, theirs, (*frames, [None, np.zeros((240, 320, 2), np.float32)]), [0.3]) == 8
    ours, theirs = disflow.createStereoMatcher().compute, cv2.StereoSGBM_create(0, 16, 7).compute
    outputs = [None, np.zeros((240, 320), np.int16), np.zeros((3, 3), np.int16)]
    assert compare(ours, theirs, (*frames, outputs), [3]) >= 8


def test_the_trackers_settings_are_cv2s():
    values = {"WinSize": (31, 9), "MaxLevel": 1, "TermCriteria": (1, 7, 0.5), "Flags": 8}
    values["MinEigThreshold"] = 0.1
    settings = lambda method: [getattr(method, f"get{name}")() for name in values]  # noqa: E731
    method = disflow.SparsePyrLKOpticalFlow_create()
    assert settings(method) == settings(cv2.SparsePyrLKOpticalFlow_create())
    for name, value in values.items():
        getattr(method, f"set{name}")(value)
    made = disflow.SparsePyrLKOpticalFlow_create(*values.values())
    assert settings(pickle.loads(pickle.dumps(method))) == settings(made) == list(values.values())


def test_the_window_the_levels_and_the_criteria_take_effect(view):
    def error(first, second, motion, **settings):
        moved = disflow.calcOpticalFlowPyrLK(first, second, POINTS, None, **settings)[0]
        return np.median(np.linalg.norm(moved - POINTS - (motion, 0), axis=1))

    assert error(view(30), view(0), 30) < 0.1 < 10 < error(view(30), view(0), 30, maxLevel=0)
    assert error(view(2), view(0), 2, maxLevel=0, criteria=(1, 0, 0)) == 2
    noise = np.random.default_rng(1).normal(0, 8, (2, 240, 320))
    noisy = np.uint8(np.add(noise, [view(2), view(0)]).clip(0, 255))
    assert error(*noisy, 2, winSize=(61, 61)) < 0.5 * error(*noisy, 2, winSize=(9, 9))


def test_stereo_gives_pixels_too(view):
    pixels = disflow.DISStereo().computeFloat(view(0), view(5))
    matcher = pickle.loads(pickle.dumps(disflow.createStereoMatcher()))
    assert pixels.dtype == np.float32
    assert np.median(pixels) == pytest.approx(5, abs=0.1)
    assert np.array_equal(matcher.computeFloat(view(0), view(5)), pixels)
    assert np.array_equal(matcher.compute(view(0), view(5)), np.rint(16 * pixels))


def test_stereo_marks_what_its_checks_drop(view):
    matcher = disflow.createStereoMatcher()
    matcher.setMinDisparity(2)
    matcher.setSpeckleRange(1)
    matcher.setSpeckleWindowSize(320 * 240)
    assert (pickle.loads(pickle.dumps(matcher)).compute(view(0), view(5)) == 16).all()


def test_the_wls_filter_takes_our_disparities(view):
    if not hasattr(cv2, "ximgproc"):
        pytest.skip("this cv2 has no ximgproc")
    left, right = disflow.createStereoMatcher(), disflow.createStereoMatcher()
    right.setMinDisparity(-15)
    right.setNumDisparities(16)
    wls = cv2.ximgproc.createDisparityWLSFilterGeneric(True)
    filtered = wls.filter(
        left.compute(view(0), view(5)), view(0), None, right.compute(view(5), view(0))
    )
    assert np.median(filtered) == pytest.approx(5 * 16, abs=2)
    assert np.median(wls.getConfidenceMap()) > 200
