"""What a file's first and last bytes say about it."""

from .._native import error

HEAD_BYTES, TAIL_BYTES = 1024, 1 << 16
"""Enough of a file's ends for the functions below."""


def is_tiff(head: bytes) -> bool:
    return head[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def is_mp4(head: bytes) -> bool:
    return head[4:8] in (b"ftyp", b"moov", b"mdat", b"free", b"wide", b"skip")


def refuse_animated_webp(head: bytes) -> None:
    if head[8:16] == b"WEBPVP8X" and int.from_bytes(head[20:21], "big") & 2:
        raise error("it is an animated WebP; save its frames as images")


def is_streamed_avi(head: bytes) -> bool:
    """An AVI that was written to a pipe has a header that could not be filled in."""
    return head[4:8] in (b"\xff" * 4, bytes(4))


def _ends_with_transport_packets(tail: bytes) -> bool:
    """A packet is 188 bytes from its sync byte on, with 4 more before it or 16 more after it."""
    ends = ((188, 2 * 188), (188, 188 + 192), (204, 2 * 204))
    return any(all(tail[-back : 1 - back] == b"G" for back in end) for end in ends)


def _ends_with_last_ogg_page(tail: bytes) -> bool:
    page = tail[max(tail.rfind(b"OggS\0"), 0) :].ljust(27, b"\0")
    return bool(page[5] & 4) and 27 + page[26] + sum(page[27 : 27 + page[26]]) <= len(page)


def _stated_size_of_asf(head: bytes) -> int:
    """It lies 40 bytes into the object of the file's properties. A stream has 0 there."""
    at = head.find(b"\xa1\xdc\xab\x8c\x47\xa9\xcf\x11")
    return int.from_bytes(head[at + 40 : at + 48], "little") if at >= 0 else 0


def ends_early(format_name: str, head: bytes, tail: bytes, size: int) -> bool:
    """For the formats, by FFmpeg's names, whose demuxers do not notice."""
    if format_name == "mpegts":
        return not _ends_with_transport_packets(tail)
    if format_name == "ogg":
        return not _ends_with_last_ogg_page(tail)
    if format_name == "asf":
        return size < _stated_size_of_asf(head)
    if format_name == "flv":  # each tag is followed by its size
        return not 11 <= int.from_bytes(tail[-4:], "big") < min(size, 1 << 24)
    marker = {"gif": b"\0;", "mjpeg": b"\xff\xd9", "jpeg_pipe": b"\xff\xd9"}.get(format_name)
    end = tail[-64:]  # some writers pad their files
    return marker is not None and marker not in end and any(end)
