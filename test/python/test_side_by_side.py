"""flows and flow_stack with several threads."""

import sys
from collections import deque
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import disflow
from disflow import _pages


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


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps a list of pages")
def test_another_thread_may_allocate_while_one_reads_the_list_of_pages(monkeypatch):
    """Without the GIL it may do so at any time. Here it is made to."""
    others = []

    class Interrupted(deque):
        def __iter__(self):
            for address in super().__iter__():
                if not others:
                    others.append(None)
                    with ThreadPoolExecutor() as pool:
                        others[0] = pool.submit(_pages.new_result, (9, 9)).result()
                yield address

        def __contains__(self, address):
            return address in list(self)

    monkeypatch.setattr(_pages, "_recent_addresses", Interrupted([1, 2], 16))
    assert _pages.new_result((8, 8)).shape == (8, 8)
    assert others[0].shape == (9, 9)
