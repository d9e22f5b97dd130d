"""Stochastic descent for a few hundred weights."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax.flatten_util import ravel_pytree

from chance import Array

Weights = dict[str, Any]

_STEPS_PER_BASIS, _WARM_UP = 50, 100
_DAMPING = 0.003  # of the mean squared gradient


def descend(
    loss: Callable[..., Any],
    weights: Weights,
    batch: Callable[[float], tuple[Any, ...]],
    steps: int,
    rate: float,
) -> Weights:
    """Adam along the principal axes of the gradients, which so few weights let us find.

    batch is told what share of the steps is done, and gives the further arguments of loss.
    """
    flat, unravel = ravel_pytree(weights)
    gradient_of = jax.jit(jax.grad(lambda at, *rest: loss(unravel(at), *rest)))
    position = np.array(flat)
    trial = batch(0)
    plain = ravel_pytree(jax.grad(loss)(weights, *trial))[0]
    if np.linalg.norm(gradient_of(position, *trial) - plain) > 0.01 * np.linalg.norm(plain):
        # JAX 0.10.2 does so, and the fit then ends without an error, with useless weights.
        raise RuntimeError(
            f"JAX {jax.__version__} compiles the gradient wrongly: use the pinned one"
        )
    covariance, axes = np.zeros((flat.size,) * 2), np.eye(flat.size, dtype=np.float32)
    momentum, squares, usual_length = np.zeros_like(position), np.zeros_like(position), 1.0
    recent: list[Array] = []
    for step in range(steps):
        gradient = np.array(gradient_of(position, *batch(step / steps)))
        length = float(np.linalg.norm(gradient))
        gradient *= min(1, 2 * usual_length / (length + 1e-12))
        usual_length += 0.05 * (min(length, 2 * usual_length) - usual_length)
        recent.append(gradient)
        if len(recent) == _STEPS_PER_BASIS:
            covariance += 0.07 * (np.array(recent).T @ recent / len(recent) - covariance)
            values, vectors = np.linalg.eigh(covariance / (1 - 0.93 ** ((step + 1) / len(recent))))
            squares, axes, recent = values.clip(0).astype("f4"), vectors.astype("f4"), []
        momentum += 0.1 * (gradient - momentum)
        squares += 0.02 * ((gradient @ axes) ** 2 - squares)
        damping = squares.mean() * (_DAMPING + 0.5 ** (step / _WARM_UP))
        pace = rate * min(step / _WARM_UP, 1, 2 * (1 - step / steps))
        position -= pace * (axes @ (momentum @ axes / np.sqrt(squares + damping + 1e-20)))
    return {name: np.array(values) for name, values in unravel(position).items()}
