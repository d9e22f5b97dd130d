"""Searches a preset's settings over time and error together, on generated scenes."""

import argparse

import trial
from probe import PRESETS, Method
from scenes import make_scenes

STEPS: dict[str, tuple[float, float]] = {
    "gradient_descent_iterations": (1, 1),
    "descent_tolerance": (0.1, 0.1),
    "propagation_passes": (1, 1),
    "propagation_neighbors": (1, 1),
    "light_scales": (1, 0),
    "inner_scales": (1, 0),
    "extra_row_stride": (1, 0),
    "variational_refinement_iterations": (1, 1),
    "refinement_ramp": (1, 1),
    "unrefined_scales": (1, 0),
    "sor_iterations": (1, 1),
}
"""Each option's step and least value. All are set, since setting one resets others."""
REFINING = list(STEPS)[-4:]
LEAST_GAIN = 0.01
"""Of the cost. Times differ by about this much from run to run."""


def neighbours(values: dict[str, float], name: str) -> list[dict[str, float]]:
    step, least = STEPS[name]
    near = round(values[name] - step, 2), round(values[name] + step, 2)
    return [{**values, name: value} for value in near if value >= least]


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run tune", description=__doc__)
    parser.add_argument("preset", choices=PRESETS)
    parser.add_argument("--scenes", type=int, default=200)
    parser.add_argument("--worth", type=float, default=2, help="of 1%% of error, in %% of time")
    given = parser.parse_args()
    scenes, preset = make_scenes(trial.SEED, given.scenes), Method(given.preset)
    best, least_cost = {name: preset.get(name) for name in STEPS}, 1.0
    bias = trial.compare(Method(given.preset), preset, scenes).time
    refines = best[REFINING[0]] > 0
    for name in [name for name in STEPS if refines or name not in REFINING] * 2:
        for values in neighbours(best, name):
            result = trial.compare(Method(given.preset, options=values), preset, scenes)
            result.time /= bias
            cost = result.time * result.error**given.worth
            if is_better := cost < least_cost - LEAST_GAIN:
                best, least_cost = values, cost
            figures = f"time {result.time:.3f}, error {result.error:.3f}"
            print(f"{name} = {values[name]:g}: {figures}{', taken' * is_better}", flush=True)
    print("Best:", " ".join(f"{name}={value:g}" for name, value in best.items()))


if __name__ == "__main__":
    main()
