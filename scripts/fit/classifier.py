"""The classifiers' network: the twin of run_classifier in quality_kernels.h, with gradients."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chance import Array, Chance
from descent import Descent

FEATURES, UNITS, BATCH = 14, 12, 4096
COVERED = 0.9
"""The share of the errors that an expected error bounds."""


@dataclass
class Lesson:
    """Cases, what the classifier should say of each, and how much each counts."""

    features: Array
    answers: Array
    worth: Array


def rough_log2(positive: Array) -> Array:
    return positive.astype(np.float32).view(np.int32).astype(np.float32) * 2.0**-23 - 127


def odds_slope(log_odds: Array, shares: Array) -> Array:
    """Of the cross-entropy."""
    return np.asarray(0.5 + 0.5 * np.tanh(log_odds / 2) - shares)


def bound_slope(log_bound: Array, log_errors: Array) -> Array:
    """Of a loss that is least where the bound covers that share of the errors."""
    return np.asarray((log_bound > log_errors) - np.float32(COVERED))


def verdicts(members: list[Array], features: Array) -> Array:
    """What the core's classifier with those members says."""
    count, unit_bias, unit, result_bias, result = members
    return np.asarray(
        (rough_log2(features) @ unit[:count] + unit_bias).clip(0) @ result + result_bias
    )


def train(
    lessons: list[Lesson], slope: Callable[[Array, Array], Array], chance: Chance, steps: int
) -> list[Array]:
    """Gives the members of a df_classifier. slope is the loss's derivative."""
    features = rough_log2(np.concatenate([lesson.features for lesson in lessons]))
    answers = np.concatenate([lesson.answers for lesson in lessons]).astype(np.float32)
    ends = np.cumsum(np.concatenate([lesson.worth for lesson in lessons]), dtype=float)
    centre, spread = features[::7].mean(0, float), features[::7].std(0, float) + 0.3
    features = ((features - centre) / spread).astype(np.float32)
    count = features.shape[1]

    features = np.c_[features, np.ones(len(features), "f4")]  # for the bias
    first = np.r_[
        chance.normal(size=count * UNITS) / count**0.5,
        [0.3] * UNITS,
        chance.normal(0, 0.2, UNITS),
        0,
    ]

    def parts(position: Array) -> tuple[Array, Array, Array]:
        return position[: -UNITS - 1].reshape(-1, UNITS), position[-UNITS - 1 : -1], position[-1]

    def gradient_at(position: Array) -> Array:
        drawn = np.searchsorted(ends, np.sort(chance.uniform(0, ends[-1], BATCH)))
        (unit, result, bias), cases = parts(position), features[drawn]
        units = (cases @ unit).clip(0)
        by_result = slope(units @ result + bias, answers[drawn]) / BATCH
        by_unit = cases.T @ ((units > 0) * by_result[:, None]) * result
        return np.asarray(np.r_[by_unit.ravel(), by_result @ units, by_result.sum()])

    descent = Descent(first[None], steps, 0.02)
    for _ in range(steps):
        descent.follow(gradient_at(descent.position[0]).astype("f4")[None])
    scaled, result, result_bias = parts(descent.position[0])
    unit = scaled[:-1] / spread[:, None]
    return [
        np.array(count, np.int32),
        scaled[-1] - centre @ unit,
        np.pad(unit, ((0, FEATURES - count), (0, 0))),
        np.asarray(result_bias),
        result,
    ]
