"""The vote's network: the twin of core/vote/vote_kernels.h, with gradients."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from chance import Array, Chance, cv2
from descent import Weights
from probe import Vote

Rings = list[tuple[int, int]]

PATCH_UNITS, PAIR_UNITS, MOST_RINGS = 12, 8, 3
SCENE_FEATURES, PATCH_FEATURES, PAIR_FEATURES = 7, 12, 4
FOR_REST, IN_DENSE_FLOW = 2 * PAIR_UNITS, 2 * PAIR_UNITS + 4
FLOW, GREY, OFFERS, FEATURES = np.s_[:2], 2, np.s_[3:11], np.s_[11:]
"""What a patch's values are."""

# The network learns on features of about one size. These go into the weights that the core gets.
_CENTRE = np.array(
    [0.5, 2.5, 0.2, -2, 0.5, 0, 0.2, 0.3, 4, 1.5, 0.03, -7, -3, -1, 0.2, -5, -3, 7, 2], np.float32
)
_SPREAD = np.array(
    [1, 1, 0.5, 4, 0.3, 1.3, 0.3, 1.8, 3.5, 3.5, 0.2, 4, 4, 4, 0.4, 4, 4, 1.5, 2], np.float32
)
_PAIR_CENTRE = np.array([-5, 3, 0, -5], np.float32)
_PAIR_SPREAD = np.array([4, 1.7, 0.4, 4], np.float32)


def rough_log2(positive: Any) -> Any:
    return positive.astype(np.float32).view(np.int32).astype(np.float32) * 2.0**-23 - 127


def _log_of_square(vectors: Any) -> Any:
    return rough_log2(vectors[..., 0] ** 2 + vectors[..., 1] ** 2 + 1e-4)


def _weight_of(score: Any) -> Any:
    """Rough like the core's, but with the gradient of the true power."""
    score = score.clip(-40, 40)
    whole = jnp.floor(score)
    return jnp.exp2(score) * jax.lax.stop_gradient((1 + score - whole) * jnp.exp2(whole - score))


def _fit_regions(flow: Array, reliability: Array) -> tuple[Array, Array, Array]:
    """As in region_kernels.h."""
    steps = np.arange(-3.0, 4)

    def total(values: Any, x_power: int = 0, y_power: int = 0) -> Any:
        across, down = ((5 - abs(steps)) * steps**power for power in (x_power, y_power))
        return np.atleast_3d(
            cv2.sepFilter2D(
                values * reliability[..., None].astype("f8"),
                -1,
                across,
                down,
                borderType=cv2.BORDER_CONSTANT,
            )
        )

    support = total(1)
    centre = mean = total(flow) / support
    variance = total(flow**2) / support - mean**2
    for axis in np.eye(2, dtype=int):
        place = total(1, *axis) / support
        covariance = total(flow, *axis) / support - mean * place
        slope = covariance / (total(1, *2 * axis) / support - place**2 + 0.5)
        centre, variance = centre - slope * place, variance - slope * covariance
    return centre, variance.sum(2), support[..., 0]


def describe(vote: Vote) -> Array:
    """Each patch's values."""
    grid, flow, residual = vote.grid, vote.flow, vote.residual.clip(0.15, 100)
    xx, xy, yy = np.moveaxis(vote.hessian, 2, 0)
    weakest = 0.25 * xx if grid.kind == 2 else (xx * yy - xy * xy).clip(0) / (xx + yy + 1e-3)
    half = grid.patch_size // 2
    tops = np.minimum(np.arange(grid.rows) * grid.row_stride, max(grid.height - grid.patch_size, 0))
    x, y = (
        np.arange(grid.columns) * grid.stride + half + flow[..., 0],
        tops[:, None] + half + flow[..., 1],
    )
    texture = weakest + 0.02 * (xx + yy)
    reliability = texture / (texture + 4 * residual**2 + 0.2) + 1e-6
    squares = (flow**2).sum(2)
    mean = np.average(flow, (0, 1), np.dstack([reliability] * 2))
    variance = np.average(((flow - mean) ** 2).sum(2), weights=reliability)
    scene = [
        np.clip(grid.above_finest, -1, 3),
        min(grid.scale, 5),
        grid.is_coarsest,
        np.log2(variance + 1e-3),
        reliability.mean(),
        np.log2(np.mean(1 / (residual + 0.1))),
        np.average(1 / (1 + 100 * squares), weights=reliability),
    ]
    region, region_variance, support = _fit_regions(flow, reliability)
    padded = np.pad(flow, ((1, 1), (1, 1), (0, 0)), "edge")
    outside = np.maximum(np.maximum(-x, x - grid.width), np.maximum(-y, y - grid.height))
    around = padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]
    on_border = np.ones_like(residual)
    on_border[1:-1, 1:-1] = 0
    own = [
        rough_log2(residual + 0.1),
        rough_log2(xx + yy + 0.1),
        rough_log2(weakest + 0.03),
        (outside / grid.patch_size + 0.5).clip(0, 1),
        _log_of_square(around / 4 - flow),
        _log_of_square(flow - mean),
        _log_of_square(flow),
        on_border,
        _log_of_square(flow - region),
        rough_log2(region_variance.clip(0) + 1e-3),
        rough_log2(support + 1),
        rough_log2(vote.change + 0.1),
    ]
    shared = np.broadcast_to([*mean, *scene], (*residual.shape, 2 + SCENE_FEATURES))
    return np.dstack(
        [
            flow,
            vote.grey,
            0 * flow,
            shared[..., :2],
            region,
            2 * flow - around / 4,
            shared[..., 2:],
            *own,
        ]
    ).astype(np.float32)


