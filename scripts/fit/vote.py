"""The vote's weights, as the core holds them and as the descent sees them."""

import re
from pathlib import Path

import numpy as np

from chance import Array, Chance
from probe import SCENE_FEATURES

RINGS = [(1, 0), (3, 3)], [(1, 0), (3, 3)], [(1, 1), (4, 0)], [(1, 0), (2, 2), (4, 0)]
"""Of each df_vote_kind."""
PATCH_FEATURES, PAIR_FEATURES, EXPERTS = 15, 4, 12
PATCH_UNITS, PAIR_UNITS, MOST_RINGS = 12, 8, 3
TERMS = 2 * PAIR_UNITS + 7
NETWORK = np.dtype(
    [
        ("unit_bias", "f4", PATCH_UNITS),
        ("unit_of_patch", "f4", (PATCH_FEATURES, PATCH_UNITS)),
        ("term_bias", "f4", TERMS),
        ("term_of_unit", "f4", (PATCH_UNITS, TERMS)),
        ("ring_bias", "f4", (MOST_RINGS, PAIR_UNITS)),
        ("pair_unit", "f4", (PAIR_FEATURES, PAIR_UNITS)),
        ("score_bias", "f4", MOST_RINGS),
        ("score_of_unit", "f4", PAIR_UNITS),
    ]
)
"""df_vote_network"""
NETWORK_WEIGHTS = NETWORK.itemsize // 4
WEIGHTS = np.dtype(
    [
        ("rings", "i4"),
        ("ring_steps", "i4", (MOST_RINGS, 2)),
        ("gate_bias", "f4", EXPERTS - 1),
        ("gate", "f4", (SCENE_FEATURES, EXPERTS - 1)),
        ("experts", "f4", (EXPERTS, NETWORK_WEIGHTS)),
    ]
)
"""df_vote_weights"""

# The descent sees features of about one size: each input's centre and spread.
_SCALES = {
    ("unit_of_patch", "unit_bias"): (
        [0.3, 4, 1.5, 0.03, -7, -3, -1, 0.2, -5, -3, 7, 2, 2, -4, 0.3],
        [1.8, 3.5, 3.5, 0.2, 4, 4, 4, 0.4, 4, 4, 1.5, 2, 1.7, 3.5, 0.7],
    ),
    ("pair_unit", "ring_bias"): ([-5, 3, 0, -5], [4, 1.7, 0.4, 4]),
}


def _scaling() -> Array:
    scaling = np.eye(NETWORK_WEIGHTS, dtype="f4")
    networks = scaling.view(NETWORK)[:, 0]
    for (layer, bias), (centre, spread) in _SCALES.items():
        networks[layer] /= np.array(spread, "f4")[:, None]
        offset = np.array(centre, "f4") @ networks[layer]
        networks[bias] -= offset[:, None] if bias == "ring_bias" else offset
    return scaling


SCALING = _scaling()
"""An expert as the descent sees it, times this, gives the core's."""


def random_weights(chance: Chance) -> Array:
    """Of all kinds, with the first expert alone. A patch starts out keeping most of its flow."""
    weights = np.zeros(len(RINGS), WEIGHTS)
    for kind, rings in zip(weights, RINGS, strict=True):
        kind["rings"], kind["ring_steps"][: len(rings)] = len(rings), rings
    floats = chance.normal(size=(len(RINGS), NETWORK_WEIGHTS)).astype("f4")
    networks = floats.view(NETWORK)[:, 0]
    networks["unit_of_patch"] /= PATCH_FEATURES**0.5
    networks["term_of_unit"] *= np.array([0.5] * 2 * PAIR_UNITS + [0.1] * 7) / PATCH_UNITS**0.5
    networks["pair_unit"] /= PAIR_FEATURES**0.5
    networks["score_of_unit"] *= 0.4 / PAIR_UNITS**0.5
    networks["unit_bias"], networks["ring_bias"], networks["score_bias"] = 0.3, 0.5, -3
    networks["term_bias"] = [0] * 2 * PAIR_UNITS + [-6, -6, -2, -2, -3, 0, 6]
    weights["experts"][:, 0] = floats @ SCALING
    return weights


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
