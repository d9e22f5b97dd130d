"""disflow eval."""

import json
import os
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._fields import read_field
from .._native import UsageError
from .._tools import score

_MEASURES = (
    ("EPE all", "epe", "px"),
    ("s0-10", "epe_0_10", "px"),
    ("s10-40", "epe_10_40", "px"),
    ("s40+", "epe_40", "px"),
    ("RMSE", "rmse", "px"),
    ("Out >2px", "above_2_percent", "%"),
    ("Out >3px", "above_3_percent", "%"),
    ("Fl", "outliers_percent", "%"),
)
"""The label, the key in JSON, and the unit."""


@dataclass(frozen=True)
class _Tally:
    """Sums over pixels, so that those of several files can be added."""

    sums: NDArray[np.float64]
    counts: NDArray[np.int64]
    missing: int

    @property
    def pixels(self) -> int:
        return int(self.counts[0])

    def values(self) -> list[float | None]:
        return [
            float(total / count) ** (0.5 if key == "rmse" else 1) if count else None
            for (_, key, _), total, count in zip(_MEASURES, self.sums, self.counts, strict=True)
        ]


def _white_pixels(path: Path, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """Only white counts, since Middlebury's masks mark occlusion with grey."""
    from .._reading.masks import read_levels

    if (levels := read_levels(path)).shape != shape:
        sizes = (*levels.shape[::-1], *shape[::-1])
        raise ValueError("the mask {} is {}x{}, but the ground truth is {}x{}".format(path, *sizes))
    return np.asarray((levels == levels.max()) & (levels > 0))


def _tally(arguments: Namespace, name: str, file: Path, truth_file: Path) -> _Tally:
    estimate, truth = read_field(file), read_field(truth_file)
    if estimate.ndim != truth.ndim:
        raise ValueError(f"{file}: one file holds flow and the other disparity")
    if estimate.shape != truth.shape:
        sizes = (*estimate.shape[1::-1], *truth.shape[1::-1])
        raise ValueError("size mismatch: {} is {}x{}, but its truth is {}x{}".format(file, *sizes))
    counted = np.ones(truth.shape[:2], bool)
    for path, counts_white in ((arguments.mask, True), (arguments.exclude, False)):
        if path is not None:
            image = path / f"{name}.png" if path.is_dir() else path
            counted &= _white_pixels(image, counted.shape) == counts_white
    scores = score(estimate, truth, counted)
    shares = scores.above_2, scores.above_3, scores.outliers
    means = [
        scores.mean,
        *scores.mean_by_speed,
        scores.root_mean_square**2,
        *(100 * s for s in shares),
    ]
    counts = np.array([scores.pixels, *scores.pixels_by_speed, *[scores.pixels] * 4])
    return _Tally(np.nan_to_num(means) * counts, counts, scores.missing)


def _list_fields(folder: Path) -> dict[str, Path]:
    """By their paths within the folder, without the extension."""
    fields: dict[str, Path] = {}
    for parent, _, names in os.walk(folder, followlinks=True):
        for path in (Path(parent, name) for name in sorted(names) if not name.startswith(".")):
            if path.suffix.lower() in (".flo", ".npy", ".pfm", ".png"):
                name = path.relative_to(folder).with_suffix("").as_posix()
                if (other := fields.setdefault(name, path)) != path:
                    raise ValueError(f"either {other} or {path} could be meant: move one away")
    return dict(sorted(fields.items()))


def _pairs(estimate: Path, truth: Path) -> dict[str, tuple[Path, Path]]:
    if estimate.is_dir() != truth.is_dir():
        raise UsageError("give two files or two folders")
    if not truth.is_dir():
        return {truth.stem: (estimate, truth)}
    estimates, truths = _list_fields(estimate), _list_fields(truth)
    for name in truths.keys() - estimates.keys():
        raise ValueError(f"{estimate} has no estimate for {truths[name]}")
    return {name: (estimates[name], path) for name, path in truths.items()}


def _note_on_missing(total: _Tally) -> str:
    return (
        f"Left out: {total.missing} pixels ({total.missing / (total.missing + total.pixels):.2%}) "
        "have a truth but no estimate. KITTI's own score counts such pixels, so these figures are "
        "not comparable with it."
    )


def _print_list(tally: _Tally) -> None:
    for (label, _, unit), value in zip(_MEASURES, tally.values(), strict=True):
        print(f"{label:10}", f"{'no pixels':>12}" if value is None else f"{value:12.4f} {unit}")
    print(f"{'pixels':10} {tally.pixels:12}\n{'missing':10} {tally.missing:12}")


def _print_table(rows: list[tuple[str, _Tally]]) -> None:
    print(*(f"{label:>9}" for label, _, _ in _MEASURES), f"{'pixels':>10} {'missing':>8}  file")
    for name, tally in rows:
        cells = (f"{'-':>9}" if value is None else f"{value:9.3f}" for value in tally.values())
        print(*cells, f"{tally.pixels:10} {tally.missing:8}  {name}")


def _entries(tally: _Tally) -> dict[str, float | None]:
    numbers = (value if value is None else json.loads(f"{value:.7g}") for value in tally.values())
    entries = dict(zip((key for _, key, _ in _MEASURES), numbers, strict=True))
    return entries | {"pixels": tally.pixels, "missing": tally.missing}


def run_eval(arguments: Namespace) -> int:
    tallies = {
        name: _tally(arguments, name, *files) for name, files in _pairs(*arguments.operands).items()
    }
    if not any(tally.pixels for tally in tallies.values()):
        raise ValueError("no pixel has both an estimate and a ground truth")
    total = _Tally(
        *(
            np.sum(parts, axis=0)
            for parts in zip(*(vars(t).values() for t in tallies.values()), strict=True)
        )
    )
    total = _Tally(total.sums, total.counts, int(total.missing))
    note = {"note": _note_on_missing(total)} if total.missing else {}
    if arguments.json:
        files = {name: _entries(tally) for name, tally in tallies.items()}
        print(json.dumps({"all": _entries(total), **note, "files": files}))
        return 0
    if arguments.operands[1].is_dir():
        _print_table([*tallies.items(), ("all", total)])
    else:
        _print_list(total)
    for text in note.values():
        print(text)
    return 0
