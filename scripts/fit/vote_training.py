"""What the vote learns from: the patches of generated scenes, and the true flow between them."""

from ctypes import c_float, c_void_p
from dataclasses import dataclass

import numpy as np

import vote
from chance import Array, Chance
from descent import Descent
from probe import SCENE_FEATURES, SUPPORT, VOTED, XX, Grid, Method, Vote, end_point_errors, library
from scenes import OVERLAY, Scene

CROP, BATCH, SAMPLES_PER_CELL = 9, 128, 2
KEPT_PATCHES, RIM = 1200, 4
"""Of a large level; and the rows at a cut, which serve only as neighbours."""
LEVEL_SHARES = {-1: 4, 0: 8, 1: 3, 2: 1.5, 3: 1}
"""How much a level counts, by how far it lies above the finest searched one."""
LIGHT_SHARE = 0.7
"""Of that, for a vote that only serves to measure the light."""
NEGLIGIBLE, MEASURABLE = 0.08, 0.02
"""Pixels of error, below which a scene gains little from getting better; and that in a scene which
people measure."""
MEASURED_KINDS = "ripples", "eddies"
SKIPPED_TEXTURE, SKIPPED_SHARE = np.float32(0.17), 0.15
"""The first marks a patch of a still tile, as in search_kernels.h. Such patches vote only beside
others, and count by the second."""
LEFT_OUT_SHARE = 0.1
"""Of a patch that the vote has left as it was, since it lies in a skipped tile."""
PLAIN_RIM_SHARES, OCCLUDED_SHARE = (0.7, 0.15), 0.8
"""How much a plain pixel beside an outline counts, in most scenes and in those of GROUND_SHARES;
and an occluded pixel."""
SUBJECT_SHARES = {"small_things": 0.7, "lone": 1.4, "hinted": 0.5, "cartoon": 0.7, "figures": 0.2}
OVERLAY_SHARE = 0.35
"""In these scenes, the things alone count this much beside the whole frame; likewise an overlay."""
SMALL_THING_POWERS = (0.15, 0.55), (0.35, 0.8)
"""Of a thing's smallness: in moving and in still scenes, on the finest level and above it."""
GROUND_SHARES = {"lone": 0.4, "cartoon": 0.4, "small_things": 0.7, "still_camera": 1.4}
"""How much the whole frame counts in these, whose still and plain ground nothing can prove."""
RIPPLE_SHARE, BIAS_SHARE = 0.3, 80
"""How much a ripple's error counts, and its wrong size beside that: people measure that size."""
RIPPLE_DRAWS = 5
"""How much more often ripples are drawn for that."""
FELT_BIAS = 5
"""What a wrong size counts in felt_error."""
STANDING = 15
"""The scene's feature that says how much of it stands still."""
GATE_RATE, DECAY = 0.5, 0.002
"""Of the experts' rate. The decay of all but the first keeps them from drifting."""
GATE_NOISE = 0.7
"""Of each feature's spread. One example in four gets it, so that a scene unlike any generated one
still gets a sound network."""
SQUARE = np.dtype(
    [
        ("patches", "u8"),
        ("samples", "u8"),
        ("place", "i4", 4),
        ("worth", "f4"),
        ("bias_share", "f4"),
        ("level", "i8"),
    ]
)
"""As in vote_gradient.c."""


@dataclass
class Level:
    kind: int
    scene: Array
    """What the gate reads."""
    patches: Array
    samples: Array
    """For each cell between four patches' centres, and for those outside the outer patches."""
    squares: Array
    """They cover it. The worth of each is roughly what it adds to the loss."""
    is_plain_vote: bool
    """It is whole, and no holes, filling or still tiles had a part in it."""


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
    rim = 0.003 if grid.trim and 2 * stride <= size else 0.5
    tent = [0, rim, 1.5, size / 2]  # as in separable.c
    before, after = (
        np.interp(size / 2 - np.abs(places - c[:, None]), [0, 0.5, 1.5, size / 2], tent)
        for c in (centres[:-1], centres[1:])
    )
    before[0] = after[-1] = 0
    return places, [before, after], (places >= 0) & (places < length) & (before + after > 0)


