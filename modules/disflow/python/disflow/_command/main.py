"""Exit codes: 0 success, 1 failure, 2 wrong usage, 128 + n after signal n."""

import importlib
import logging
import os
import signal
import sys
from collections.abc import Sequence

from .. import DISOpticalFlow, __version__
from .._clips import READERS, missing_packages
from .._native import SettingError, UsageError
from .arguments import parse
from .commands import COMMANDS

_FAILURE, _WRONG_USAGE = 1, 2


def _overview() -> str:
    lines = (
        f"  {f'{name} {command.operands}':22} {command.summary.splitlines()[0]}\n"
        for name, command in COMMANDS.items()
    )
    return (
        "Usage: disflow COMMAND [arguments]\n\n"
        f"Dense optical flow and stereo by Dense Inverse Search.\n\n{''.join(lines)}\n"
        "'disflow COMMAND --help' lists a command's options; 'disflow --version' gives the version."
    )


def _run(words: Sequence[str]) -> int:
    if not words:
        print(_overview(), file=sys.stderr)
        return _WRONG_USAGE
    if words[0] in ("--help", "-h", "help"):
        print(_overview())
    elif words[0] == "--version":
        print(f"disflow {__version__} ({DISOpticalFlow().instruction_set})")
    elif (command := COMMANDS.get(words[0])) is None:
        raise UsageError(f'unknown command "{words[0]}"')
    elif (arguments := parse(words[0], command, words[1:])) is not None:
        # Imported late: the help needs no package, and a pair of PNG files needs no FFmpeg.
        module = importlib.import_module(f"{__package__}.{command.module}")
        return int(getattr(module, f"run_{words[0]}")(arguments))
    return 0


def _describe(cause: Exception) -> str:
    if (
        isinstance(cause, ModuleNotFoundError)
        and (module := str(cause.name).split(".")[0]) in READERS
    ):
        return str(missing_packages([module], "video"))
    if isinstance(cause, OSError) and cause.strerror:
        return f"{cause.filename}: {cause.strerror}" if cause.filename else cause.strerror
    return str(cause) or "out of memory"


def _flush_output() -> None:
    try:
        sys.stdout.flush()
    except OSError as cause:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python would try again
        raise OSError(f"cannot write standard output: {cause.strerror}") from None


def main(words: Sequence[str] | None = None) -> int:
    logging.getLogger("libav").propagate = False  # failures are reported here
    logging.getLogger("libav").addHandler(logging.NullHandler())
    if reconfigure := getattr(sys.stdout, "reconfigure", None):  # for file names of any bytes
        reconfigure(
            errors="backslashreplace" if os.name == "nt" else "surrogateescape",
            write_through=False,
            line_buffering=False,
        )
    try:
        code = _run(sys.argv[1:] if words is None else words)
        _flush_output()
        return code
    except (UsageError, SettingError) as cause:
        print(f"disflow: {cause}\nTry 'disflow --help'.", file=sys.stderr)
        return _WRONG_USAGE
    except Exception as cause:
        is_of_ffmpeg = type(cause).__module__ == "av.error"
        if not (is_of_ffmpeg or isinstance(cause, (ImportError, MemoryError, OSError, ValueError))):
            raise
        print(f"disflow: {_describe(cause)}", file=sys.stderr)
        return _FAILURE
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
