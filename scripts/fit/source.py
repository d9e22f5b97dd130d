"""The weights as the core holds them: in memory, and as the file that is compiled in."""

import textwrap
from pathlib import Path

import numpy as np

from chance import Array

PATH = Path(__file__).parents[2] / "modules/disflow/core/vote/weights.c"


def as_bytes(members: list[Array]) -> bytes:
    return b"".join(
        m.astype(np.float32 if m.dtype.kind == "f" else np.int32).tobytes() for m in members
    )


def _initialiser(values: Array) -> str:
    if values.ndim > 0:
        return "{" + ", ".join(map(_initialiser, values)) + "}"
    return f"{float(values):#.5g}F" if values.dtype.kind == "f" else str(values)


def _struct(members: list[Array]) -> str:
    lines = (
        textwrap.fill(
            _initialiser(m),
            99,
            initial_indent=" " * 4,
            subsequent_indent=" " * 5,
            break_on_hyphens=False,
        )
        for m in members
    )
    return "{\n" + ",\n".join(lines) + "}"


def write(path: Path, seed: int, networks: list[list[Array]]) -> None:
    path.write_text(
        f"/* Made by `./run fit --seed {seed}`, from generated scenes alone. Do not edit it. */\n"
        '#include "vote/vote.h"\n\n/* clang-format off */\n'
        "const df_vote_weights df_fitted_votes[DF_VOTE_KINDS] = "
        f"{{{', '.join(map(_struct, networks))}}};\n"
    )
