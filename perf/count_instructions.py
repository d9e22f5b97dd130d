"""Instructions in one call, with NEON and with SSE4.1, from qemu's log of the blocks that it runs.

A count is not a time: it shows where one set needs many more instructions than the other.
"""

import os
import subprocess
from collections import Counter

RUNS = {
    "NEON": "qemu-aarch64 -L /usr/aarch64-linux-gnu build/arm/bin/one_call",
    "SSE4.1": "qemu-x86_64 -cpu Nehalem build/core/bin/one_call",
}
NOT_OURS = {"", "noise", "textured_image", "main"}


def count(run: str, preset: int) -> Counter[str]:
    """By function. Those of the C library have no name, and are left out."""
    qemu, *rest = run.split()
    words = [qemu, "-d", "in_asm,exec,nochain", *rest, str(preset)]
    sizes: dict[int, int] = {}
    counts: Counter[str] = Counter()
    start = None
    with subprocess.Popen(
        words, stderr=subprocess.PIPE, text=True, env=os.environ | {"DISFLOW_CPU": ""}
    ) as process:
        for line in process.stderr or ():
            if line.startswith("Trace"):
                name = line.rpartition("]")[2].strip().partition(".")[0]
                if name not in NOT_OURS:
                    counts[name] += sizes[int(line.split("/")[1], 16)]
            elif line.startswith("IN:"):
                start = None
            elif line.startswith("0x") and "  " in line.partition(":")[2].strip():
                if start is None:
                    start = int(line.partition(":")[0], 16)
                    sizes[start] = 0
                sizes[start] += 1
    return counts


if __name__ == "__main__":
    for preset, title in enumerate(("ultrafast", "fast", "medium")):
        neon, sse = (count(run, preset) for run in RUNS.values())
        print(f"{title}: millions at 512x218, {' and '.join(RUNS)}")
        for name, total in [("all", neon.total()), *neon.most_common(6)]:
            print(f"  {name:20}{total / 1e6:7.2f}{(sse[name] or sse.total()) / 1e6:7.2f}")
