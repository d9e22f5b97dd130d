"""The classifiers' network: the twin of run_classifier in quality_kernels.h, with gradients."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from chance import Array, Chance
from descent import Weights, descend
from vote import rough_log2

FEATURES, UNITS, BATCH = 14, 12, 4096
COVERED = 0.9
"""The share of the errors that an expected error bounds."""


@dataclass
class Lesson:
    """Cases, what the classifier should say of each, and how much each counts."""

    features: Array
    answers: Array
    worth: Array


def odds_loss(log_odds: Any, shares: Any) -> Any:
    return jax.nn.softplus(log_odds) - shares * log_odds


def bound_loss(log_bound: Any, log_errors: Any) -> Any:
    """It is least where the bound covers that share of the errors."""
    excess = log_errors - log_bound
    return jnp.maximum(COVERED * excess, (COVERED - 1) * excess)


def verdicts(members: list[Array], features: Array) -> Array:
    """What the core's classifier with those members says."""
    count, unit_bias, unit, result_bias, result = members
    return np.asarray(
        (rough_log2(features) @ unit[:count] + unit_bias).clip(0) @ result + result_bias
    )


def train(
    lessons: list[Lesson], loss: Callable[[Any, Any], Any], chance: Chance, steps: int
) -> list[Array]:
    """Gives the members of a df_classifier."""
    features = rough_log2(np.concatenate([lesson.features for lesson in lessons]))
    answers = np.concatenate([lesson.answers for lesson in lessons]).astype(np.float32)
    ends = np.cumsum(np.concatenate([lesson.worth for lesson in lessons]), dtype=float)
    centre, spread = features[::7].mean(0, float), features[::7].std(0, float) + 0.3
    features = ((features - centre) / spread).astype(np.float32)
    count = features.shape[1]

    def batch(_: float) -> tuple[Array, Array]:
        drawn = np.searchsorted(ends, np.sort(chance.uniform(0, ends[-1], BATCH)))
        return features[drawn], answers[drawn]

    def mean_loss(weights: Weights, cases: Any, wanted: Any) -> Any:
        units = jax.nn.relu(cases @ weights["unit"] + weights["unit_bias"])
        return loss(units @ weights["result"] + weights["result_bias"], wanted).mean()

    first = {
        "unit_bias": np.full(UNITS, 0.3, "f4"),
        "unit": (chance.normal(size=(count, UNITS)) / count**0.5).astype("f4"),
        "result_bias": np.zeros((), "f4"),
        "result": chance.normal(0, 0.2, UNITS).astype("f4"),
    }
    weights = descend(mean_loss, first, batch, steps, 0.02)
    unit = weights["unit"] / spread[:, None]
    return [
        np.array(count, np.int32),
        weights["unit_bias"] - centre @ unit,
        np.pad(unit, ((0, FEATURES - count), (0, 0))),
        weights["result_bias"],
        weights["result"],
    ]
