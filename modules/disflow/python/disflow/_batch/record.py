"""clip.json: what a clip's folder was asked to hold, so that a later run can tell its own work.

It has the preset and the settings that the user gave, not the preset's values, which later
releases improve.
"""

from typing import Any

from .._context import preset_value_in_1_0
from .._flow import DISOpticalFlow

RECORD = "clip.json"
FORMAT_VERSION = 2


def describe_method(method: DISOpticalFlow) -> dict[str, Any]:
    given = {name: method.get_option(name) for name in sorted(method._given)}
    return {"format_version": FORMAT_VERSION, "preset": method._preset, "settings": given}


def is_of_method(record: dict[str, Any], method: DISOpticalFlow) -> bool:
    version, stored = record["format_version"], record["settings"]
    if version > FORMAT_VERSION:
        raise ValueError(f"{RECORD} has format_version {version}, which needs a newer disflow")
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
