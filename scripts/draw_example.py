"""Draws the README's picture: small, fast discs over a slow pan, in OpenCV's flow and ours."""

import sys
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

import disflow

WIDTH, HEIGHT = 960, 480
PAN = (5, 2)
# Centre, radius and motion.
DISCS = (
    ((130, 120), 28, (70, 25)),
    ((380, 340), 24, (-90, 20)),
    ((520, 130), 32, (20, 75)),
    ((700, 380), 26, (60, -60)),
    ((860, 150), 22, (-55, -45)),
)
FULL_COLOUR = 90.0  # pixels of motion


def texture(seed: int) -> NDArray[Any]:
    random = np.random.default_rng(seed)
    total = np.zeros((HEIGHT, WIDTH, 3)) + random.uniform(80, 170, 3)
    for grain in (3, 6, 12, 24, 48):
        noise = random.normal(0, 13, (HEIGHT // grain, WIDTH // grain))
        total += cv2.resize(noise, (WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC)[..., None]
    return np.asarray(total.clip(0, 255), np.uint8)


def scene() -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    first = texture(0)
    second = np.roll(first, PAN, (1, 0))
    truth = np.full((HEIGHT, WIDTH, 2), PAN, np.float32)
    rows, columns = np.mgrid[:HEIGHT, :WIDTH]
    for seed, ((x, y), radius, (u, v)) in enumerate(DISCS, 1):
        inside = np.hypot(columns - x, rows - y) <= radius
        first[inside] = second[rows[inside] + v, columns[inside] + u] = texture(seed)[inside]
        truth[inside] = u, v
    return first, second, truth


def panel(picture: NDArray[Any], title: str) -> NDArray[Any]:
    small = cv2.resize(picture, (WIDTH // 2, HEIGHT // 2), interpolation=cv2.INTER_AREA)
    framed = cv2.copyMakeBorder(small, 28, 2, 2, 2, cv2.BORDER_CONSTANT, value=(40, 40, 40))
    cv2.putText(framed, title, (8, 20), cv2.FONT_HERSHEY_SIMPLEX, 0.55, (255,) * 3, 1, cv2.LINE_AA)
    return np.asarray(framed)


def main(output: str) -> None:
    first, second, truth = scene()
    grey = [cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) for frame in (first, second)]
    peer = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    flows = {
        "true motion": truth,
        "OpenCV's DIS, MEDIUM (its best preset)": peer.calc(grey[0], grey[1], np.empty(0)),
        "disflow, ACCURATE": disflow.flow(grey[0], grey[1], preset="accurate"),
    }
    panels = [panel(cv2.addWeighted(first, 0.65, second, 0.35, 0), "both frames, overlaid")]
    panels += [panel(disflow.colorize(flow, FULL_COLOUR), title) for title, flow in flows.items()]
    cv2.imwrite(output, np.vstack([np.hstack(panels[:2]), np.hstack(panels[2:])]))


if __name__ == "__main__":
    main(sys.argv[1])
