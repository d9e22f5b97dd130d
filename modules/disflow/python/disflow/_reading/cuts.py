"""A user's list of the frames that start a new scene."""

import re
from pathlib import Path

from .._native import error
from .text import read_text


def read_cuts(name: Path) -> list[int]:
    """From a file with a number on each line, or from the word "none"."""
    if str(name) == "none":
        return []
    cuts = set()
    for number, line in enumerate(read_text(name).splitlines(), 1):
        entry = re.sub(r"#(\s.*)?$", "", line).strip(' \t,;"')
        if re.fullmatch(r"[0-9]{1,12}", entry):
            cuts.add(int(entry))
        elif entry:
            raise error(f'{name}, line {number}: "{line.strip()}" is not the number of a frame')
    return sorted(cuts)
