"""The command line of one command."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from .._context import PRESETS, Context
from .._native import OPTIONS, UsageError, library
from . import values
from .commands import Command

_SWITCH = 0  # DISFLOW_FLAG
_Method = TypeVar("_Method", bound=Context)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        message = message.replace("unrecognized arguments:", "unknown option")
        raise UsageError(message.removeprefix("argument "))


def _add_settings(parser: _Parser, name: str, lists_all: bool) -> list[str]:
    """Returns the flags of those that are switches."""
    basic = parser.add_argument_group("settings, which change the preset's")
    tuning, switches = parser.add_argument_group("tuning"), []
    for setting, option in OPTIONS.items():
        info = library.disflow_describe_option(option).contents
        flag, text = f"--{setting.replace('_', '-')}", info.help.decode().replace("%", "%%")
        is_basic = library.disflow_is_basic_option(option) and (
            name == "stereo" or not text.startswith("stereo:")
        )
        switches += [flag] * (info.type == _SWITCH)
        (basic if is_basic else tuning).add_argument(
            flag,
            dest=f"setting {setting}",
            type=values.number,
            default=argparse.SUPPRESS,
            metavar="(or =0)" if info.type == _SWITCH else "N",
            help=text + f" ({info.min:g} to {info.max:g})" * (info.type != _SWITCH)
            if is_basic or lists_all
            else argparse.SUPPRESS,
        )
    return switches


def _sorted_words(
    words: Sequence[str], with_value: set[str], switches: set[str]
) -> tuple[list[str], list[str]]:
    """Flags as --name=value, so that a value may start with a dash, and the operands."""
    flags, operands, rest = [], [], iter(words)
    for word in rest:
        name, equals, value = word.partition("=")
        name = "--output" if name == "-o" else name.replace("_", "-")
        if word == "--":
            operands += list(rest)
        elif word == "-" or not word.startswith("-"):
            operands.append(word)
        elif equals or name in switches:
            flags.append(f"{name}={value if equals else 1}")
        elif name in with_value and (following := next(rest, None)) is not None:
            flags.append(f"{name}={following}")
        else:
            flags.append(word)
    return flags, operands


def parse(name: str, command: Command, words: Sequence[str]) -> argparse.Namespace | None:
    """None if it has printed the help."""
    parser = _Parser(
        usage=f"disflow {name} {command.operands} [options]",
        description=command.summary,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        add_help=False,
    )
    with_value, switches = {f"--{flag.name}" for flag in command.flags if flag.value}, list[str]()
    for flag in command.flags:
        kind: dict[str, Any] = {"metavar": flag.value, "type": flag.parse, "choices": flag.choices}
        names = ["-o"] * (flag.name == "output") + [f"--{flag.name}"]
        parser.add_argument(
            *names, help=flag.help, **(kind if flag.value else {"action": "store_true"})
        )
    parser.add_argument("-h", "--help", action="store_true", help="show this text")
    if command.preset is not None:
        presets = f"{', '.join(PRESETS)} (default: {command.preset})"
        parser.add_argument(
            "--help-all", action="store_true", help="also list the settings for tuning"
        )
        parser.add_argument(
            "--preset", type=values.preset, default=command.preset, metavar="NAME", help=presets
        )
        parser.add_argument(
            "--threads",
            type=values.count,
            metavar="N",
            help="most threads to use (default: all cores)",
        )
        switches = _add_settings(parser, name, "--help-all" in words)
        with_value |= {"--preset", "--threads", *(f"--{n.replace('_', '-')}" for n in OPTIONS)}
    flags, operands = _sorted_words(words, with_value, set(switches))
    arguments = parser.parse_args(flags)
    if arguments.help or getattr(arguments, "help_all", False):
        print(parser.format_help(), end="")
        return None
    if len(operands) != len(command.operands.split()):
        raise UsageError(f"expected {command.operands}, but got {len(operands)} argument(s)")
    if name not in ("show", "eval") and arguments.output is None:
        raise UsageError("-o is missing: say where the result goes")
    # Path would turn ./- into the name of the pipe.
    arguments.operands = [
        Path.cwd() / text if text != "-" == str(Path(text)) else Path(text) for text in operands
    ]
    return arguments


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def configured(kind: type[_Method], arguments: argparse.Namespace) -> _Method:
    """With the preset, the threads and the settings that the flags give."""
    method = kind(PRESETS[arguments.preset])
    method.threads = arguments.threads or _cores()
    for name, value in vars(arguments).items():
        if name.startswith("setting "):
            method.set_option(name.removeprefix("setting "), value)
    return method
