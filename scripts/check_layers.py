"""Fails if a file of the C core includes one of a layer above its own."""

import re
import sys
from pathlib import Path

CORE = Path(__file__).resolve().parent.parent / "modules/disflow/core"
STAGES = "densify fields follow light output points pyramid refine search tiles verdict vote wide"
HEIGHTS = {"api": 4, "pipeline": 3, "simd": 1, "base": 0, "disflow": 0} | dict.fromkeys(
    STAGES.split(), 2
)
TABLE = {"simd/kernels.h", "simd/table.h"}
"""These gather every stage's kernels."""


def faults(path: Path) -> list[str]:
    name = path.relative_to(CORE)
    if (height := HEIGHTS.get(name.parts[0])) is None:
        return [f"{path} lies in no layer"]
    height += name.as_posix() in TABLE
    included = re.findall(r'#include "([^"]+)"', path.read_text())
    return [
        f"{path} includes {other}" for other in included if HEIGHTS[other.split("/")[0]] > height
    ]


if __name__ == "__main__":
    sys.exit("\n".join(fault for path in CORE.rglob("*.[ch]") for fault in faults(path)) or None)
