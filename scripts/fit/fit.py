"""Makes the weights of the votes or of the classifiers from generated scenes."""

import argparse
import os
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

import classifier_training
import source
import trial
import vote
import vote_training
from chance import Array, Chance
from probe import Method
from scenes import Scene, another_view, make_scene, make_scenes, through_window
from vote_training import Level


@dataclass
class Course:
    """Kinds of vote that run in the same calls, and so are fitted together."""

    kinds: list[int]
    presets: list[list[str]]
    """A scene is watched with one of each list."""
    rounds: list[tuple[int, int, float]]
    """Each one's new scenes, steps and rate. A vote changes what the next level sees, so a round
    watches with the last one's weights. It also learns from what the rounds before it saw."""
    held_out: int
    is_stereo: bool = False


COURSES = (
    Course(
        [0, 1, 2],
        [["ultrafast", "fast"], ["fast", "medium"], ["medium", "medium", "accurate"]],
        [
            (300, 2000, 0.015),
            (700, 4000, 0.012),
            (1500, 8000, 0.008),
            (2000, 12000, 0.005),
            (2000, 14000, 0.003),
            (1500, 8000, 0.0015),
        ],
        1000,
    ),
    Course(
        [3],
        [["ultrafast", "fast", "fast"], ["medium", "medium", "medium", "accurate"]],
        [(150, 1500, 0.015), (350, 3000, 0.01), (600, 8000, 0.005)],
        120,
        is_stereo=True,
    ),
)
REMEMBERED_ROUNDS = 3
CLASSIFIER_SCENES = 1500
_POOL = ThreadPoolExecutor(os.cpu_count())


def _observe(course: Course, seed: int, weights: Array, index: int) -> list[Level]:
    scene, chance = make_scene(seed, index, course.is_stereo), Chance(seed, index, 3)
    if scene.kind in ("pan", "layers", "travel") and chance.happens(0.15):
        scene = through_window(scene, chance)
    methods = [Method(each[index % len(each)], course.is_stereo) for each in course.presets]
    for method in methods:  # as users' settings do, so that no network relies on a preset's grid
        if chance.happens(0.08):
            method.edit("trim", 0)
        if chance.happens(0.1):
            size = int(chance.choice((4, 6, 8, 8, 12, 16, 24)))
            method.set("patch_size", size)
            method.set("patch_stride", max(int(size * chance.scale(0.35, 1.3)), 3))
        if chance.happens(0.05):
            method.set("finest_scale", int(chance.integers(1, 4)))
        if chance.happens(0.2):
            method.edit("extra_row_stride", int(method.edit("extra_row_stride") == 0))
        if not course.is_stereo and chance.happens(0.3 if scene.kind == "pattern" else 0.02):
            reach = np.log2(np.abs(scene.flow).max() / 2 + 1e-3)
            method.set("coarsest_scale", max(int(np.ceil(reach)), 0))
        if scene.kind == "hinted" and chance.happens(0.25):
            method.set("coarsest_scale", int(chance.integers(1, 4)))
    return [
        level
        for method in methods
        for level in vote_training.observe(
            method, weights, another_view(scene, chance, course.is_stereo), chance
        )
    ]


def held_out_errors(course: Course, weights: Array, scenes: list[Scene]) -> dict[str, float]:
    """Of each preset's final flow: the geometric mean over the scenes."""

    def error_of(preset: str, scene: Scene) -> float:
        flow = Method(preset, course.is_stereo).probe(weights=weights.tobytes()).flow(scene)
        return float(np.log(vote_training.felt_error(flow, scene) + trial.NEGLIGIBLE))

    presets = dict.fromkeys(chain(*course.presets))
    return {
        p: float(np.exp(np.mean(list(_POOL.map(partial(error_of, p), scenes))))) for p in presets
    }


def fit(course: Course, seed: int, weights: Array, is_fresh: bool, share: float) -> Array:
    """Gives the weights of the round with the least error on held-out scenes."""
    held_out, started = make_scenes(trial.SEED, course.held_out, course.is_stereo), time.monotonic()
    results: list[tuple[float, Array]] = []
    seen: list[list[Level]] = []

    def report(title: str) -> None:
        errors = held_out_errors(course, weights, held_out)
        results.append((float(np.log(list(errors.values())).sum()), weights))
        figures = ", ".join(f"{preset} {error:.4f}" for preset, error in errors.items())
        name, seconds = "Stereo" if course.is_stereo else "Flow", time.monotonic() - started
        print(f"{name}, {title}: {figures} px ({seconds:.0f} s)", flush=True)

    def train(kind: int, round_: int) -> Array:
        _, steps, rate = course.rounds[round_]
        own, chance = weights[kind : kind + 1], Chance(seed, kind, round_, 4)
        vote_training.check_twin(own, [level for level in seen[-1] if level.kind == kind])
        levels = [level for level in chain(*seen) if level.kind == kind]
        return vote_training.train(
            own, levels, chance, int(steps * share), rate, is_fresh and round_ == 0
        )

    if not is_fresh:
        report("as given")
    end = 0
    for round_, (count, _, _) in enumerate(course.rounds):
        indices = range(end, end := end + int(count * share))
        seen = seen[1 - REMEMBERED_ROUNDS :]
        seen.append(list(chain(*_POOL.map(partial(_observe, course, seed, weights), indices))))
        with ThreadPoolExecutor(len(course.kinds)) as pool:
            trained = list(pool.map(partial(train, round_=round_), course.kinds))
        weights = weights.copy()
        weights[course.kinds] = np.concatenate(trained)
        report(f"round {round_ + 1}")
    return min(results, key=lambda result: result[0])[1]


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run fit", description="Fit the core's weights.")
    parser.add_argument("networks", choices=("votes", "classifiers"))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--start", type=Path, help="a vote/weights.c to go on from")
    parser.add_argument("--share", type=float, default=1, help="of the usual scenes and steps")
    parser.add_argument("--output", type=Path, default=source.CORE, help="in place of the core")
    given = parser.parse_args()
    if given.seed == trial.SEED:
        parser.error("that seed makes the held-out scenes")
    command = f"--seed {given.seed}" + f" --share {given.share:g}" * (given.share != 1)
    if given.networks == "classifiers":
        count = int(CLASSIFIER_SCENES * given.share)
        scenes = make_scenes(given.seed, count) + classifier_training.further_scenes(
            given.seed, count // 2
        )
        source.write(
            given.output,
            source.CLASSIFIERS,
            command,
            classifier_training.fit(given.seed, scenes, given.share),
        )
        return
    weights = (
        vote.read_weights(given.start)
        if given.start
        else vote.random_weights(Chance(given.seed, 5))
    )
    for course in COURSES:
        weights = fit(course, given.seed, weights, not given.start, given.share)
    source.write(
        given.output,
        source.VOTES,
        command + " --start ..." * bool(given.start),
        vote.members(weights),
    )


if __name__ == "__main__":
    main()
