"""Settings as cv::FileStorage holds them."""

import json
import os
from pathlib import Path

FORMAT_VERSION = 1


def _number(value: float) -> int | float:
    return int(value) if float(value).is_integer() and abs(value) < 2**31 else value


def format_settings(path: str | os.PathLike[str], name: str, options: dict[str, float]) -> str:
    """The path's extension chooses the syntax."""
    entries = {
        "name": name,
        "format_version": FORMAT_VERSION,
        **{key: _number(value) for key, value in options.items()},
    }
    extension = Path(path).suffix.lower()
    if extension == ".json":
        return json.dumps({name: entries}, indent=4) + "\n"
    if extension == ".xml":
        lines = "".join(f"  <{key}>{value}</{key}>\n" for key, value in entries.items())
        body = f"<opencv_storage>\n<{name}>\n{lines}</{name}>\n</opencv_storage>\n"
        return f'<?xml version="1.0"?>\n{body}'
    return f"%YAML:1.0\n---\n{name}:\n" + "".join(
        f"   {key}: {value}\n" for key, value in entries.items()
    )
