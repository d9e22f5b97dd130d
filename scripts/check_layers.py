"""Fails if the C library's includes do not go one way, or a stage knows more than its arguments."""

import re
import sys
from pathlib import Path

MODULE = Path(__file__).resolve().parent.parent / "modules/disflow"
STAGES = ("densify", "light", "pyramid", "quality", "refine", "search", "tiles", "vote", "wide")
HEIGHTS = {"uses": 6, "api": 5, "pipeline": 4, "common": 2, "simd": 1, "base": 0, "disflow": 0}
HEIGHTS |= dict.fromkeys(STAGES, 3)
TABLE = {"simd/kernels.h", "simd/table.h"}
"""These gather every stage's kernels."""
SETTINGS = re.compile(r"\b(df_settings|df_method|disflow_option|disflow_get)\b")


def faults(path: Path) -> list[str]:
    name = path.relative_to(MODULE).as_posix().removeprefix("core/")
    layer, text = name.partition("/")[0], path.read_text()
    if layer not in HEIGHTS:
        return [f"{path} lies in no layer"]
    limit = HEIGHTS["pipeline" if name in TABLE else layer]
    found = [
        f"{path} includes {other}"
        for other in re.findall(r'#include "([^"]+)"', text)
        if (folder := other.partition("/")[0]) != layer
        and HEIGHTS.get(folder, limit) >= max(limit, 1)
    ]
    if HEIGHTS[layer] < HEIGHTS["pipeline"] and SETTINGS.search(text):
        found.append(f"{path} reads the settings")
    return found


if __name__ == "__main__":
    files = [path for part in ("core", "uses") for path in (MODULE / part).rglob("*.[ch]")]
    sys.exit("\n".join(fault for path in files for fault in faults(path)) or None)
