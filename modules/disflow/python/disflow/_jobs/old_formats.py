"""The records and marks of releases 1.0.0 to 1.3.0: formats 1 to 4. Their hashes must not change.

The command wrote .disflow-job in YAML, and the batch tool clip.json. Format 1 holds every setting
and no preset. The command lists its files from format 3 on, and the batch tool never did.
"""

import math
import os
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from .._reading.frames import Frames
from .._reading.images import read_image
from .._reading.masks import labels_by_colour
from .._reading.playlists import files_of_playlist
from .._reading.points import read_points
from .._reading.sequences import is_sequence
from .._reading.shaping import widened
from .._writing.names import ENDS, names_of
from .job import Job, digest_of, stamp_of
from .record import Ending, Record
from .signatures import (
    Content,
    blank_runs,
    changed_ns,
    content_of,
    has_lost_pages,
    is_cut_short,
    signature_of,
    size_in,
    starts_like_ours,
)

_NOT_GIVEN = "default"
_NO_LIMIT = 2**31 - 1
_WORD = 2**64 - 1
_FILE_CLOCK_EPOCHS = (6437664000 * 10**9, 0)  # in ns: libstdc++'s and libc++'s
_TIME_TO_COPY = 10**9  # ns
_SAMPLED_BYTES = 1 << 15
_PRESETS_OF_FORMAT_1: dict[str, tuple[float, ...]] = {
    "gradient_descent_iterations": (6, 8, 8, 8),
    "variational_refinement_iterations": (0, 1, 2, 6),
    "sor_iterations": (4, 4, 4, 5),
    "sor_omega": (1.85, 1.85, 1.85, 1.85),
    "variational_refinement_alpha": (12, 12, 12, 7),
    "variational_refinement_delta": (2, 2, 2, 2),
    "variational_refinement_gamma": (10, 10, 10, 10),
    "variational_refinement_epsilon": (0.005, 0.005, 0.005, 0.001),
}
"""ULTRAFAST to ACCURATE, in the settings that have changed since."""


def _hash(content: bytes | str) -> str:
    """FNV-1a."""
    state = 14695981039346656037
    for byte in os.fsencode(content):
        state = (state ^ byte) * 1099511628211 & _WORD
    return str(state)


def _hash_of_file(path: Path) -> str:
    lanes, size = [0] * 4, 0
    with path.open("rb") as file:
        while block := file.read(1 << 16):
            size += len(block)
            words = struct.unpack(f"<{-(-len(block) // 32) * 4}Q", block + bytes(-len(block) % 32))
            for lane, state in enumerate(lanes):
                for word in words[lane::4]:
                    state = (state ^ word) * 0x9E3779B97F4A7C15 + 1 & _WORD
                    state ^= state >> 32
                lanes[lane] = state
    return _hash(" ".join(map(str, [size, *lanes])))


def _digest(files: list[Path]) -> str:
    return _hash("".join(f"{_hash_of_file(file)} " for file in files))


def _fingerprints(files: list[Path]) -> list[str]:
    facts = [(file.name, file.stat()) for file in files]
    return [
        _hash("".join(f"{name} {s.st_size} {s.st_mtime_ns - epoch}" for name, s in facts))
        for epoch in _FILE_CLOCK_EPOCHS
    ]


def _stamps(files: list[Path], named: list[Path]) -> list[str]:
    facts = "".join(
        " {} {} {} {}".format(s.st_dev, s.st_ino, *divmod(s.st_ctime_ns, 10**9))
        for s in map(os.stat, files)
    )
    return [_hash(fingerprint + facts) for fingerprint in _fingerprints(named)]


def _hash_of_cargo(sources: dict[str, Path]) -> str:
    """Of the arrays in which release 1.3.0 held what it followed."""
    parts = [b""] * 3
    if "mask" in sources:
        parts[0] = labels_by_colour(sources["mask"]).tobytes()
    elif "picture" in sources:
        image = widened(read_image(sources["picture"], with_alpha=True), 4)
        picture = np.rint(image / (1 if image.dtype == np.uint8 else 257)).astype(np.uint32)
        picture[..., :3] = (picture[..., :3] * picture[..., 3:] + 128) // 255
        parts[1] = picture.astype(np.uint8).tobytes()
    else:
        parts[2] = read_points(sources["points"]).places.tobytes()
    return _hash(b";".join(parts) + b";")


def _frames_of_slow(job: Job, frames: int) -> tuple[float, int]:
    """The rate and the length of its result, with frames taken as evenly spaced."""
    assert job.recipe.task is not None
    next(iter(clip := Frames(job.clip.path, replace(job.clip.how, samples="grey"))))
    rate = job.recipe.task["fps"] or clip.facts.rate
    return float(rate), math.ceil(
        frames * job.recipe.task["factor"] * rate / clip.facts.rate - 1e-6
    )


