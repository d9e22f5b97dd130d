"""cv2's habits, and what the package has besides dense flow."""

import multiprocessing
import pickle

import cv2
import numpy as np
import pytest

import disflow


def test_takes_what_cv2_takes(view, tmp_path):
    dis, expected = disflow.DISOpticalFlow_create(None), disflow.flow(view(4), view(0))
    assert np.array_equal(dis.calc(cv2.UMat(view(4)), cv2.UMat(view(0)), None).get(), expected)
    assert np.median(dis.calc(np.ma.array(view(4)), view(0), None)[..., 0]) == pytest.approx(
        4, abs=0.1
    )
    assert (dis.empty(), dis.getDefaultName()) == (False, "DISFlow")
    assert dis.memory_used > 0
    assert dis.step_seconds()["search"] > dis.step_seconds(scale=3)["search"] > 0
    dis.clear()
    assert dis.memory_used == 0
    with pytest.raises(disflow.error, match="size mismatch"):
        dis.calc(view(0), view(0)[1:])
    for name in ("a.yml", "a.xml", "a.json"):
        dis.save(tmp_path / name)
        storage = cv2.FileStorage(str(tmp_path / name), cv2.FILE_STORAGE_READ)
        node = storage.getFirstTopLevelNode()
        assert [node.getNode(key).real() for key in ("format_version", "preset")] == [2, 1]


def test_a_mask_serves_one_call(view):
    first, second, keep = view(4), view(0), np.ones((240, 320), bool)
    first[60:160, 100:200] = second[60:160, 100:200] = view(300)[:100, :100]
    keep[60:160, 100:200] = False
    dis = disflow.DISOpticalFlow_create()
    assert dis.calc(first, second, None, mask=keep)[110, 150] == pytest.approx((4, 0), abs=0.4)
    assert dis.calc(first, second, None)[110, 150] == pytest.approx((0, 0), abs=0.4)
    with pytest.raises(ValueError, match="the mask is 320x10"):
        dis.calc(first, second, mask=keep[:10])


def test_match_quality_shows_a_cut(view):
    dis = disflow.DISOpticalFlow()
    dis.calc(view(0), view(9))
    assert dis.match_quality > 0.8
    dis.calc(view(0), view(320))
    assert dis.match_quality < disflow.CUT_QUALITY


def test_the_expected_error_is_small_where_frames_match_and_large_across_a_cut(view):
    dis, points = disflow.DISOpticalFlow(), np.float32([[100, 80], [200, 150], [-5, 9]])
    flow, bounds = dis.calc_with_error(view(4), view(0))
    assert np.array_equal(flow, dis.calc(view(4), view(0)))
    assert bounds.shape == flow.shape[:2]
    assert 0 < np.median(bounds) < 0.3 < 3 < np.median(dis.calc_with_error(view(0), view(320))[1])
    tracks, bounds = dis.track_with_error(view(4), view(0), points)
    assert np.array_equal(tracks.points, dis.track(view(4), view(0), points).points)
    assert np.array_equal(bounds < 0.3, tracks.found)
    assert np.array_equal(np.isnan(bounds), [False, False, True])


class Tensor:
    """Has DLPack and nothing else."""

    def __init__(self, array, device=1):
        self.array, self.device = array, device

    def __dlpack__(self, **options):
        if self.device != 1:
            raise BufferError
        return self.array.__dlpack__(**options)

    def __dlpack_device__(self):
        return self.device, 0


def test_takes_tensors(view):
    assert np.array_equal(
        disflow.flow(Tensor(view(4)), Tensor(view(0))), disflow.flow(view(4), view(0))
    )
    with pytest.raises(ValueError, match=r"permute\(1, 2, 0\)"):
        disflow.flow(Tensor(np.stack([view(0)] * 3)), view(0))
    with pytest.raises(ValueError, match=r"\.cpu\(\)"):
        disflow.flow(Tensor(view(0), device=2), view(0))


def test_stacks_chains_and_scores(view):
    stack = disflow.flow_stack(np.stack([view(3 * i) for i in range(4)]), "medium")
    assert np.array_equal(stack, list(disflow.flows((view(3 * i) for i in range(4)), "medium")))
    total, valid = disflow.chain(stack)
    assert valid[5:-5, 10:].all()
    assert not valid[:, :8].any()
    scores = disflow.score(total, np.broadcast_to([-9, 4], total.shape), valid)
    assert (scores.mean, scores.outliers) == pytest.approx((4, 1), abs=0.05)
    assert scores.pixels == np.count_nonzero(valid)


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4", "f4", "f8"])
def test_warp_moves_the_second_frame_onto_the_first(view, dtype):
    first, second = (np.dstack([view(x)] * 3).astype(dtype) for x in (6, 0))
    moved = disflow.warp(second, disflow.flow(first, second, "medium"))
    assert moved.dtype == dtype
    assert np.abs(moved.astype(float) - first)[:, :310].mean() < 0.3


