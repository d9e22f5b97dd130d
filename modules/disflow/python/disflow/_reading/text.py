"""The lines of a text file that a person has saved."""

import codecs
import json
from pathlib import Path


def _as_windows_1252(fault: UnicodeError) -> tuple[str, int]:
    assert isinstance(fault, UnicodeDecodeError)
    return fault.object[fault.start : fault.end].decode("cp1252", "replace"), fault.end


codecs.register_error("windows-1252", _as_windows_1252)


def read_text(path: Path) -> str:
    """It is in UTF-8, UTF-16 or Windows-1252."""
    content = path.read_bytes()
    return content.decode(json.detect_encoding(content), errors="windows-1252")
