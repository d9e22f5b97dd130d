"""Markdown tables."""

import math
from collections.abc import Iterable, Sequence

from results import Results

Cell = str | float
Row = Sequence[Cell]


def cell(value: Cell) -> str:
    if isinstance(value, str):
        return value
    return "" if math.isnan(value) else f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f}"


def table(
    title: str, note: str, header: str, rows: Iterable[Row], printed: Iterable[Row] = ()
) -> str:
    """Rows without a measured figure are left out; printed are the paper's."""
    measured = [
        row for row in rows if any(not isinstance(value, str) and cell(value) for value in row)
    ]
    if not measured:
        return f"## {title}\n\nSkipped: not measured in this run.\n"
    columns = header.split(" | ")
    lines = [columns, ["---"] + ["--:"] * (len(columns) - 1)]
    lines += [[cell(value) for value in row] for row in measured]
    lines += [[f"*paper: {row[0]}*", *map(cell, row[1:])] for row in printed]
    return f"## {title}\n\n{note}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def pick(results: Results, test: str, names: Iterable[str], keys: str, *more: str) -> list[Row]:
    return [
        [name, *(results.get(test, name, *more)[key] for key in keys.split())] for name in names
    ]
