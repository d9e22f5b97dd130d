"""Prints the table of doc/algorithm.md: each addition to the paper is switched off alone."""

import argparse
from typing import NamedTuple

import numpy as np

import trial
from chance import Chance
from probe import LEVELS, SHARPENING, Method
from scenes import Scene, make_scenes


class Addition(NamedTuple):
    name: str
    preset: str
    switch: str | int
    """The option or the preset's member that is switched off, or the bit of its df_addition."""
    job: str


ADDITIONS = (
    Addition(
        "stuck pixels",
        "fast",
        "use_stuck_pixel_repair",
        "Replaces specks that both frames have while the scene around them changes.",
    ),
    Addition(
        "aliasing check",
        "fast",
        0,
        "Starts below a level on which the contrast collapses or a pattern folds back.",
    ),
    Addition(
        "[far shifts](#where-the-search-starts-and-ends)",
        "fast",
        6,
        "Tries every whole shift of the coarsest level, and starts lower under a small mask.",
    ),
    Addition(
        "blank check",
        "fast",
        1,
        "Gives no motion if one frame has almost no contrast and nothing matches.",
    ),
    Addition(
        "[relighting](#light)",
        "fast",
        "use_relighting",
        "Gives the first frame the second's light.",
    ),
    Addition(
        "[still tiles](#tiles)", "medium", "use_tile_skipping", "Leaves out what has not changed."
    ),
    Addition(
        "[plain tiles](#tiles)",
        "accurate",
        "plain_gradient",
        "Leaves tiles with little texture unrefined.",
    ),
    Addition(
        "propagation",
        "fast",
        "use_spatial_propagation",
        "Patches try their neighbours' flow. An unmatched one returns to its start.",
    ),
    Addition(
        "[jumps](#where-the-search-starts-and-ends)",
        "fast",
        2,
        "On the coarsest levels, poorly matched patches also look 3 px away, and at no motion.",
    ),
    Addition(
        "inner patch",
        "fast",
        "trim",
        "Matches only the inner 6x6 pixels on the finest levels, which keeps outlines sharper.",
    ),
    Addition(
        "fraction correction",
        "fast",
        "fraction_correction",
        "Corrects the bias of bilinear sampling, which shows on fine texture.",
    ),
    Addition(
        "[vote](#the-vote)",
        "fast",
        "votes",
        "Blends each patch's flow with its neighbours', by fitted weights.",
    ),
    Addition("second vote", "medium", "votes_twice", "Votes again, among other neighbours."),
    Addition(
        "grain check",
        "medium",
        "refines_only_grainy_frames",
        "Refines the finest level only in frames with fine texture nearly all over.",
    ),
    Addition(
        "still pixels",
        "fast",
        "stops_still_pixels",
        "Under unmatched patches, a pixel that has not changed gets no motion, as on subtitles.",
    ),
    Addition(
        "edge-aware smoothness",
        "medium",
        "edge_sensitivity",
        "Weakens the refinement's smoothness across edges of the image.",
    ),
    Addition(
        "[noise smoothing](#noise-and-classifiers)",
        "accurate",
        "smooths_by_noise",
        "Lets the refinement's smoothness follow the noise.",
    ),
    Addition(
        "fine filters",
        "medium",
        "uses_fine_filters",
        "Refines with cubic B-spline warping and five-point derivatives.",
    ),
    Addition(
        "close coarse patches",
        "accurate",
        "stride_quarters",
        "Gives small things more patches on the coarse levels.",
    ),
    Addition(
        "[wide search](#wide-matching)",
        "accurate",
        4,
        "Finds things that move by more than their size.",
    ),
    Addition(
        "[patch filling](#wide-matching)",
        "accurate",
        3,
        "Inpaints the patches that the other direction does not confirm.",
    ),
    Addition(
        "pixel filling",
        "accurate",
        "fills_occlusions",
        "Gives occluded pixels a median of those that look alike, and lowers their data terms.",
    ),
    Addition(
        "sharpening",
        "accurate",
        "sharpening",
        "A short search and the refinement at full size.",
    ),
    Addition(
        "occluded inheritance",
        "accurate",
        5,
        "Keeps that search away from pixels that were clearly occluded on the level above.",
    ),
    Addition(
        "median",
        "accurate",
        "takes_median",
        "Ends the finest level with an edge-aware median.",
    ),
)


def add_faults(scenes: list[Scene]) -> None:
    """Those that the vote has no part in, and so the fit's scenes lack."""
    chance = Chance(trial.SEED)
    for scene in scenes[::20]:
        stuck, grey = (
            chance.random(scene.frames[0].shape) < chance.scale(1e-3, 1e-2),
            chance.choice((0, 255)),
        )
        for frame in scene.frames:
            frame[stuck] = grey
    for scene in scenes[1::100]:  # a fade
        scene.frames[chance.integers(2)][:] = scene.flow[:] = 0


def without(addition: Addition) -> Method:
    if isinstance(addition.switch, int):
        return Method(addition.preset).probe(without=1 << addition.switch)
    if addition.switch.startswith("use_"):
        return Method(addition.preset, options={addition.switch: 0})
    if addition.switch == "sharpening":
        method = Method(addition.preset, options={"finest_scale": 1})
        method.edit("passes", 0, SHARPENING)
        return method
    method = Method(addition.preset)
    for level in (SHARPENING, *LEVELS):
        method.edit(addition.switch, 4 if addition.switch == "stride_quarters" else 0, level)
    return method


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run ablate", description=__doc__)
    parser.add_argument("--scenes", type=int, default=400)
    scenes = make_scenes(trial.SEED, parser.parse_args().scenes)
    add_faults(scenes)
    print("| addition | what it does | preset | error without | at worst | time without |")
    print("|---|---|---|--:|--:|--:|")
    for addition in ADDITIONS:
        result = trial.compare(without(addition), Method(addition.preset), scenes)
        worst = np.sort(result.errors)[-3:].mean()
        figures = f"{result.error:.2f} | {worst:.1f} | {result.time:.2f}"
        print(
            f"| {addition.name} | {addition.job} | {addition.preset.upper()} | {figures} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