def _band_of(grid: Grid, chance: Chance) -> slice:
    """The rows that are kept. Many scenes teach more than all of a few, and memory holds either."""
    rows = max(KEPT_PATCHES // grid.columns, 5 * RIM)
    top = int(chance.integers(-rows // 3, max(grid.rows - rows * 2 // 3, 1)))
    top = min(max(top, 0), max(grid.rows - rows, 0))
    return slice(top, top + rows)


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
    band = _band_of(grid, chance)
    patches = seen.patches[band].copy()
    tops = np.minimum(np.arange(grid.rows) * grid.row_stride, max(grid.height - grid.patch_size, 0))
    y, down, has_y = _sample_axis(chance, tops[band], grid.row_stride, grid, grid.height)
    has_y[: RIM * (band.start > 0)] = False
    has_y[len(has_y) - RIM * (band.stop < grid.rows) :] = False
    x, across, has_x = _sample_axis(
        chance, np.arange(grid.columns) * grid.stride, grid.stride, grid, grid.width
    )
    at = tuple(
        (p * size / 2 + 0.25).astype(int).clip(0, n - 1)
        for p, n in zip((y[:, None], x[None]), scene.layers.shape, strict=True)
    )
    truth = scene.flow[at].astype(np.float32) / size
    wanted = patches[..., [0, 1, XX, SUPPORT, VOTED, VOTED + 1]]
    nearest = np.pad(wanted, ((1, 0), (1, 0), (0, 0)), "edge")[:, :, None]
    own_errors = np.linalg.norm(nearest[..., :2] - truth, axis=-1)
    is_skipped = nearest[..., 2] == SKIPPED_TEXTURE
    is_left_out = (nearest[..., 0] == nearest[..., 4]) & (nearest[..., 1] == nearest[..., 5])
    has_data = np.ones_like(own_errors) if scene.mask is None else scene.mask[::2, ::2][at]
    usual = np.average(own_errors, weights=has_data + 1e-6)
    # A small thing matters beyond its area, and what a coarse level loses no finer one finds again.
    power = SMALL_THING_POWERS[int(seen.scene[STANDING] > 0.4)][grid.above_finest > 0]
    importance = (0.2 / (areas[scene.layers[at]] + 0.002)).clip(1) ** power
    negligible = MEASURABLE if scene.kind in MEASURED_KINDS else NEGLIGIBLE
    shares = PLAIN_RIM_SHARES[scene.kind in GROUND_SHARES], OCCLUDED_SHARE, 1
    evidence = np.array(shares)[scene.evidence[at] // 127]
    worth = importance * evidence / ((0.7 * error + negligible) / size + 0.3 * usual)
    worth *= GROUND_SHARES.get(scene.kind, RIPPLE_SHARE if scene.kind == "ripples" else 1)
    worth += subjects[scene.layers[at]] * size * (0.3 if grid.above_finest > 0 else 1)
    worth *= has_y[:, None] * has_x * np.where(is_left_out, LEFT_OUT_SHARE, 1)
    worth *= np.where(is_skipped, SKIPPED_SHARE * (nearest[..., 3] > 0.01), 1)
    worth *= has_data / (has_data.mean() + 0.01)  # elsewhere the vote has no say
    worth *= LEVEL_SHARES[min(grid.above_finest, 3)] / max(
        has_y.any(1).sum() * has_x.size, 2 * CROP**2
    )
    tents = [row[:, None] * column for row in down for column in across]
    samples = np.concatenate([truth, np.stack([*tents, worth], -1)], -1, dtype=np.float32)
    stakes = (worth * (own_errors + usual)).sum(-1) * (
        RIPPLE_DRAWS if scene.kind == "ripples" else 1
    )
    squares = _squares(patches, samples, stakes, chance)
    squares["bias_share"] = BIAS_SHARE * (scene.kind == "ripples")
    is_plain_vote = scene.mask is None and not is_filled and not is_left_out.any()
    is_plain_vote &= len(patches) == grid.rows
    return Level(grid.kind, seen.scene, patches, samples, squares, is_plain_vote)


def _squares(patches: Array, samples: Array, stakes: Array, chance: Chance) -> Array:
    side = CROP - 1
    tops, lefts = (np.arange(-chance.integers(side) * (n > side), n, side) for n in stakes.shape)
    squares = np.empty((len(tops), len(lefts)), SQUARE)
    squares["patches"], squares["samples"] = patches.ctypes.data, samples.ctypes.data
    squares["place"] = np.dstack(np.broadcast_arrays(*patches.shape[:2], tops[:, None], lefts))
    squares["worth"] = np.add.reduceat(np.add.reduceat(stakes, tops.clip(0)), lefts.clip(0), 1)
    return squares.ravel()


def felt_error(flow: Array, scene: Scene) -> float:
    """The end-point error, with what the loss adds to it: lost things, and a ripple's wrong size.

    By the first alone, a vote that smooths both away would seem the best.
    """
    errors = end_point_errors(flow, scene)
    error, things = errors.mean(), (scene.layers >= 2) & (scene.layers < 8)
    if scene.kind in SUBJECT_SHARES and things.any():
        error += SUBJECT_SHARES[scene.kind] * errors[things].mean()
    if scene.kind == "ripples":
        square = np.square(scene.flow).sum(2).mean() + 1e-12
        shown = (flow[::2, ::2] * scene.flow).sum(2).mean()
        error += FELT_BIAS * abs(square - shown) / square**0.5
    return float(error)


def observe(method: Method, weights: Array, scene: Scene, chance: Chance) -> list[Level]:
    """The levels as they are when the vote of those weights has shaped the coarser ones."""
    votes: list[Vote] = []
    method.probe(weights=weights.tobytes(), votes=votes)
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
        if any(later.grid.scale > seen.grid.scale for later in votes[turn + 1 :]):
            levels[-1].samples[..., -1] *= LIGHT_SHARE
            levels[-1].squares["worth"] *= LIGHT_SHARE
    return levels


def _gradients(
    weights: Array, squares: Array, networks: Array, restraint: float
) -> tuple[Array, float]:
    """As disflow_vote_gradient gives them."""
    gradients = np.empty_like(networks)
    places = [c_void_p(array.ctypes.data) for array in (weights, squares, networks, gradients)]
    miss = library.disflow_vote_gradient(*places[:2], len(squares), c_float(restraint), *places[2:])
    return gradients, miss


def _shares(odds: Array) -> Array:
    """Of the experts, as in mix_experts."""
    return np.column_stack([np.ones(len(odds), "f4"), odds / (1 + np.abs(odds))])


def check_twin(weights: Array, levels: list[Level]) -> None:
    """Raises if the core has voted otherwise than the fit does, with one kind's weights."""
    levels = [level for level in levels if level.is_plain_vote][:BATCH]
    squares = np.array([level.squares[0] for level in levels])
    odds = np.array([level.scene for level in levels]) @ weights["gate"][0] + weights["gate_bias"]
    networks = np.resize(_shares(odds) @ weights["experts"][0], (BATCH, vote.NETWORK_WEIGHTS))
    if (miss := _gradients(weights, np.resize(squares, BATCH), networks, 0)[1]) > 0.02:
        raise RuntimeError(f"vote_gradient.c and vote_kernels.h differ, by {miss:.0%}")


def train(
    weights: Array, levels: list[Level], chance: Chance, steps: int, rate: float, is_fresh: bool
) -> Array:
    """Of one kind. Squares with more at stake are drawn more often, and count less each time.

    Without the restraint, a patch's own flow loses all its weight early on, and for good.
    """
    squares = np.concatenate([level.squares for level in levels])
    squares["level"] = np.repeat(np.arange(len(levels)), [len(level.squares) for level in levels])
    chances = squares["worth"].astype(float) ** 0.8
    squares["worth"] = chances.sum() / squares["worth"].sum(dtype=float) / (chances + 1e-12)
    ends = np.cumsum(chances)

    scenes = np.array([level.scene for level in levels])
    centre, spread = scenes.mean(0), scenes.std(0) + 0.1
    scenes = np.c_[(scenes - centre) / spread, np.ones(len(scenes), "f4")]
    given = weights["gate"][0]
    start = np.r_[given * spread[:, None], weights["gate_bias"] + centre @ given]
    if is_fresh:
        start = chance.normal(0, len(start) ** -0.5, start.shape)
    gate = Descent(start, steps, rate * GATE_RATE)
    experts = Descent(np.linalg.solve(vote.SCALING.T, weights["experts"][0].T).T, steps, rate)

    for step in range(steps):
        drawn = squares[np.searchsorted(ends, chance.uniform(0, ends[-1], BATCH))]
        inputs, raw = scenes[drawn["level"]], experts.position @ vote.SCALING
        inputs[::4, :-1] += GATE_NOISE * chance.noise((SCENE_FEATURES, BATCH // 4))
        shares = _shares(inputs @ gate.position)
        restraint = 2.5e-7 * (1 + is_fresh * 250 * max(1 - 3 * step / steps, 0) ** 2)
        gradients, _ = _gradients(weights, drawn, shares @ raw, restraint)
        experts.follow(shares.T @ gradients @ vote.SCALING.T)
        gate.follow(inputs.T @ (gradients @ raw[1:].T * (1 - np.abs(shares[:, 1:])) ** 2))
        experts.position[1:] *= 1 - DECAY * rate

    weights = weights.copy()
    weights["experts"], weights["gate"] = (
        experts.position @ vote.SCALING,
        gate.position[:-1] / spread[:, None],
    )
    weights["gate_bias"] = gate.position[-1] - centre @ weights["gate"][0]
    return weights
