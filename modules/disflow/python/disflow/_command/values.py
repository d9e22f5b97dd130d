"""The values of flags, for the command and the batch tool."""

import math
import re
from argparse import ArgumentTypeError
from fractions import Fraction
from pathlib import Path

from .._context import PRESETS


def number(text: str) -> float:
    if not (
        re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) and math.isfinite(float(text))
    ):
        raise ArgumentTypeError(f'needs a number, not "{text}"')
    return float(text)


def positive(text: str) -> float:
    if (value := number(text)) <= 0:
        raise ArgumentTypeError("must be above 0")
    return value


def not_negative(text: str) -> float:
    if (value := number(text)) < 0:
        raise ArgumentTypeError("must be at least 0")
    return value


def count(text: str) -> int:
    if not (value := positive(text)).is_integer() or value >= 2**31:
        raise ArgumentTypeError("must be a whole number")
    return int(value)


def index(text: str) -> int:
    if not (value := number(text)).is_integer() or not 0 <= value < 2**31:
        raise ArgumentTypeError("must be a whole number, from 0")
    return int(value)


def ratio(text: str) -> Fraction:
    """Such as 60, 29.97 or 30000/1001."""
    above, _, below = text.partition("/")
    return Fraction(str(positive(above))) / Fraction(str(positive(below if "/" in text else "1")))


def size(text: str) -> tuple[int, int] | int:
    if not (sides := re.fullmatch(r"([1-9]\d*)(?:x([1-9]\d*))?", text)):
        raise ArgumentTypeError(f'needs WIDTHxHEIGHT or the shorter side, not "{text}"')
    return (int(sides[1]), int(sides[2])) if sides[2] else int(sides[1])


def preset(text: str) -> str:
    if (name := text.lower().replace("_", "-")) not in PRESETS:
        raise ArgumentTypeError(f'unknown preset "{text}": use {", ".join(PRESETS)}')
    return name


def output_name(text: str) -> str:
    """It stays text, since a / at its end says that it is a folder."""
    if text in ("", "-"):
        raise ArgumentTypeError("needs a name: results cannot go to standard output; ./- is a name")
    return text


def output_file(text: str) -> Path:
    return Path.cwd() / "-" if Path(output_name(text)) == Path("-") else Path(text)