def first_weights(chance: Chance, rings: Rings) -> Weights:
    def random(inputs: int, outputs: int, gain: Any = 1) -> Array:
        return np.asarray(chance.normal(size=(inputs, outputs)) * gain / inputs**0.5, np.float32)

    return {
        "unit_bias": np.full(PATCH_UNITS, 0.3, "f4"),
        "unit": random(SCENE_FEATURES + PATCH_FEATURES, PATCH_UNITS),
        "term_bias": np.array([0] * 2 * PAIR_UNITS + [-6, -6, -2, -2, 0], "f4"),
        "term": random(
            PATCH_UNITS, IN_DENSE_FLOW + 1, np.array([0.5] * 2 * PAIR_UNITS + [0.1] * 5)
        ),
        "ring_bias": np.full((len(rings), PAIR_UNITS), 0.5, "f4"),
        "pair": random(PAIR_FEATURES, PAIR_UNITS),
        "score_bias": np.full(len(rings), -3, "f4"),
        "score": random(PAIR_UNITS, 1, 0.4)[:, 0],
    }


def reach_of(rings: Rings) -> int:
    return int(np.max(rings))


def network(weights: Weights, rings: Rings, patches: Any) -> tuple[Any, Any, Any]:
    """Gives the flow, weight and neighbours' scores of all patches but a rim of its reach."""
    rim = reach_of(rings)
    rows, columns = (side - 2 * rim for side in patches.shape[-3:-1])

    def at(values: Any, dx: int = 0, dy: int = 0) -> Any:
        return values[..., rim + dy : rim + dy + rows, rim + dx : rim + dx + columns, :]

    features = (patches[..., FEATURES] - _CENTRE) / _SPREAD
    units = jax.nn.relu(features @ weights["unit"] + weights["unit_bias"])
    terms = units @ weights["term"] + weights["term_bias"]
    steps = [step for x, y in rings for step in ((x, y), (-x, -y), (-y, x), (y, -x))]
    ring, spread = np.arange(len(steps)) // 4, (len(steps),) + (1,) * (patches.ndim - 1)
    own, own_terms = at(patches), at(terms)
    change = (
        jnp.stack([at(patches[..., : GREY + 1], *step) for step in steps]) - own[..., : GREY + 1]
    )
    moves = change[..., FLOW]
    directions = np.array([np.divide(step, np.abs(step).max()) for step in steps], np.float32)
    pair = jnp.stack(
        [
            _log_of_square(moves),
            rough_log2(jnp.abs(change[..., GREY]) + 1),
            (moves * directions.reshape(*spread, 2)).sum(-1)
            / jnp.sqrt((moves**2).sum(-1) + 0.1001),
            _log_of_square(moves + moves[np.arange(len(steps)) ^ 1]),
        ],
        -1,
    )
    pair_units = jax.nn.relu(
        (pair - _PAIR_CENTRE) / _PAIR_SPREAD @ weights["pair"]
        + own_terms[..., PAIR_UNITS : 2 * PAIR_UNITS]
        + jnp.stack([at(terms[..., :PAIR_UNITS], *step) for step in steps])
        + weights["ring_bias"][ring].reshape(*spread, PAIR_UNITS)
    )
    scores = pair_units @ weights["score"] + weights["score_bias"][ring].reshape(spread)
    shares = _weight_of(
        jnp.concatenate([scores, jnp.moveaxis(own_terms[..., FOR_REST:IN_DENSE_FLOW], -1, 0)])
    )
    moves = jnp.concatenate(
        [
            moves,
            jnp.stack(jnp.split(own[..., OFFERS], IN_DENSE_FLOW - FOR_REST, -1)) - own[..., FLOW],
        ]
    )
    flow = own[..., FLOW] + (shares[..., None] * moves).sum(0) / (1 + shares.sum(0))[..., None]
    return flow, _weight_of(0.5 * own_terms[..., IN_DENSE_FLOW]), scores


def check_twin(weights: Weights, rings: Rings, seen: Vote) -> None:
    """Raises if the core, with these weights, has voted otherwise than the network here."""
    rim = reach_of(rings)
    patches = np.pad(describe(seen), ((rim, rim), (rim, rim), (0, 0)), "edge")
    miss = np.abs(network(weights, rings, patches)[0] - seen.result).mean()
    if miss > 0.02 * np.abs(seen.flow - seen.result).mean():
        raise RuntimeError(f"vote.py and vote_kernels.h differ, by {miss:.2g} px a patch")


def members(weights: Weights, rings: Rings) -> list[Array]:
    """Those of df_vote_weights, in their order."""

    def for_all_rings(values: Any) -> Array:
        return np.pad(values, [(0, MOST_RINGS - len(rings))] + [(0, 0)] * (np.ndim(values) - 1))

    unit, pair = weights["unit"] / _SPREAD[:, None], weights["pair"] / _PAIR_SPREAD[:, None]
    return [
        np.array(len(rings), np.int32),
        for_all_rings(np.array(rings, np.int32)),
        weights["unit_bias"] - _CENTRE @ unit,
        unit[:SCENE_FEATURES],
        unit[SCENE_FEATURES:],
        weights["term_bias"],
        weights["term"],
        for_all_rings(weights["ring_bias"] - _PAIR_CENTRE @ pair),
        pair,
        for_all_rings(weights["score_bias"]),
        weights["score"],
    ]
