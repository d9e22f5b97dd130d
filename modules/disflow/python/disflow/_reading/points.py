"""A table of points, as a person or a spreadsheet saves it."""

import csv
import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .._native import error
from .text import read_text

_NAME_HEADINGS = ("name", "label", "id", "point")


class Points(NamedTuple):
    places: Floats
    names: list[str] | None


class _Columns(NamedTuple):
    x: int
    y: int
    name: int | None
    width: int


def _fields_of(line: str, separator: str) -> list[str]:
    line = line.strip(" ") if separator == "\t" else line.strip()
    fields = [
        field.strip()
        for field in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    ]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _separator_of(line: str) -> str:
    unquoted = re.sub(r'"[^"]*"', "q", line.strip()).replace(",\t", ",")
    return next((mark for mark in ";\t,|" if mark in unquoted), " ")


def _number(field: str) -> float | None:
    """A comma that is left in a field is a decimal one."""
    text = field.replace(",", ".").replace("\N{MINUS SIGN}", "-")
    is_number = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", text, re.IGNORECASE)
    return float(text) if is_number and math.isfinite(float(text)) else None


def _header_of(line: str) -> _Columns | None:
    """Such as "x,y", "# y x" or "name;X (px);Y (px)". NumPy writes it as a comment."""
    text = line.lstrip("# ") if not line.startswith("#,") else line
    words = [word.lower() for word in _fields_of(text, _separator_of(text))]
    axes = [
        [
            n
            for n, word in enumerate(words)
            if re.fullmatch(rf"{axis}([ _]?[(\[]?(px|pixels?)[)\]]?)?", word)
        ]
        for axis in "xy"
    ]
    is_prose = (
        line.startswith("#")
        and _separator_of(text) == " "
        and len(words) > 2
        and words[0] not in ("x", "y", *_NAME_HEADINGS)
    )
    if [len(found) for found in axes] != [1, 1] or is_prose:
        return None
    others = [n for n, word in enumerate(words) if word and [n] not in axes]
    named = [words.index(heading) for heading in _NAME_HEADINGS if heading in words]
    return _Columns(
        axes[0][0], axes[1][0], next(iter(named + others * (len(others) == 1)), None), len(words)
    )


def _is_comment(line: str) -> bool:
    """Not so "#N/A,80", which a spreadsheet writes for a value that it lacks, nor "#7,10,20"."""
    is_row = any(
        _number(field) is not None or field.startswith("#")
        for field in _fields_of(line, _separator_of(line))[1:]
    )
    return (
        line.startswith("#")
        and (line[1:2] in "# \t" or not is_row)
        and not re.match(r"##+[,;\t]", line)
    )


def _columns_of(fields: list[str]) -> _Columns:
    """Without a header: x and y, and maybe a name before or after them."""
    texts = [n for n, field in enumerate(fields) if _number(field) is None]
    if len(fields) == 3 and texts in ([0], [2]) and fields[texts[0]]:
        return _Columns(1, 2, 0, 3) if texts == [0] else _Columns(0, 1, 2, 3)
    return _Columns(0, 1, None, 2)


def read_points(path: Path) -> Points:
    try:
        lines = list(enumerate(re.split(r"\r\n|\r|\n", read_text(path)), 1))
    except OSError as cause:
        raise OSError(f"cannot read {path}: {cause.strerror}") from None
    columns = separator = None
    places, names, titles = list[object](), list[str](), list[int]()
    for number, line in lines:
        if not places and (header := _header_of(line.strip())):
            columns, titles = header, []
            separator = None if line.lstrip().startswith("#") else _separator_of(line)
            continue
        if _is_comment(line.strip()) or not line.strip(' \t,;"'):
            continue
        line = re.sub(r"(?<=\d)\s+#\s.*", "", line)
        fields = _fields_of(line, separator or _separator_of(line))
        if columns is None and all(_number(field) is None and field[:1] != "#" for field in fields):
            titles.append(number)  # if a header follows
            continue
        columns = columns or _columns_of(fields)
        fields += [""] * (columns.width - len(fields))
        place = _number(fields[columns.x]), _number(fields[columns.y])
        if None in place or len(fields) > columns.width or titles:
            number, line = lines[titles[0] - 1] if titles else (number, line)
            raise error(
                f"{path}, line {number}: expected two numbers, x and y, but it reads "
                f'"{line.strip()[:60]}"; with further columns, start with a header such as name,x,y'
            )
        places.append(place)
        names.append("" if columns.name is None else fields[columns.name])
    if not places:
        raise error(f"{path} holds no points")
    return Points(np.array(places, np.float32), names if any(names) else None)
