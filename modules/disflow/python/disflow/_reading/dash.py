"""The segments of a DASH manifest. PyAV's FFmpeg lacks DASH, and others pass over a missing one."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from .._native import error
from .xml_elements import parse_xml

_SECONDS = {"D": 86400, "H": 3600, "M": 60, "S": 1}
_ROUNDING = 0.1  # of the stated seconds
_FIELD = re.compile(r"\$(RepresentationID|Bandwidth|Number|Time)(?:%0(\d\d?)d)?\$")


def is_dash(head: bytes) -> bool:
    return head.startswith(b"<") and b"<MPD" in head


def require_listed(file: Path) -> Path:
    if not file.is_file():
        raise error(f"the playlist names {file}, which is missing")
    return file


def _merged(outermost_first: list[Element]) -> dict[str, str]:
    return {name: value for element in outermost_first for name, value in element.items()}


class _Manifest:
    def __init__(self, path: Path) -> None:
        root = parse_xml(path.read_bytes())
        if len(periods := root.findall("Period")) != 1:
            raise error("it is damaged, or does not have exactly one period")
        videos = [
            [root, periods[0], group, choice]
            for group in periods[0].findall("AdaptationSet")
            for choice in group.findall("Representation")
            if (facts := _merged([group, choice]))
            .get("contentType", facts.get("mimeType", ""))
            .startswith("video")
        ]
        if not videos:
            raise error("it has no video")
        self._scopes = max(videos, key=lambda scopes: float(scopes[-1].get("bandwidth", 0)))
        self._base = f"{path.parent}/"
        for url in self._inherited("BaseURL"):
            self._base = self._resolved(url.text or "")
        parts = re.findall(r"([\d.]+)([DHMS])", root.get("mediaPresentationDuration", ""))
        self._seconds = sum(float(count) * _SECONDS[unit] for count, unit in parts)

    def _inherited(self, name: str) -> list[Element]:
        return [found for scope in self._scopes if (found := scope.find(name)) is not None]

    def _resolved(self, name: str) -> str:
        return self._base[: self._base.rfind("/") + 1] + name

    def _filled(self, name: str, number: int, time: int) -> Path:
        video = self._scopes[-1]
        values = {
            "RepresentationID": video.get("id", ""),
            "Bandwidth": video.get("bandwidth", ""),
            "Number": str(number),
            "Time": str(time),
        }
        return Path(self._resolved(_FIELD.sub(lambda f: values[f[1]].zfill(int(f[2] or 0)), name)))

    def _of_template(self, parts: list[Element]) -> Iterator[Path]:
        rule = _merged(parts)
        scale, number, time = float(rule.get("timescale", 1)), int(rule.get("startNumber", 1)), 0
        last = None
        if "initialization" in rule:
            yield self._filled(rule["initialization"], 0, 0)
        runs = [run.attrib for part in parts for run in part.findall("SegmentTimeline/S")]
        for run in runs or [{"d": rule.get("duration", "0"), "r": "-1"}]:
            time, duration = int(run.get("t", time)), max(int(run.get("d", 1)), 1)
            # A count of 0 runs to the end, where the last segment may be a short one or none.
            count, left = int(run.get("r", 0)) + 1, (self._seconds * scale - time) / duration
            for i in range(count if count > 0 else math.ceil(left + _ROUNDING * scale / duration)):
                if (file := self._filled(rule.get("media", ""), number, time)) == last:
                    raise error("its segments all have one name")
                if count > 0 or i + 1 <= left or file.exists():
                    yield file
                number, time, last = number + 1, time + duration, file

    def segments(self) -> list[Path]:
        if templates := self._inherited("SegmentTemplate"):
            return list(map(require_listed, self._of_template(templates)))
        names = [
            entry.get(key)
            for listing in self._inherited("SegmentList")
            for tag, key in (("Initialization", "sourceURL"), ("SegmentURL", "media"))
            for entry in listing.findall(tag)
        ]
        # Several ranges of one file are that file.
        files = dict.fromkeys(
            self._resolved(name) if name else self._base for name in names or [""]
        )
        return [require_listed(Path(file)) for file in files]


def segments_of_dash(manifest: Path) -> list[Path]:
    """The files that, joined, hold its best video. Raises if one is missing."""
    try:
        return _Manifest(manifest).segments()
    except error:
        raise
    except (ValueError, OverflowError) as cause:
        raise error(f"it is damaged ({cause})") from None


def has_sound(manifest: Path) -> bool:
    kinds = (
        element.get("contentType", element.get("mimeType", ""))
        for element in parse_xml(manifest.read_bytes()).iter()
    )
    return any(kind.startswith("audio") for kind in kinds)
