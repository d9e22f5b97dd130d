"""Stochastic descent for a few hundred weights."""

from collections.abc import Callable

import numpy as np

from chance import Array

_WARM_UP, _STEPS_PER_BASIS = 100, 250
_DAMPING = 0.003  # of the mean squared gradient


def descend(
    gradient_at: Callable[[Array, float], Array], start: Array, steps: int, rate: float
) -> Array:
    """Adam along the principal axes of the gradients, which so few weights let us find.

    gradient_at gets the weights, and the share of the steps that is done.
    """
    position = start.astype(np.float32)
    covariance, axes = np.zeros((start.size,) * 2, "f4"), np.eye(start.size, dtype="f4")
    momentum, squares, usual_length = np.zeros_like(position), np.zeros_like(position), 0.0
    recent: list[Array] = []
    for step in range(steps):
        gradient = gradient_at(position, step / steps).astype(np.float32)
        length = float(np.linalg.norm(gradient))
        usual_length = usual_length or length
        gradient *= min(1, 2 * usual_length / (length + 1e-12))
        usual_length += 0.05 * (min(length, 2 * usual_length) - usual_length)
        recent.append(gradient)
        if len(recent) >= min(max(step // 3, 50), _STEPS_PER_BASIS):
            block = np.array(recent)
            share = max(0.3, len(recent) / (step + 1))
            covariance += share * (block.T @ block / len(recent) - covariance)
            values, axes = np.linalg.eigh(covariance)
            squares, recent = values.clip(0), []
        along = gradient @ axes
        squares += 0.02 * (along**2 - squares)
        momentum += 0.1 * (gradient - momentum)
        damping = squares.mean() * (_DAMPING + 0.5 ** (step / _WARM_UP))
        pace = rate * min(step / _WARM_UP, 1, 1.5 * (1 - step / steps))
        position -= pace * (axes @ (momentum @ axes / np.sqrt(squares + damping + 1e-20)))
    return position
