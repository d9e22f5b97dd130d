"""The vote's weights, as the core holds them and as the descent sees them."""

import re
from pathlib import Path

import numpy as np

from chance import Array, Chance

RINGS = (
    [[(1, 0), (3, 3)]] * 4
    + [[(1, 0), (2, 2)]] * 2
    + [[(1, 0), (3, 3)]] * 4
    + [[(1, 0), (2, 2), (4, 0)]]
)
"""Of each of df_fitted_votes."""
SCENE_FEATURES, PATCH_FEATURES, PAIR_FEATURES = 9, 13, 4
PATCH_UNITS, PAIR_UNITS, MOST_RINGS, TERMS = 12, 8, 3, 22
WEIGHTS = np.dtype(
    [
        ("rings", "i4"),
        ("ring_steps", "i4", (MOST_RINGS, 2)),
        ("unit_bias", "f4", PATCH_UNITS),
        ("unit_of_scene", "f4", (SCENE_FEATURES, PATCH_UNITS)),
        ("unit_of_patch", "f4", (PATCH_FEATURES, PATCH_UNITS)),
        ("term_bias", "f4", TERMS),
        ("term_of_unit", "f4", (PATCH_UNITS, TERMS)),
        ("ring_bias", "f4", (MOST_RINGS, PAIR_UNITS)),
        ("pair_unit", "f4", (PAIR_FEATURES, PAIR_UNITS)),
        ("score_bias", "f4", MOST_RINGS),
        ("score_of_unit", "f4", PAIR_UNITS),
    ]
)
"""df_vote_weights"""
_INTEGERS = 1 + 2 * MOST_RINGS

# The descent sees features of about one size: each input's centre and spread.
_SCALES = {
    ("unit_of_scene", "unit_bias"): (
        [0.5, 2.5, 0.2, -2, 0.5, 0, 0.2, 0.4, 1],
        [1, 1, 0.5, 4, 0.3, 1.3, 0.3, 0.5, 0.2],
    ),
    ("unit_of_patch", "unit_bias"): (
        [0.3, 4, 1.5, 0.03, -7, -3, -1, 0.2, -5, -3, 7, 2, 2],
        [1.8, 3.5, 3.5, 0.2, 4, 4, 4, 0.4, 4, 4, 1.5, 2, 1.7],
    ),
    ("pair_unit", "ring_bias"): ([-5, 3, 0, -5], [4, 1.7, 0.4, 4]),
}


def floats_of(weights: Array) -> Array:
    """A view, with a row for each network."""
    return weights.view("f4").reshape(len(weights), -1)[:, _INTEGERS:]


def _for_raw_features(weights: Array) -> Array:
    for (layer, bias), (centre, spread) in _SCALES.items():
        weights[layer] /= np.array(spread, "f4")[:, None]
        offset = np.array(centre, "f4") @ weights[layer]
        weights[bias] -= offset[:, None] if bias == "ring_bias" else offset
    return weights


def _scaling() -> Array:
    basis = np.zeros(WEIGHTS.itemsize // 4 - _INTEGERS, WEIGHTS)
    floats_of(basis)[:] = np.eye(len(basis))
    return floats_of(_for_raw_features(basis)).copy()


SCALING = _scaling()
"""A position of the descent times this gives the core's floats."""


def random_weights(chance: Chance) -> Array:
    """Of all networks. A patch starts out keeping most of its own flow."""
    weights = np.zeros(len(RINGS), WEIGHTS)
    floats_of(weights)[:] = chance.normal(size=floats_of(weights).shape)
    for network, rings in zip(weights, RINGS, strict=True):
        network["rings"], network["ring_steps"][: len(rings)] = len(rings), rings
    for name in ("unit_of_scene", "unit_of_patch"):
        weights[name] /= (SCENE_FEATURES + PATCH_FEATURES) ** 0.5
    weights["term_of_unit"] *= np.array([0.5] * 2 * PAIR_UNITS + [0.1] * 6) / PATCH_UNITS**0.5
    weights["pair_unit"] /= PAIR_FEATURES**0.5
    weights["score_of_unit"] *= 0.4 / PAIR_UNITS**0.5
    weights["unit_bias"], weights["ring_bias"], weights["score_bias"] = 0.3, 0.5, -3
    weights["term_bias"] = [0] * 2 * PAIR_UNITS + [-6, -6, -2, -2, 0, 6]
    return _for_raw_features(weights)


def read_weights(path: Path) -> Array:
    """From a weights.c that the fit has written."""
    numbers = re.findall(r"-?\d[\d.e+-]*F?", path.read_text().partition("] = ")[2])
    if len(numbers) * 4 != len(RINGS) * WEIGHTS.itemsize:
        raise SystemExit(f"{path} holds {len(numbers)} numbers, so it is for another network")
    content = b"".join(
        (np.float32(n[:-1]) if n[-1] == "F" else np.int32(n)).tobytes() for n in numbers
    )
    return np.frombuffer(content, WEIGHTS).copy()


def members(weights: Array) -> list[list[Array]]:
    return [[np.asarray(network[name]) for name in WEIGHTS.names or ()] for network in weights]
