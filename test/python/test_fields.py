"""follow, invert, and the kinds of warp."""

import numpy as np
import pytest

import disflow


def test_follow_streams_and_finds_what_was_hidden(view):
    def frames():
        buffer = view(0)
        for n in range(24):
            buffer[:] = view(2 * n)
            buffer[:, max(20 * n - 60, 0) : max(20 * n - 20, 0)] = 0
            yield buffer

    results = list(disflow.follow(frames()))
    assert len(results) == 23
    flow, visible = results[-1]
    assert (flow.shape, flow.dtype, visible.dtype) == ((240, 320, 2), np.float32, bool)
    assert visible[:, 50:].mean() > 0.99
    assert not visible[:, :44].any()
    assert np.abs(flow[visible] - (-46, 0)).mean() < 0.2
    assert results[10][1][:, 190:215].mean() < 0.1


def test_follow_takes_points_and_says_when_a_cut_ends_it(view):
    frames = [view(0), view(3), view(6), view(320)[::-1], view(317)[::-1]]
    following = disflow.follow(frames, points=[[[100, 80]], [[2, 80]]])
    with pytest.warns(disflow.CutWarning, match="frame 3"):
        results = list(following)
    assert (len(results), following.cut, list(following)) == (2, 3, [])
    places, visible = results[-1]
    assert np.abs(places - [[[94, 80]], [[-4, 80]]]).max() < 0.5
    assert visible.tolist() == [[True], [False]]


def test_the_user_may_overrule_the_cuts(view):
    frames = [view(0), view(3), view(6), view(320)[::-1], view(317)[::-1]]
    assert len(list(disflow.follow(frames, cuts=[]))) == 4
    with pytest.warns(disflow.CutWarning, match="frame 2"):
        assert len(list(disflow.follow(frames, cuts=np.array([2])))) == 1
    assert np.array_equal(disflow.interpolate(*frames[:2], [0.4, 0.6], cut=True), frames[:2])
    assert np.array_equal(disflow.interpolate(*frames[2:4], 0.4), frames[2])
    assert not np.array_equal(disflow.interpolate(*frames[2:4], 0.4, cut=False), frames[2])


def test_follow_takes_short_clips_and_refuses_unlike_frames(view):
    assert list(disflow.follow([])) == list(disflow.follow([view(0)])) == []
    assert next(disflow.follow([view(0), view(1)], points=[]))[1].size == 0
    with pytest.raises(disflow.error, match="size mismatch"):
        list(disflow.follow([view(0), view(1)[:99]]))


@pytest.mark.parametrize("bad", [0, 255, "another scene"])
@pytest.mark.parametrize("count", [1, 5])
def test_following_outlasts_a_few_bad_frames(view, bad, count):
    frames = [view(2 * n) for n in range(10)]
    spoiled = view(320)[::-1] if isinstance(bad, str) else np.full_like(frames[0], bad)
    frames[3 : 3 + count] = [spoiled] * count
    results = list(disflow.follow(frames, points=[[100, 80]]))
    assert [seen[0] for _, seen in results] == [not 3 <= n < 3 + count for n in range(1, 10)]
    assert np.abs(results[-1][0] - (82, 80)).max() < 0.3
    masks = list(disflow.follow_mask(frames, square(100)))
    assert [mask.any() for mask in masks] == [seen[0] for _, seen in results]
    assert (masks[-1] != square(82)).sum() < 60


@pytest.mark.parametrize(("gain", "offset"), [(4, 0), (0.25, 0), (1, 20000)])
def test_following_goes_on_when_a_lamp_changes_the_range(view, gain, offset):
    frames = [view(2 * n) * 40.0 for n in range(8)]
    frames[4:] = [frame * gain + offset for frame in frames[4:]]
    results = list(disflow.follow(np.uint16(frames), points=[[100, 80]]))
    assert [seen[0] for _, seen in results] == [True] * 7
    assert np.abs(results[-1][0] - (86, 80)).max() < 0.3


def square(left):
    (mask := np.zeros((240, 320), bool))[80:140, left : left + 60] = True
    return mask


@pytest.mark.parametrize("label", [np.True_, np.uint8(9), np.int64(-(2**40)), np.uint8([0, 7, 0])])
def test_follow_mask_keeps_the_type_and_the_values(view, label):
    def labels(left):
        return np.multiply.outer(square(left), label)

    *_, last = disflow.follow_mask((view(4 * n) for n in range(5)), labels(100))
    assert (last.dtype, last.shape) == (label.dtype, labels(84).shape)
    assert (last != labels(84)).sum() < 30


def test_following_refuses_what_it_cannot_start_from(view):
    with pytest.raises(disflow.error, match="blank"):
        list(disflow.follow([view(0) * 0, view(1)]))
    with pytest.raises(disflow.error, match="size mismatch"):
        list(disflow.follow_mask([view(0), view(1)], square(9)[:99]))
    with pytest.raises(disflow.error, match="whole numbers"):
        list(disflow.follow_mask([view(0), view(1)], square(9) / 2))


def test_invert_gives_the_way_back_and_where_there_is_one():
    flow = np.full((40, 60, 2), (5, -2), np.float32)
    visible = np.ones((40, 60), bool)
    visible[20, 20] = False
    back, valid = disflow.invert(flow, visible)
    assert valid.dtype == bool
    assert valid.sum() == 38 * 55 - 1
    assert (back[valid] == (-5, 2)).all()
    assert np.isnan(back[~valid]).all()


@pytest.mark.parametrize("how", [{}, {"cubic": True}, {"nearest": True}])
def test_both_warps_take_a_flow_of_another_size(view, how):
    flow = np.full((480, 640, 2), (-6, 0), np.float32)
    assert np.array_equal(disflow.warp(view(3), flow, **how)[:, 3:], view(0)[:, 3:])
    ahead, valid = disflow.warp_forward(view(0).astype(np.int32), flow, 3, **how)
    assert ahead.dtype == np.int32
    assert valid.all(axis=0).tolist() == [True] * 311 + [False] * 9
    assert np.array_equal(ahead[valid], view(9)[valid])


@pytest.mark.parametrize("how", [{}, {"cubic": True}, {"nearest": True}])
def test_a_flow_of_another_shape_is_refused(how):
    image = np.zeros((120, 160), np.uint8)
    for shape in [(60, 80), (120, 320), (15, 20), (120, 640), (121, 160)]:
        assert disflow.warp(image, np.zeros((*shape, 2), "f4"), **how).shape == image.shape
    for shape in [(7, 1000), (1000, 7), (160, 120), (20, 160)]:
        for warp in (disflow.warp, disflow.warp_forward):
            with pytest.raises(disflow.error, match="size mismatch"):
                warp(image, np.zeros((*shape, 2), "f4"), **how)


def test_a_warp_has_one_kind(view):
    with pytest.raises(disflow.error, match="either"):
        disflow.warp(view(0), np.zeros((240, 320, 2)), nearest=True, cubic=True)


@pytest.mark.parametrize("channels", [2, 7])
def test_interpolate_takes_any_number_of_channels(view, channels):
    first, middle, second = (np.dstack([view(x)] * channels) for x in (0, 4, 8))
    made = disflow.interpolate(first, second, 0.5, cubic=True)
    assert np.abs(made - middle.astype(float)).mean() < 0.5
