"""What the vote learns from: the patches of generated scenes, and the true flow between them."""

from ctypes import c_float, c_void_p
from dataclasses import dataclass

import numpy as np

import vote
from chance import Array, Chance
from descent import descend
from probe import STANDING, SUPPORT, XX, Grid, Method, Vote, end_point_errors, library
from scenes import OVERLAY, Scene

CROP, BATCH, SAMPLES_PER_CELL = 9, 64, 2
LEVEL_SHARES = {-1: 4, 0: 8, 1: 3, 2: 1.5, 3: 1}
"""How much a level counts, by how far it lies above the finest searched one."""
LIGHT_SHARE = 0.7
"""Of that, for a vote that only serves to measure the light."""
NEGLIGIBLE, MEASURABLE = 0.12, 0.04
"""Pixels of error, below which a scene gains little from getting better; and that in a scene which
people measure."""
MEASURED_KINDS = "ripples", "eddies"
SKIPPED_TEXTURE, SKIPPED_SHARE = np.float32(0.17), 0.15
"""The first marks a patch of a still tile, as in search_kernels.h. Such patches vote only beside
others, and count by the second."""
EVIDENCE_SHARES = 0.15, 0.8, 1
"""How much a pixel counts: a plain one beside an outline, an occluded one, and any other."""
SUBJECT_SHARES = {"small_things": 0.7, "lone": 1.4, "hinted": 0.3, "cartoon": 0.7, "figures": 0.2}
OVERLAY_SHARE = 0.35
"""In these scenes, the things alone count this much beside the whole frame; likewise an overlay."""
SMALL_THING_POWERS = (0.15, 0.55), (0.35, 0.8)
"""Of a thing's smallness: in moving and in still scenes, on the finest level and above it."""
GROUND_SHARES = {"lone": 0.4, "cartoon": 0.4, "small_things": 0.7, "still_camera": 0.7}
"""How much the whole frame counts in these, whose still and plain ground nothing can prove."""
BIAS_SHARE = 26
"""How much a wrong size of a ripple counts beside its error, since people measure that size."""
QUIET_TILES = 1 << 7
"""That df_addition is left out, so that the fine networks also learn from the noisiest patches."""
SQUARE = np.dtype(
    [
        ("patches", "u8"),
        ("samples", "u8"),
        ("place", "i4", 4),
        ("worth", "f4"),
        ("bias_share", "f4"),
    ]
)
"""As in vote_gradient.c."""


@dataclass
class Level:
    network: int
    """That voted on it."""
    patches: Array
    samples: Array
    """For each cell between four patches' centres, and for those outside the outer patches."""
    squares: Array
    """They cover it. The worth of each is roughly what it adds to the loss."""
    is_plain_vote: bool
    """No holes, filling or still tiles had a part in it."""


def _sample_axis(
    chance: Chance, starts: Array, stride: int, grid: Grid, length: int
) -> tuple[Array, list[Array], Array]:
    """Places in each cell, the tents of the patches before and after it, and which are inside."""
    size = grid.patch_size
    centres = np.r_[starts[0] - stride, starts, starts[-1] + stride] + size / 2
    places = (
        centres[:-1, None]
        + chance.random((len(starts) + 1, SAMPLES_PER_CELL)) * np.diff(centres)[:, None]
    )
    tent = [0, 0.003 if grid.trim else 0.5, 1.5, size / 2]  # as in separable.c
    before, after = (
        np.interp(size / 2 - np.abs(places - c[:, None]), [0, 0.5, 1.5, size / 2], tent)
        for c in (centres[:-1], centres[1:])
    )
    before[0] = after[-1] = 0
    return places, [before, after], (places >= 0) & (places < length) & (before + after > 0)