def _is_task_of(text: str, job: Job) -> bool:
    if (task := job.recipe.task) is None:
        return text == _NOT_GIVEN
    if task["command"] == "follow":
        ignored = job.sources.get("ignore")
        without = f" without {_hash_of_file(ignored)}" if ignored else ""
        return text == f"follow {_hash_of_cargo(job.sources)}{without}"
    rate, most = _frames_of_slow(job, job.clip.how.limit or 0)
    is_plain = not task["skips_repeats"]
    return (
        is_plain
        and text == f"slow by {task['factor']:.9g} at {rate:.9g}, up to {most or _NO_LIMIT}"
    )


def _has_settings_of_format_1(stored: dict[str, float], job: Job) -> bool:
    preset, overrides = job.method._preset, job.method._overrides

    def agrees(name: str, value: float) -> bool:
        if name in overrides:
            return stored.get(name) == value
        return stored.get(name, value) in (value, *_PRESETS_OF_FORMAT_1.get(name, ())[preset:][:1])

    return all(agrees(*setting) for setting in job.method.options.items())


@dataclass
class _OldRecord(Record):
    version: int = 0
    is_old = True

    def _has_settings_of(self, settings: dict[str, float], job: Job) -> bool:
        if self.version == 1:
            return _has_settings_of_format_1(settings, job)
        return job.has_settings_of(int(self.job["preset"]), settings)


class _BatchRecord(_OldRecord):
    def _has_input_of(self, job: Job) -> bool:
        if self.version < 3:
            return bool(self.job["bytes"] == sum(f.stat().st_size for f in job.clip.named_files()))
        if self.version == 4:
            return job.has_input_of(self.job)
        path = job.clip.path
        files = job.clip.named_files() if is_sequence(path) else files_of_playlist(path)
        return bool(self.job["stamp"] == stamp_of(files) or self.job["digest"] == digest_of(files))

    def is_of(self, job: Job) -> bool:
        is_same = job.recipe.matches(self.job) and self._has_settings_of(self.job["settings"], job)
        return is_same and not job.clip.is_live and self._has_input_of(job)


class _CommandRecord(_OldRecord):
    def _has_flags_of(self, job: Job) -> bool:
        given = {name: text for name, text in self.job.items() if text != _NOT_GIVEN}
        recipe, size = job.recipe, tuple(map(int, re.findall(r"\d+", given.get("size", ""))))
        is_picture = recipe.format == "picture"
        numbers = ("step", "bound", "scale", "channel")
        stored = {name: float(given[name]) for name in numbers if name in given} | {
            "format": given.get("format", "flo" if self.files else recipe.format),
            "dtype": given.get("dtype", "float32"),
            "size": size[0] if len(size) == 1 else size or None,
            "arrows": "arrows" in given,
            "legend": is_picture and not (recipe.task or {"arrows", "no-legend"} & set(given)),
        }
        unrecorded = ("mask", "codec", "quality", "task", *["format"] * bool(recipe.task))
        return recipe.matches(stored | {name: getattr(recipe, name) for name in unrecorded})

    def _has_input_of(self, job: Job) -> bool:
        named = job.clip.named_files()
        mask = job.sources.get("mask" if job.recipe.task else "ignore")
        if mask is not None and not mask.is_file():
            return False
        if self.version < 4:
            masks = _fingerprints([mask]) if mask else [_NOT_GIVEN]
            has_input = self.job["input"] in _fingerprints(named)
            return has_input and self.job.get("mask", _NOT_GIVEN) in masks
        # It listed a playlist, other than DASH's, once more.
        is_listed_twice = (
            job.files[:1] == named and len(job.files) > 1 and not is_sequence(job.clip.path)
        )
        lists = [job.files, *[named + job.files] * is_listed_twice]
        has_input = any(self.job["stamp"] in _stamps(files, named) for files in lists) or any(
            self.job["input"] == _digest(files) for files in lists
        )
        return has_input and self.job["mask"] == (_digest([mask]) if mask else _NOT_GIVEN)

    def is_of(self, job: Job) -> bool:
        settings = {name: float(self.job[name]) for name in job.method.options if name in self.job}
        return (
            not job.clip.is_live
            and self._has_flags_of(job)
            and self._has_settings_of(settings, job)
            and _is_task_of(self.job.get("task", _NOT_GIVEN), job)
            and self._has_input_of(job)
        )


def entries_of_yaml(text: str) -> dict[str, Any]:
    entries: dict[str, Any] = dict(re.findall(r'^([\w-]+): "?(.*?)"?\r?$', text, re.MULTILINE))
    files = dict(re.findall(r"^ +- (\S+) (\d+-[\d-]+)\r?$", text, re.MULTILINE))
    _ = entries["input"]
    return entries | {"format_version": int(entries["format_version"]), "files": files}


def _unsigned(folder: Path, names: list[str]) -> dict[str, str]:
    """Only the size is known, of the formats whose files all have one."""
    sizes = [(folder / name).stat().st_size for name in names if (folder / name).is_file()]
    is_even = bool(names) and Path(names[0]).suffix not in ENDS
    return dict.fromkeys(names, f"{max(sizes, default=0) if is_even else 0}-?")


