"""clip.json: what a clip's folder was asked to hold, so that a later run can tell its own work.

It has the preset and the settings that the user gave, not the preset's values, which later
releases improve.
"""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from .._context import preset_value_in_1_0
from .._flow import DISOpticalFlow
from .._reading.playlists import files_of_playlist
from .._reading.sequences import is_sequence, list_frames

RECORD = "clip.json"
FORMAT_VERSION = 4


def read_record(folder: Path) -> dict[str, Any]:
    try:
        record: dict[str, Any] = json.loads((folder / RECORD).read_text())
        version, _ = record["format_version"], record["pairs"]
    except (FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError):
        raise FileExistsError(
            f"{folder} is in the way, and nothing shows that disflow-batch wrote it: move it away"
        ) from None
    if version > FORMAT_VERSION:
        raise ValueError(f"{RECORD} has format_version {version}, which needs a newer disflow")
    return record


def files_of(clip: Path) -> list[Path]:
    return list_frames(clip) if is_sequence(clip) else files_of_playlist(clip)


def _with_companions(files: list[Path]) -> list[Path]:
    """And the file that holds their layout, if they are OME-TIFFs that name one."""
    from .._reading.images import open_tiff

    tiff = open_tiff(files[0]) if files else None
    return [*files, tiff.layout.companion] if tiff and tiff.layout.companion else files


def digest_of(files: list[Path]) -> str:
    """Of their contents, in order."""
    digest = hashlib.sha256()
    for path in files:
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


def _stamp_of(files: list[Path]) -> str:
    """Changes whenever a file may have, and also when it was only copied."""
    facts = [
        (file.name, (s := file.stat()).st_size, s.st_mtime_ns, s.st_ctime_ns, s.st_ino)
        for file in files
    ]
    return hashlib.sha256(ascii(facts).encode()).hexdigest()


def describe_input(clip: Path) -> dict[str, Any]:
    files = _with_companions(files_of(clip))
    size = sum(file.stat().st_size for file in files)
    return {"bytes": size, "stamp": _stamp_of(files), "digest": digest_of(files)}


def is_of_input(record: dict[str, Any], clip: Path) -> bool:
    """Contents are read only if the stamp differs. Records before format 3 have just a size."""
    if record["format_version"] < 3:
        files = list_frames(clip) if is_sequence(clip) else [clip]
        return bool(record["bytes"] == sum(file.stat().st_size for file in files))
    files = files_of(clip)
    files = files if record["format_version"] == 3 else _with_companions(files)
    is_stamped = os.name != "nt" and record["stamp"] == _stamp_of(files)  # there, ctime is birth
    return bool(is_stamped or record["digest"] == digest_of(files))


def describe_method(method: DISOpticalFlow) -> dict[str, Any]:
    given = {name: method.get_option(name) for name in sorted(method._given)}
    return {"format_version": FORMAT_VERSION, "preset": method._preset, "settings": given}


def is_of_method(record: dict[str, Any], method: DISOpticalFlow) -> bool:
    version, stored = record["format_version"], record["settings"]
    preset = DISOpticalFlow(method._preset)

    def agrees(name: str, value: float) -> bool:
        given = name in method._given
        if name not in stored:
            return not given or value == preset.get_option(name)
        if version == 1 and not given:  # it holds every setting of release 1.0.0, and no preset
            return stored[name] in (value, preset_value_in_1_0(method._preset, name))
        return bool(stored[name] == value)

    same_preset = version == 1 or record["preset"] == method._preset
    return same_preset and all(agrees(*setting) for setting in method.options.items())
