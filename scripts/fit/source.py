"""The weights as the core holds them: a file that is compiled in."""

import textwrap
from pathlib import Path

from chance import Array

CORE = Path(__file__).parents[2] / "modules/disflow/core"
VOTES = "vote/weights.c", "vote/vote.h", "df_vote_weights df_fitted_votes[DF_VOTE_KINDS]"
CLASSIFIERS = (
    "quality/weights.c",
    "quality/quality.h",
    "df_classifier df_fitted_classifiers[DF_CLASSIFIER_KINDS]",
)
"""A file, the header that it includes, and the array that it defines."""


def _initialiser(values: Array) -> str:
    if values.ndim > 0:
        return "{" + ", ".join(map(_initialiser, values)) + "}"
    return f"{float(values):#.4g}F" if values.dtype.kind == "f" else str(values)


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


def write(
    core: Path, target: tuple[str, str, str], options: str, networks: list[list[Array]]
) -> None:
    name, header, array = target
    (core / name).parent.mkdir(parents=True, exist_ok=True)
    (core / name).write_text(
        "/* SPDX-License-Identifier: Apache-2.0 */\n"
        f"/* Made by `./run fit {options}`, from generated scenes alone. Do not edit it. */\n"
        f'#include "{header}"\n\n/* clang-format off */\n'
        f"const {array} = {{{', '.join(map(_struct, networks))}}};\n"
    )
