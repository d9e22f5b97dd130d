"""Stochastic descent for a matrix of some thousand weights."""

import numpy as np

from chance import Array

_WARM_UP, _STEPS_PER_BASIS = 100, 250
_DAMPING = 0.003  # of the mean squared gradient


class Descent:
    """Adam along the principal axes of the gradients' rows and columns, which so few weights let
    us find (Vyas et al., SOAP, 2024)."""

    def __init__(self, start: Array, steps: int, rate: float) -> None:
        self.position = start.astype(np.float32)
        self._steps, self._rate, self._step, self._usual_length = steps, rate, 0, 0.0
        self._axes = [np.eye(side, dtype="f4") for side in start.shape]
        self._covariances = [np.zeros_like(axes) for axes in self._axes]
        self._momentum, self._squares = np.zeros((2, *start.shape), "f4")
        self._recent: list[Array] = []

    def _along_axes(self, gradient: Array) -> Array:
        return np.asarray(self._axes[0].T @ gradient @ self._axes[1])

    def _in_place(self, along: Array) -> Array:
        return np.asarray(self._axes[0] @ along @ self._axes[1].T)

    def _turn_axes(self) -> None:
        recent, momentum = np.array(self._recent), self._in_place(self._momentum)
        share, before = max(0.3, len(recent) / (self._step + 1)), list(self._axes)
        for side, covariance in enumerate(self._covariances):
            block = np.moveaxis(recent, side + 1, 2).reshape(-1, len(covariance))
            covariance += share * (block.T @ block / len(recent) - covariance)
            self._axes[side] = np.linalg.eigh(covariance)[1]
        rows, columns = ((old.T @ new) ** 2 for old, new in zip(before, self._axes, strict=True))
        self._squares = rows.T @ self._squares @ columns
        self._momentum, self._recent = self._along_axes(momentum), []

    def follow(self, gradient: Array) -> None:
        """Takes one of the steps."""
        step, length = self._step, float(np.linalg.norm(gradient))
        usual = self._usual_length or length
        gradient = gradient * np.float32(min(1, 2 * usual / (length + 1e-12)))
        self._usual_length = usual + 0.05 * (min(length, 2 * usual) - usual)
        self._recent.append(gradient)
        if len(self._recent) >= min(max(step // 3, 50), _STEPS_PER_BASIS):
            self._turn_axes()
        along = self._along_axes(gradient)
        self._squares += max(0.01, 1 / (step + 1)) * (along**2 - self._squares)
        self._momentum += 0.1 * (along - self._momentum)
        damping = self._squares.mean() * (_DAMPING + 0.5 ** (step / _WARM_UP)) + 1e-20
        pace = self._rate * min(step / _WARM_UP, 1, 1.5 * (1 - step / self._steps))
        self.position -= pace * self._in_place(self._momentum / np.sqrt(self._squares + damping))
        self._step += 1
