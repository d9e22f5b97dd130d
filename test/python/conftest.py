import cv2
import numpy as np
import pytest


@pytest.fixture(scope="session")
def view():
    """A 320x240 window on a texture. As the offset grows, the content moves left."""
    noise = np.random.default_rng(1).random((4, 60, 160), np.float32)
    layers = [
        cv2.resize(noise[i, : 60 >> i, : 160 >> i], (640, 240), interpolation=cv2.INTER_CUBIC)
        for i in range(4)
    ]
    texture = (np.mean(layers, axis=0) * 255).clip(0, 255).astype(np.uint8)
    return lambda offset: texture[:, offset : offset + 320].copy()


@pytest.fixture(scope="module")
def cluster():
    from disflow._batch.cluster import connect  # the command's tests need no Dask

    with connect(None, 2) as client:
        yield client
