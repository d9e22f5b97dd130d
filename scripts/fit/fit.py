"""Makes the weights of the votes or of the classifiers from generated scenes."""

import argparse
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import classifier_training
import source
import vote
import vote_training
from chance import Array, Chance
from descent import Weights
from probe import Method, Vote
from scenes import Scene, make_scene, make_scenes
from vote_training import Level

RINGS: list[vote.Rings] = [[(1, 0), (3, 3)], [(1, 0), (3, 3)], [(1, 0), (2, 2), (4, 0)]]
"""Of each df_vote_kind."""


@dataclass
class Course:
    """Networks that run in the same calls, and so are fitted together."""

    kinds: list[int]
    presets: list[str]
    scenes: int
    steps: list[int]
    """Of each round. A vote changes what the next level sees, so a round watches the last one's."""
    is_stereo: bool = False


COURSES = (
    Course(
        [0, 1],
        ["ultrafast", "fast", "medium"] * 4 + ["accurate"],
        2400,
        [2000, 3000, 6000, 6000, 9000],
    ),
    Course([2], ["fast", "medium", "accurate"], 450, [1500, 1500, 3000], is_stereo=True),
)
CLASSIFIER_SCENES = 1500


def _votes_of(course: Course, weights: bytes, seed: int) -> list[Vote]:
    """On one scene, with no patch skipped or masked."""
    votes: list[Vote] = []
    method = Method("fast", course.is_stereo, {"use_tile_skipping": 0})
    method.probe(weights=weights, watch=votes.append).flow(
        replace(make_scene(seed, 0, course.is_stereo), mask=None)
    )
    return votes


def fit(course: Course, seed: int, scenes: list[Scene], share: float) -> list[list[Array]]:
    """Gives the members of each network's df_vote_weights."""
    chances = [Chance(seed, kind) for kind in range(len(RINGS))]
    weights = list(map(vote.first_weights, chances, RINGS))
    methods = [Method(preset, course.is_stereo) for preset in course.presets]
    levels: list[Level] = []

    def train(kind: int, round_: int) -> Weights:
        own, steps = (
            [level for level in levels if level.grid.kind == kind],
            int(course.steps[round_] * share),
        )
        return vote_training.train(
            weights[kind], RINGS[kind], own, chances[kind], steps, is_fresh=round_ == 0
        )

    for round_ in range(len(course.steps)):
        print(
            f"{'Stereo' if course.is_stereo else 'Flow'}: round {round_ + 1}",
            flush=True,
        )
        in_use = b"".join(map(source.as_bytes, map(vote.members, weights, RINGS)))
        levels.clear()
        for seen in _votes_of(course, in_use, seed):
            vote.check_twin(weights[seen.grid.kind], RINGS[seen.grid.kind], seen)
        for turn, scene in enumerate(scenes, round_):
            levels += vote_training.observe(methods[turn % len(methods)], in_use, scene, chances[0])
        with ThreadPoolExecutor() as pool:
            trainings = {kind: pool.submit(train, kind, round_) for kind in course.kinds}
        weights = [
            trainings[kind].result() if kind in trainings else old
            for kind, old in enumerate(weights)
        ]
    return [vote.members(weights[kind], RINGS[kind]) for kind in course.kinds]


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run fit", description="Fit the core's weights.")
    parser.add_argument("networks", choices=("votes", "classifiers"))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--share", type=float, default=1, help="of the usual scenes and steps")
    parser.add_argument("--output", type=Path, default=source.CORE, help="in place of the core")
    given = parser.parse_args()
    if given.networks == "classifiers":
        count = int(CLASSIFIER_SCENES * given.share)
        scenes = make_scenes(given.seed, count) + classifier_training.further_scenes(
            given.seed, count // 3
        )
        source.write(
            given.output,
            source.CLASSIFIERS,
            given.seed,
            classifier_training.fit(given.seed, scenes, given.share),
        )
        return
    networks = []
    for course in COURSES:
        scenes = make_scenes(given.seed, int(course.scenes * given.share), course.is_stereo)
        networks += fit(course, given.seed, scenes, given.share)
    source.write(given.output, source.VOTES, given.seed, networks)


if __name__ == "__main__":
    main()