def _unlisted_names(folder: Path, file_format: str) -> Iterator[str]:
    """Such a run began without a file of its format in the folder, and then wrote them in order."""
    usual = None
    for name in (name for index in count() for name in names_of(file_format, index)):
        if not (path := folder / name).is_file():
            return
        with content_of(path) as content:
            header = content[: 26 if path.suffix == ".png" else 12]
            is_deep_if_due = path.suffix != ".png" or (header[24:25] == b"\x10") == (
                file_format == "kitti"
            )
            usual = usual or (
                header if starts_like_ours(path, content) and is_deep_if_due else None
            )
        if any(header) and not (usual or b"").startswith(header):
            return
        yield name


def record_of(path: Path, version: int, entries: dict[str, Any], is_of_batch: bool) -> Record:
    written_ns, folder = path.stat().st_mtime_ns, path.parent
    if is_of_batch:
        pairs, step = entries["pairs"], entries.get("step", 1)
        names = [name for index in range(pairs) for name in names_of(entries["format"], index)]
        ending = Ending(pairs, pairs + step, folder.suffix != ".incomplete", entries.get("cuts"))
        return _BatchRecord(entries, _unsigned(folder, names), ending, 0, written_ns, version)
    files = entries.pop("files")
    if version < 3:
        file_format = entries["format"].replace(_NOT_GIVEN, "flo")
        files = _unsigned(folder, list(_unlisted_names(folder, file_format)))
    return _CommandRecord(entries, files, None, 0, written_ns, version)


def is_old_signature(signature: str) -> bool:
    return "-" in signature


def _quick_signature(content: Content) -> str:
    parts = content[:1024] + content[len(content) // 2 :][:1024] + content[-1024:]
    return f"{len(content)}-{_hash(parts)}"


def _seems_whole(path: Path, content: Content, signature: str) -> bool:
    """Only its ends are read, since a finished collection is looked at again by every run."""
    runs = blank_runs(content, 0, _SAMPLED_BYTES) if content[-1] else blank_runs(content)
    return (
        starts_like_ours(path, content)
        and size_in(signature) in (0, len(content))
        and not (is_cut_short(path, content, signature) or has_lost_pages(content, runs))
    )


def is_intact(path: Path, signature: str, record: Record, may_delete: bool) -> bool:
    """Format 3 hashed only parts of a file, but wrote its record after the last one."""
    is_older = path.stat().st_mtime_ns <= record.written_ns + _TIME_TO_COPY
    with content_of(path) as content:
        if signature.endswith("?"):
            is_spared = may_delete and isinstance(record, _BatchRecord) and not is_older
            return _seems_whole(path, content, signature) and not is_spared
        if not f"{signature}-".startswith(f"{_quick_signature(content)}-"):
            return False
        runs = blank_runs(content)
        if signature.count("-") == 1:
            return (is_older or not may_delete) and not has_lost_pages(content, runs)
        # The whole hash is slow, so it is left to the cases of doubt.
        is_untouched = record.is_old and changed_ns(path) <= record.written_ns
        in_doubt = has_lost_pages(content, runs) or len(runs) == 1
    if in_doubt or (may_delete and not is_untouched):
        return signature.endswith(f"-{_hash_of_file(path)}")
    return True


def migrated_signature(path: Path, signature: str, record: Record) -> str:
    """For a record of today's format, which no longer tells by its time what was edited."""
    if not is_old_signature(signature) or signature.count("-") == 2:
        return signature
    return (
        signature_of(path)
        if is_intact(path, signature, record, True)
        else f"{path.stat().st_size}::"
    )


def is_marked(path: Path, mark: Path) -> bool:
    """A list or a table had its hash in a file beside it, and no record of its job."""
    return (
        mark.is_file()
        and mark.stat().st_size < 32
        and mark.read_text("latin-1") == _hash_of_file(path)
    )


def results_if_finished(job: Job, path: Path) -> int:
    """The length of a video or a table without a record, if the job gave that then; else 0."""
    if job.clip.is_live:
        return 0
    clip = Frames(job.clip.path, replace(job.clip.how, samples="grey", warn=lambda _: None))
    frames, task = sum(1 for _ in clip), job.recipe.task or {}
    if path.suffix.lower() == ".csv":
        rows = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)
        places, first = read_points(job.sources["points"]).places, rows[rows[:, 0] == 0, 2:4]
        has_points = first.shape == places.shape and np.allclose(first, places, atol=0.01)
        return frames if has_points and rows[-1, 0] + 1 == frames else 0
    if task.get("command") == "slow":
        frames = 0 if task["skips_repeats"] else _frames_of_slow(job, frames)[1]
    video = Frames(path, replace(clip.how, size=None, channel=None, limit=None))
    results = sum(1 for _ in video)
    is_upscaled = bool(task or job.method.get_option("use_upscaling"))
    has_size = not is_upscaled or all(
        0 <= a - b <= 1 for a, b in zip(video.size, clip.size, strict=True)
    )
    return results if has_size and results == frames - (0 if task else job.recipe.step) else 0


def is_unmarked_cut_list(path: Path) -> bool:
    """Releases up to 1.2.0 left no mark."""
    return path.is_file() and re.fullmatch(rb"([1-9]\d*\n)*", path.read_bytes()) is not None
