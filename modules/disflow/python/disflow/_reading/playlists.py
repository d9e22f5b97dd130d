"""Text files that make FFmpeg read other files: HLS, DASH and its own concat lists."""

import os
from pathlib import Path

from .._native import error
from .kinds import HEAD_BYTES
from .streams import ByteStream

_EXTENSIONS = {".concat", ".ffcat", ".ffconcat", ".list", ".lst", ".m3u", ".m3u8", ".mpd", ".txt"}


def is_playlist(head: bytes) -> bool:
    is_dash = head.startswith(b"<") and b"<MPD" in head
    return is_dash or head.startswith((b"#EXTM3U", b"ffconcat version"))


def _text_of_playlist(path: Path) -> bytes:
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
        return head + file.read() if is_playlist(head) else b""


def files_of_playlist(playlist: Path) -> list[Path]:
    """It, the files that it names on lines of their own, and theirs in turn."""
    files, seen = [playlist], {playlist.resolve()}
    for file in files:
        text = _text_of_playlist(file)
        is_live = b"#EXT-X-TARGETDURATION" in text and b"#EXT-X-ENDLIST" not in text
        if is_live or b'type="dynamic"' in text:
            raise error(f"{file.name} is an open-ended playlist, of a live stream")
        for line in text.splitlines():
            entry = file.parent / os.fsdecode(line.removeprefix(b"file ").strip(b" \t'"))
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
