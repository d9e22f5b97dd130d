"""Settings as cv::FileStorage holds them."""

import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ._native import error

FORMAT_VERSION = 2


def _number(value: float) -> int | float:
    return int(value) if float(value).is_integer() and abs(value) < 2**31 else value


def format_settings(path: str | os.PathLike[str], name: str, options: dict[str, float]) -> str:
    """The path's extension chooses the syntax."""
    entries = {"name": name, **{key: _number(value) for key, value in options.items()}}
    extension = Path(path).suffix.lower()
    if extension == ".json":
        return json.dumps({name: entries}, indent=4) + "\n"
    if extension == ".xml":
        lines = "".join(f"  <{key}>{value}</{key}>\n" for key, value in entries.items())
        body = f"<opencv_storage>\n<{name}>\n{lines}</{name}>\n</opencv_storage>\n"
        return f'<?xml version="1.0"?>\n{body}'
    return f"%YAML:1.0\n---\n{name}:\n" + "".join(
        f"   {key}: {value}\n" for key, value in entries.items()
    )


_Entries = list[tuple[str, Any]]
"""Each name's value, or the entries below it."""


def _entries_of_xml(element: ElementTree.Element) -> _Entries:
    return [(child.tag, _entries_of_xml(child) or child.text) for child in element]


def _entries_of_yaml(text: str) -> _Entries:
    """Only what FileStorage writes for settings: names with values, at most one level down."""
    root: _Entries = []
    section = root
    for number, line in enumerate(text.splitlines(), 1):
        if re.fullmatch(r"\s*(#.*)?|%YAML.*|(---|\.\.\.)\s*", line):
            continue
        if not (entry := re.fullmatch(r"(\s*)([\w-]+)\s*:\s*([^#]*?)\s*(#.*)?", line)):
            raise error(f"line {number} is not a setting")
        indent, name, value, _ = entry.groups()
        if indent or value:
            (section if indent else root).append((name, value))
        else:
            root.append((name, section := []))
    return root


def _as_numbers(entries: Iterable[tuple[str, Any]]) -> dict[str, float]:
    numbers: dict[str, float] = {}
    for name, value in entries:
        if name in numbers:
            raise error(f"the setting {name} is there twice")
        if name != "name":
            word = str(value).strip().lower()
            try:
                numbers[name] = float({"true": "1", "false": "0"}.get(word, word))
            except ValueError:
                raise error(f"the saved setting {name} is not a number") from None
    return numbers


def entries_of_node(node: Any) -> dict[str, float]:
    """Of a cv2.FileNode."""
    values = [(name, node.getNode(name)) for name in (node.keys() if node.isMap() else ())]
    return _as_numbers(
        (name, v.real() if v.isInt() or v.isReal() else v.string()) for name, v in values
    )


def read_settings(path: str | os.PathLike[str]) -> dict[str, float]:
    """They stand at the top of the file, or in its first node."""
    content = Path(path).read_bytes()
    text = content.decode(json.detect_encoding(content), "replace")
    start = text.lstrip()
    try:
        if start.startswith("{"):
            entries = json.loads(text, object_pairs_hook=list)
        elif start.startswith("<"):
            entries = _entries_of_xml(ElementTree.fromstring(start))
        else:
            entries = _entries_of_yaml(text)
    except (json.JSONDecodeError, ElementTree.ParseError) as fault:
        raise error(str(fault)) from None
    for node in (entries, *(value for _, value in entries[:1])):
        if isinstance(node, list) and any(
            isinstance(entry, tuple) and entry[0] == "format_version" for entry in node
        ):
            return _as_numbers(node)
    return {}