def test_tracks_points(view):
    points = np.float32([[[100, 50]], [[-9, 0]]])
    for densify in (False, True):
        tracks = disflow.DISOpticalFlow("medium").track(view(5), view(0), points, densify)
        assert tracks.found.tolist() == [True, False]
        assert tracks.points[0, 0] == pytest.approx((105, 50), abs=0.2)


def test_refinement_is_cv2s(view):
    ours, theirs = disflow.VariationalRefinement_create(), cv2.VariationalRefinement_create()
    for name in ("FixedPointIterations", "SorIterations", "Omega", "Alpha", "Delta", "Gamma"):
        assert getattr(ours, "get" + name)() == pytest.approx(getattr(theirs, "get" + name)())
    flow = np.float32(np.random.default_rng(1).normal((2, 0), 0.3, (240, 320, 2)))
    expected = theirs.calc(view(2), view(0), flow.copy())
    u, _ = pickle.loads(pickle.dumps(ours)).calcUV(
        view(2), view(0), flow[..., 0].copy(), flow[..., 1].copy()
    )
    assert ours.calc(view(2), view(0), flow) is flow
    assert np.array_equal(u, flow[..., 0])
    assert np.abs(u - 2).mean() < min(np.abs(expected[..., 0] - 2).mean(), 0.05)


def test_npy_is_numpys(tmp_path):
    path = tmp_path / "a.npy"
    halves = np.arange(65536, dtype=np.uint16).view(np.float16).reshape(128, 256, 2)
    for dtype in ("<f2", ">f4", "<f8"):
        with np.errstate(invalid="ignore"):
            stored = np.where(np.isinf(halves), 0, halves).astype(dtype)
        np.save(path, stored)
        assert np.array_equal(disflow.read_field(path), stored, equal_nan=True)
    field = np.float32(np.random.default_rng(1).normal(size=(300, 9)) * np.logspace(-9, 4, 9))
    disflow.write_field(path, field, np.float16)
    assert np.array_equal(np.load(path), field.astype(np.float16))
    for bad, words in (
        (field.astype(int), "float16"),
        (np.zeros((3, 2, 8, 9)), r"shape, \(3, 2, 8, 9\), is not"),
    ):
        np.save(path, bad)
        with pytest.raises(ValueError, match=words):
            disflow.read_field(path)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("batch", [(), (1,)])
@pytest.mark.parametrize("axes", [(0, 1, 2), (2, 0, 1)])
@pytest.mark.parametrize("channels", [1, 2])
def test_npy_as_pytorch_and_matlab_save_it(tmp_path, channels, axes, batch, order):
    field = np.random.default_rng(2).normal(size=(37, 61, channels)).astype(np.float32)
    stored = field.transpose(axes)
    np.save(tmp_path / "a.npy", np.array(stored.reshape(batch + stored.shape), order=order))
    assert np.array_equal(disflow.read_field(tmp_path / "a.npy"), field.squeeze())


@pytest.mark.parametrize(("dtype", "offset"), [("f8", 1e12), ("f8", -3e10), ("u4", 2**32 - 256)])
def test_frames_on_a_large_offset_keep_their_detail(view, dtype, offset):
    frames = [(view(2 * i) + np.float64(offset)).astype(dtype) for i in range(3)]
    ranged = {"range_low": offset, "range_high": offset + 255}
    found = [disflow.flow(*frames[:2]), disflow.flow(*frames[:2], **ranged), *disflow.flows(frames)]
    assert [np.median(flow[..., 0]) for flow in found] == pytest.approx([-2] * 4, abs=0.05)
    moved = disflow.warp(frames[1], np.full((240, 320, 2), (-2, 0), np.float32))
    assert np.array_equal(moved[:, 2:], frames[0][:, 2:])
    middle = disflow.interpolate(frames[0], frames[2]).astype("f8")
    assert np.abs(middle - frames[1])[:, 8:-8].mean() < 0.5


def test_floats_of_both_widths_go_together(view):
    frames = [view(0).astype("f4"), view(2).astype("f8"), view(4).astype("f4")]
    found = [disflow.flow(*frames[:2]), *disflow.flows(frames)]
    assert [np.median(flow[..., 0]) for flow in found] == pytest.approx([-2] * 3, abs=0.05)
    assert disflow.interpolate(*frames[:2]).dtype == np.float32


@pytest.mark.parametrize("dtype", ["i1", "i4", "u4", "i8", "u8"])
def test_the_extreme_integers_do_not_wrap_round(view, dtype):
    limits = np.iinfo(dtype)
    image = np.where(view(0) > 128, *np.array([limits.max, limits.min], dtype))
    assert np.array_equal(disflow.warp(image, np.zeros((240, 320, 2), np.float32)), image)
    full = np.full_like(image, limits.max)
    assert np.array_equal(disflow.interpolate(full, full), full)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_computes_after_a_threaded_call(view):
    if "fork" not in multiprocessing.get_all_start_methods():
        pytest.skip("this system does not fork")
    dis = disflow.DISOpticalFlow("accurate")
    dis.threads = 2
    expected = dis.calc(view(4), view(0))

    def again():
        assert np.array_equal(dis.calc(view(4), view(0)), expected)

    child = multiprocessing.get_context("fork").Process(target=again, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