def _level_of(
    seen: Vote,
    scene: Scene,
    error: float,
    areas: Array,
    subjects: Array,
    is_filled: bool,
    chance: Chance,
) -> Level:
    grid, size = seen.grid, 2**seen.grid.scale
    tops = np.minimum(np.arange(grid.rows) * grid.row_stride, max(grid.height - grid.patch_size, 0))
    y, down, has_y = _sample_axis(chance, tops, grid.row_stride, grid, grid.height)
    x, across, has_x = _sample_axis(
        chance, np.arange(grid.columns) * grid.stride, grid.stride, grid, grid.width
    )
    at = tuple(
        (p * size / 2 + 0.25).astype(int).clip(0, n - 1)
        for p, n in zip((y[:, None], x[None]), scene.layers.shape, strict=True)
    )
    truth = scene.flow[at].astype(np.float32) / size
    wanted = seen.patches[..., [0, 1, XX, SUPPORT]]
    nearest = np.pad(wanted, ((1, 0), (1, 0), (0, 0)), "edge")[:, :, None]
    own_errors = np.linalg.norm(nearest[..., :2] - truth, axis=-1)
    is_skipped = nearest[..., 2] == SKIPPED_TEXTURE
    has_data = np.ones_like(own_errors) if scene.mask is None else scene.mask[::2, ::2][at]
    usual = np.average(own_errors, weights=has_data + 1e-6)
    # A small thing matters beyond its area, and what a coarse level loses no finer one finds again.
    power = SMALL_THING_POWERS[grid.network % 2][grid.above_finest > 0]
    importance = (0.2 / (areas[scene.layers[at]] + 0.002)).clip(1) ** power
    negligible = MEASURABLE if scene.kind in MEASURED_KINDS else NEGLIGIBLE
    evidence = np.array(EVIDENCE_SHARES)[scene.evidence[at] // 127]
    worth = importance * evidence / ((0.7 * error + negligible) / size + 0.3 * usual)
    worth *= GROUND_SHARES.get(scene.kind, 1)
    worth += subjects[scene.layers[at]] * size * (0.3 if grid.above_finest > 0 else 1)
    worth *= has_y[:, None] * has_x
    worth *= np.where(is_skipped, SKIPPED_SHARE * (nearest[..., 3] > 0.01), 1)
    worth *= has_data / (has_data.mean() + 0.01)  # elsewhere the vote has no say
    worth *= LEVEL_SHARES[min(grid.above_finest, 3)] / max(worth.size, 2 * CROP**2)
    tents = [row[:, None] * column for row in down for column in across]
    samples = np.concatenate([truth, np.stack([*tents, worth], -1)], -1, dtype=np.float32)
    stakes = (worth * (own_errors + usual)).sum(-1)
    squares = _squares(seen.patches, samples, stakes, chance)
    squares["bias_share"] = BIAS_SHARE * (scene.kind == "ripples")
    is_plain_vote = scene.mask is None and not is_filled and not is_skipped.any()
    return Level(grid.network, seen.patches, samples, squares, is_plain_vote)


def _squares(patches: Array, samples: Array, stakes: Array, chance: Chance) -> Array:
    side = CROP - 1
    tops, lefts = (np.arange(-chance.integers(side) * (n > side), n, side) for n in stakes.shape)
    squares = np.empty((len(tops), len(lefts)), SQUARE)
    squares["patches"], squares["samples"] = patches.ctypes.data, samples.ctypes.data
    squares["place"] = np.dstack(np.broadcast_arrays(*patches.shape[:2], tops[:, None], lefts))
    squares["worth"] = np.add.reduceat(np.add.reduceat(stakes, tops.clip(0)), lefts.clip(0), 1)
    return squares.ravel()


def observe(method: Method, weights: Array, scene: Scene, chance: Chance) -> list[Level]:
    """The levels as they are when the vote of those weights has shaped the coarser ones."""
    votes: list[Vote] = []
    method.probe(without=QUIET_TILES, weights=weights.tobytes(), votes=votes)
    errors, layers = end_point_errors(method.flow(scene), scene), scene.layers
    counts = np.bincount(layers.ravel(), minlength=256)
    areas, own = (
        counts / layers.size,
        np.bincount(layers.ravel(), errors.ravel(), 256) / counts.clip(1),
    )
    subjects = np.zeros(256)
    subjects[OVERLAY] = OVERLAY_SHARE
    subjects[2:8] = SUBJECT_SHARES.get(scene.kind, 0) / max((counts[2:8] > 0).sum(), 1)
    subjects /= (areas + 0.002) * (own + 0.3)
    error = (
        errors.mean()
        if scene.mask is None
        else np.average(errors, weights=scene.mask[::2, ::2] + 1e-6)
    )
    is_wide = bool(method.get("use_wide_matching"))
    levels = []
    for turn, seen in enumerate(votes):
        is_filled = is_wide and seen.grid.above_finest == 0
        levels.append(_level_of(seen, scene, error, areas, subjects, is_filled, chance))
        if any(later.grid.scale == seen.grid.scale for later in votes[turn + 1 :]):
            levels[-1].samples[..., -1] *= LIGHT_SHARE
            levels[-1].squares["worth"] *= LIGHT_SHARE
    return levels


def _gradient(network: Array, squares: Array, restraint: float) -> tuple[Array, Array]:
    """And the report of disflow_vote_gradient."""
    gradient, report = np.empty(1, vote.WEIGHTS), np.empty(2, "f4")
    places = [c_void_p(array.ctypes.data) for array in (network, squares, gradient, report)]
    library.disflow_vote_gradient(*places[:2], len(squares), c_float(restraint), *places[2:])
    return vote.floats_of(gradient)[0], report


def check_twin(network: Array, levels: list[Level]) -> None:
    """Raises if the core has voted otherwise than vote_gradient.c does, with the same weights."""
    squares = np.concatenate([level.squares for level in levels if level.is_plain_vote])
    if (miss := _gradient(network, np.resize(squares, BATCH), 0)[1][1]) > 0.02:
        raise RuntimeError(f"vote_gradient.c and vote_kernels.h differ, by {miss:.0%}")


def squares_for(network: int, levels: list[Level]) -> Array:
    """The two networks of a kind share the scenes that are partly still."""
    chosen = []
    for level in levels:
        stillness = np.interp(level.patches[0, 0, STANDING], (0.1, 0.7), (0.01, 0.97))
        if level.network // 2 == network // 2:
            chosen.append(level.squares.copy())
            chosen[-1]["worth"] *= stillness if network % 2 else 1 - stillness
    return np.concatenate(chosen)


def train(
    network: Array, squares: Array, chance: Chance, steps: int, rate: float, is_fresh: bool
) -> Array:
    """Squares with more at stake are drawn more often, and count less each time.

    Without the restraint, a patch's own flow loses all its weight early on, and for good.
    """
    squares, network = squares.copy(), network.copy()
    odds = squares["worth"].astype(float) ** 0.8
    squares["worth"] = odds.sum() / squares["worth"].sum(dtype=float) / (odds + 1e-12)
    ends = np.cumsum(odds)

    def gradient_at(position: Array, done: float) -> Array:
        vote.floats_of(network)[0] = position @ vote.SCALING
        drawn = squares[np.searchsorted(ends, chance.uniform(0, ends[-1], BATCH))]
        restraint = 2.5e-7 * (1 + is_fresh * 250 * max(1 - 3 * done, 0) ** 2)
        return np.asarray(vote.SCALING @ _gradient(network, drawn, restraint)[0])

    start = np.linalg.solve(vote.SCALING.T, vote.floats_of(network)[0])
    vote.floats_of(network)[0] = descend(gradient_at, start, steps, rate) @ vote.SCALING
    return network
