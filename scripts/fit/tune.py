"""Searches a preset's table over time and error together, on generated scenes."""

import argparse

import trial
from probe import LEVELS, PRESETS, Method
from scenes import make_scenes

Entry = tuple[str, int]
"""A member of the preset, or of its recipe for a level."""

_RANGES = {
    "steps": (1, 16),
    "passes": (1, 4),
    "neighbors": (1, 4),
    "trim": (0, 1),
    "extra_row_stride": (0, 2),
}
SEARCHING: dict[Entry, tuple[float, float, float]] = {
    **{(name, level): (1, *limits) for name, limits in _RANGES.items() for level in LEVELS},
    ("descent_tolerance", 0): (0.1, 0.1, 1),
}
"""Each entry's step, least and greatest value."""
REFINING: dict[Entry, tuple[float, float, float]] = {
    **{("iterations", level): (1, 0, 16) for level in LEVELS},
    ("sor_iterations", 0): (1, 1, 16),
}
LEAST_GAIN = 0.01
"""Of the cost. Times differ by about this much from run to run."""


def edited(preset: str, changes: dict[Entry, float]) -> Method:
    method = Method(preset)
    for (name, level), value in changes.items():
        method.edit(name, value, level)
    return method


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run tune", description=__doc__)
    parser.add_argument("preset", choices=PRESETS)
    parser.add_argument("--scenes", type=int, default=200)
    parser.add_argument("--worth", type=float, default=2, help="of 1%% of error, in %% of time")
    given = parser.parse_args()
    scenes, preset = make_scenes(trial.SEED, given.scenes), Method(given.preset)
    best: dict[Entry, float] = {}
    least_cost, bias = 1.0, trial.compare(Method(given.preset), preset, scenes).time
    refines = preset.get("variational_refinement_iterations") > 0
    for (name, level), (step, least, most) in [
        *(SEARCHING | (REFINING if refines else {})).items()
    ] * 2:
        present = edited(given.preset, best).edit(name, level=level)
        for value in (round(present - step, 2), round(present + step, 2)):
            if not least <= value <= most:
                continue
            changes = {**best, (name, level): value}
            result = trial.compare(edited(given.preset, changes), preset, scenes)
            result.time /= bias
            cost = result.time * result.error**given.worth
            if is_better := cost < least_cost - LEAST_GAIN:
                best, least_cost = changes, cost
            figures = f"time {result.time:.3f}, error {result.error:.3f}"
            print(f"{name}[{level}] = {value:g}: {figures}{', taken' * is_better}", flush=True)
    print("Best:", " ".join(f"{name}[{level}]={value:g}" for (name, level), value in best.items()))


if __name__ == "__main__":
    main()
