"""What the vote learns from: the patches of generated scenes, and the true flow between them."""

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np

import vote
from chance import Array, Chance
from descent import Weights, descend
from probe import Grid, Method, Vote, end_point_errors
from scenes import OVERLAY, Scene

CROP, BATCH, SAMPLES_PER_CELL = 9, 48, 2
LEVEL_SHARES = {-1: 4, 0: 8, 1: 3, 2: 1.5, 3: 1}
"""How much a level counts, by how far it lies above the finest searched one."""
NEGLIGIBLE = 0.17
"""Pixels of error, below which a scene gains little from getting better."""
EVIDENCE_SHARES = 0.02, 0.7, 1
"""How much a pixel counts: a plain one beside an outline, an occluded one, and any other."""
SUBJECT_SHARES = {"small_things": 0.7, "lone": 1.4, "hinted": 0.2}
OVERLAY_SHARE = 0.9
"""In these scenes, the things alone count this much beside the whole frame; likewise an overlay."""
TRUTH, TENTS, WORTH = np.s_[:2], 2, 6
"""What a sample's values are: the true flow, the shares of four patches, and its weight."""


@dataclass
class Level:
    grid: Grid
    patches: Array
    samples: Array
    """For each cell between four patches' centres, and for those outside the outer patches."""
    stakes: Array
    """Roughly, what each cell adds to the loss."""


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


def _level_of(seen: Vote, scene: Scene, error: float, subjects: Array, chance: Chance) -> Level:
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
    nearest = np.pad(seen.flow, ((1, 0), (1, 0), (0, 0)), "edge")[:, :, None]
    own_errors = np.linalg.norm(nearest - truth, axis=-1)
    # A small thing matters beyond its area, and what a coarse level loses no finer one finds again.
    areas = np.bincount(scene.layers[::2, ::2].ravel(), minlength=256) * 4 / scene.layers.size
    power = 0.8 if grid.above_finest > 0 else 0.35
    importance = (0.2 / (areas[scene.layers[at]] + 0.002)).clip(1) ** power
    evidence = np.array(EVIDENCE_SHARES)[scene.evidence[at] // 127]
    worth = importance * evidence / ((0.7 * error + NEGLIGIBLE) / size + 0.3 * own_errors.mean())
    worth += subjects[scene.layers[at]] * size * (0.3 if grid.above_finest > 0 else 1)
    worth *= has_y[:, None] * has_x
    if scene.mask is not None:  # there the vote has no say
        worth *= scene.mask[::2, ::2][at]
    worth *= LEVEL_SHARES[min(grid.above_finest, 3)] / max(worth.size, 2 * CROP**2)
    tents = [row[:, None] * column for row in down for column in across]
    samples = np.concatenate([truth, np.stack([*tents, worth], -1)], -1)
    return Level(
        grid,
        vote.describe(seen),
        samples.astype(np.float32),
        (worth * (own_errors + own_errors.mean())).sum(-1),
    )


def observe(method: Method, weights: bytes | None, scene: Scene, chance: Chance) -> list[Level]:
    """The levels as they are when the vote of those weights has shaped the coarser ones."""
    votes: dict[int, Vote] = {}
    method.probe(weights=weights, watch=lambda seen: votes.update({seen.grid.scale: seen}))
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
    return [_level_of(seen, scene, errors.mean(), subjects, chance) for seen in votes.values()]


Square = tuple[Level, int, int, float]
"""Its level, top, left and stakes."""


def _squares(level: Level, chance: Chance) -> list[Square]:
    side = CROP - 1
    tops, lefts = (range(-chance.integers(side) * (n > side), n, side) for n in level.stakes.shape)
    return [
        (level, y, x, level.stakes[max(y, 0) : y + side, max(x, 0) : x + side].sum())
        for y in tops
        for x in lefts
    ]


def _crop(square: Square, rim: int) -> tuple[Array, Array]:
    """The patches of a square, with a rim, and the samples between the inner ones."""
    level, top, left, _ = square
    indices, cells, exists = [], [], []
    for first, count in zip((top, left), level.patches.shape, strict=False):
        indices.append(np.arange(first - 1 - rim, first - 1 + CROP + rim).clip(0, count - 1))
        cells.append(np.arange(first, first + CROP - 1).clip(0, count))
        exists.append(np.arange(first, first + CROP - 1) == cells[-1])
    samples = level.samples[cells[0][:, None], cells[1]]
    samples[..., WORTH] *= np.outer(*exists)[..., None]
    return level.patches[indices[0][:, None], indices[1]], samples


def _loss(weights: Weights, rings: vote.Rings, patches: Any, samples: Any, restraint: float) -> Any:
    """The error of the dense flow. Without the restraint, a patch's own flow loses all its weight
    early on, and no gradient brings it back."""
    flow, weight, scores = vote.network(weights, rings, patches)
    sums = jnp.concatenate([flow, jnp.ones_like(flow[..., :1])], -1) * weight[..., None]
    corners = sums[:, :-1, :-1], sums[:, :-1, 1:], sums[:, 1:, :-1], sums[:, 1:, 1:]
    dense: Any = sum(
        corner[..., None, :] * samples[..., TENTS + i, None] for i, corner in enumerate(corners)
    )
    misses = dense[..., :2] / (dense[..., 2:] + 1e-12) - samples[..., TRUTH]
    errors = jnp.sqrt((misses**2).sum(-1) + 1e-5) * samples[..., WORTH]
    return errors.mean() + restraint * (scores.clip(0) ** 2).mean()


def train(
    weights: Weights,
    rings: vote.Rings,
    levels: list[Level],
    chance: Chance,
    steps: int,
    is_fresh: bool,
) -> Weights:
    """Squares with more at stake are drawn more often, and count less each time."""
    squares = [square for level in levels for square in _squares(level, chance)]
    stakes = np.array([square[3] for square in squares])
    odds = stakes**0.8
    ends, scale = np.cumsum(odds), CROP**2 * odds.sum() / stakes.sum()

    def batch(done: float) -> tuple[Any, ...]:
        drawn = np.searchsorted(ends, chance.uniform(0, ends[-1], BATCH))
        patches, samples = map(
            np.array,
            zip(*(_crop(squares[i], vote.reach_of(rings)) for i in drawn), strict=True),
        )
        samples[..., WORTH] *= 4 * scale / odds[drawn, None, None, None]
        return patches, samples, 2e-4 + is_fresh * 0.05 * max(1 - 3 * done, 0) ** 2

    return descend(
        lambda w, *rest: _loss(w, rings, *rest), weights, batch, steps, 0.02 if is_fresh else 0.01
    )
