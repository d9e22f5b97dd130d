"""flows and flow_stack with several threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import disflow


def clip(count, dtype=np.uint8):
    surface = np.kron(np.random.default_rng(0).integers(0, 255, (30, 80)), np.ones((4, 4)))
    return [surface[:, i * i % 7 : i * i % 7 + 200].astype(dtype) for i in range(count)]


@pytest.mark.parametrize(
    ("dtype", "settings"),
    [
        (np.uint8, {}),
        (np.uint8, {"use_last_flow": 1}),
        (np.uint8, {"use_upscaling": 0, "patch_size": 12, "mask": np.tri(120, 200, 150)}),
        (np.float32, {}),
        (np.uint16, {"range_high": 300}),
    ],
)
def test_threads_change_neither_the_order_nor_a_bit(dtype, settings):
    frames = clip(12, dtype)
    alone = list(disflow.flows(frames, **settings))
    assert np.array_equal(list(disflow.flows(iter(frames), threads=3, **settings)), alone)
    for threads in (1, 3):
        assert np.array_equal(disflow.flow_stack(frames, threads=threads, **settings), alone)


def test_an_iterator_may_reuse_its_buffer_and_is_not_read_far_ahead():
    frames, read = clip(30), []

    def camera():
        buffer = frames[0].copy()
        for frame in frames:
            buffer[...] = frame
            read.append(1)
            yield buffer

    for index, flow in enumerate(disflow.flows(camera(), threads=2)):
        assert len(read) <= index + 5
        assert np.array_equal(flow, disflow.flow(frames[index], frames[index + 1]))


def test_memory_is_used_again_but_never_while_a_view_of_it_lives():
    frames = clip(40)
    alone = disflow.flow_stack(frames)
    views = [flow[5:9, :, 0] for flow in disflow.flows(frames, threads=2)]
    assert np.array_equal(views, alone[:, 5:9, :, 0])
    places = {flow.ctypes.data for flow in disflow.flows(frames, threads=2)}
    assert len(places) <= 7


def test_an_error_follows_all_the_flow_before_it():
    def damaged():
        yield from clip(7)
        raise OSError("cut short")

    for frames, kind in ((damaged(), OSError), ([*clip(7), np.eye(50, dtype="u1")], disflow.error)):
        found = []
        with pytest.raises(kind):
            found.extend(disflow.flows(frames, threads=2))
        assert len(found) == 6


def test_dropping_the_iterator_early_is_safe():
    frames = clip(12)
    steps = disflow.flows(frames, "accurate", threads=2)
    first = next(steps)
    steps.close()
    assert np.array_equal(first, disflow.flow(frames[0], frames[1], "accurate"))


def test_a_flow_keeps_its_values_while_any_view_of_it_lives():
    frames, dis = clip(3), disflow.DISOpticalFlow()
    views = [dis.calc(frames[0], frames[1])[::2, 5:, 0], memoryview(dis.calc(frames[0], frames[1]))]
    expected = [np.array(view) for view in views]
    places = {dis.calc(frames[2], frames[0]).ctypes.data for _ in range(6)}
    assert all(map(np.array_equal, views, expected))
    assert len(places) == 1  # a dropped one's memory serves again


def test_threads_that_share_an_object_get_flows_of_their_own():
    frames, dis = clip(5), disflow.DISOpticalFlow()
    expected = [disflow.flow(frames[0], frame) for frame in frames]

    def is_right(turn):
        return np.array_equal(dis.calc(frames[0], frames[turn % 5]), expected[turn % 5])

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(is_right, range(200)))
