"""Fails if a file of the C core includes one of a layer that it must not know."""

import re
import sys
from pathlib import Path

CORE = Path(__file__).resolve().parent.parent / "modules/disflow/core"
BELOW = {
    "api": {"pipeline", "steps", "job", "kernels", "base"},
    "pipeline": {"steps", "job", "kernels", "base"},
    "steps": {"job", "kernels", "base"},
    "job": {"kernels", "base"},
    "fields": {"kernels", "base"},
    "kernels": {"base"},
    "base": set(),
}


def faults(path: Path) -> list[str]:
    layer = path.relative_to(CORE).parts[0]
    if layer not in BELOW:
        return [f"{path} lies in no layer"]
    allowed = BELOW[layer] | {layer, "disflow"}
    names = re.findall(r'#include "([^"]+)"', path.read_text())
    return [f"{path} includes {name}" for name in names if name.split("/")[0] not in allowed]


if __name__ == "__main__":
    sys.exit("\n".join(fault for path in CORE.rglob("*.[ch]") for fault in faults(path)) or None)
