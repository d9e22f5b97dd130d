"""Random draws, and the array types that the fitting shares."""

import importlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Size = tuple[int, int]
"""Width and height."""

cv2: Any = importlib.import_module("cv2")  # its stubs refuse too many of its own arguments
cv2.setNumThreads(1)


class Chance(np.random.Generator):
    def __init__(self, *seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def happens(self, probability: float) -> bool:
        return bool(self.random() < probability)

    def scale(self, low: float, high: float) -> float:
        """Every factor between them is as likely."""
        return float(low * (high / low) ** self.random())

    def vector(self, length: float) -> Array:
        angle = self.uniform(0, 2 * np.pi)
        return np.array([np.cos(angle), np.sin(angle)], np.float32) * np.float32(length)

    def noise(self, size: Size) -> Array:
        return self.standard_normal(size[::-1], np.float32)

    def swell(self, size: Size, wavelength: float) -> Array:
        """Smooth noise, with a deviation near 1."""
        cells = int(size[0] / wavelength * 2) + 2, int(size[1] / wavelength * 2) + 2
        return np.asarray(cv2.resize(self.noise(cells), size, interpolation=cv2.INTER_CUBIC))


def blurred(image: Array, sigma: float) -> Array:
    return np.asarray(cv2.GaussianBlur(image, (0, 0), sigma))


def sampled(image: Array, places: Array, border: int = cv2.BORDER_REFLECT) -> Array:
    return np.asarray(cv2.remap(image, places, None, cv2.INTER_CUBIC, borderMode=border))


def pixel_places(size: Size) -> Array:
    """(x, y) of each pixel."""
    return np.dstack(np.meshgrid(*(np.arange(side, dtype=np.float32) for side in size)))
