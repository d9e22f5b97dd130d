"""Text files that make FFmpeg read other files: HLS, DASH and its own concat lists."""

import os
from pathlib import Path

from .._native import error
from .dash import is_dash, require_listed, segments_of_dash
from .kinds import HEAD_BYTES
from .streams import ByteStream

_EXTENSIONS = {".concat", ".ffcat", ".ffconcat", ".list", ".lst", ".m3u", ".m3u8", ".mpd", ".txt"}


def is_playlist(head: bytes) -> bool:
    return is_dash(head) or head.startswith((b"#EXTM3U", b"ffconcat version"))


def _text_of_playlist(path: Path) -> bytes:
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        return head + file.read() if is_playlist(head) else b""


def files_of_playlist(playlist: Path) -> list[Path]:
    """It, the files that it names, and theirs in turn."""
    files, seen = [playlist], {playlist.resolve()}
    for file in files:
        text = _text_of_playlist(file)
        is_live = b"#EXT-X-TARGETDURATION" in text and b"#EXT-X-ENDLIST" not in text
        if is_live or b'type="dynamic"' in text:
            raise error(f"{file.name} is an open-ended playlist, of a live stream")
        files += segments_of_dash(file) if is_dash(text) else []
        for line in text.splitlines():
            name = line.removeprefix(b"file ").strip(b" \t'")
            entry = file.parent / os.fsdecode(name)
            if text.startswith(b"#") and name and not line.startswith(b"#") and b":" not in line:
                require_listed(entry)  # FFmpeg would pass over it
            if os.path.isfile(entry) and entry.resolve() not in seen:
                seen.add(entry.resolve())
                files.append(entry)
    return files


def is_usable_playlist(stream: ByteStream) -> bool:
    """Raises for a playlist that is not named like one, comes from a pipe, or is open-ended."""
    if not is_playlist(stream.head):
        return False
    if not stream.seekable() or Path(stream.name).suffix.lower() not in _EXTENSIONS:
        raise error(
            "it is a playlist, which reads other files; if you mean that, end its name in .m3u8, "
            ".mpd or .ffconcat"
        )
    return bool(files_of_playlist(Path(stream.name)))
