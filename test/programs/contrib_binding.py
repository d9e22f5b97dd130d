"""The binding that OpenCV's own build generates. Run by ./run contrib."""

import tempfile

import cv2
import numpy as np

wide = np.random.default_rng(1).integers(0, 256, (120, 162), np.uint8)
first, second = wide[:, 2:], wide[:, :-2]

dis = cv2.disflow.createDISOpticalFlow(cv2.disflow.PRESET_MEDIUM)
assert isinstance(dis, cv2.DISOpticalFlow)
dis.setPatchSize(12)
assert abs(dis.calc(first, second, None)[..., 0].mean() - 2) < 0.1
assert dis.calcTwoWay(first, second)[3].shape == first.shape
assert abs(cv2.disflow.createStereoMatcher().compute(second, first).mean() - 32) < 2

with tempfile.NamedTemporaryFile(suffix=".yml") as file:
    dis.save(file.name)
    storage = cv2.FileStorage(file.name, cv2.FILE_STORAGE_READ)
    loaded = cv2.disflow.createDISOpticalFlow()
    loaded.read(storage.getFirstTopLevelNode())
    assert loaded.getPatchSize() == 12

print("cv2.disflow works")
