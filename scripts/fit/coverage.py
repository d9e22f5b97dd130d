"""Prints the share of the errors that lie within the expected error, on scenes that the fit has
not seen. It fails unless each is from 85 to 95%."""

import argparse
import sys
from dataclasses import replace

import numpy as np

import trial
from chance import Array, Chance
from classifier_training import points_in, with_noise
from probe import Method, end_point_errors
from scenes import Scene, make_scenes

NOISES = 0, 2, 5, 10, 15
"""Grey levels that are added to each scene's own."""


def pixels_covered(method: Method, scene: Scene, chance: Chance) -> Array:
    flow, bounds = method.flow_with_error(scene)
    return np.array([(end_point_errors(flow, scene) <= bounds[::2, ::2]).mean()])


def points_covered(method: Method, scene: Scene, chance: Chance) -> Array:
    points = points_in(scene, chance)
    moved, bounds = method.track(scene, points)
    x, y = points.T.astype(int) // 2
    errors = np.linalg.norm(moved - points - scene.flow[y, x], axis=1)
    return np.asarray(errors <= bounds)[np.isfinite(bounds)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run coverage", description=__doc__)
    parser.add_argument("--scenes", type=int, default=300)
    scenes = [replace(s, mask=None) for s in make_scenes(trial.SEED, parser.parse_args().scenes)]
    rows = [(preset, pixels_covered) for preset in ("ultrafast", "fast", "medium", "accurate")]
    rows += [(preset, points_covered) for preset in ("fast", "medium")]
    chance, shares = Chance(trial.SEED), np.empty((len(rows), len(NOISES)))
    for column, noise in enumerate(NOISES):
        noisy = [with_noise(scene, noise, chance) for scene in scenes]
        for row, (preset, covered) in enumerate(rows):
            method = Method(preset)
            shares[row, column] = np.concatenate([covered(method, s, chance) for s in noisy]).mean()
    print("| added noise |", " | ".join(map(str, NOISES)), "|\n|---|" + "--:|" * len(NOISES))
    for (preset, covered), line in zip(rows, shares, strict=True):
        name = f"{preset.upper()}, {covered.__name__.split('_')[0]}"
        print(f"| {name} |", " | ".join(f"{share:.0%}" for share in line), "|")
    sys.exit(int(np.abs(shares - 0.9).max() > 0.05))


if __name__ == "__main__":
    main()
