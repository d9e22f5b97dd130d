"""What an earlier run has left: its record, and the condition of its files."""

import json
import os
from enum import Enum, auto
from pathlib import Path

from .._writing.names import ENDS
from . import old_formats
from .files import not_ours
from .record import FORMAT_VERSION, OF_BATCH, OF_COMMAND, Record, parse_record
from .signatures import (
    blank_runs,
    changed_ns,
    content_of,
    has_lost_pages,
    is_cut_short,
    signature_of,
    size_in,
    starts_like_ours,
)


class Condition(Enum):
    INTACT = auto()
    LOST = auto()
    """Gone, empty, or spoiled by a power cut or a full disk. Nothing is lost by replacing it."""
    DOUBTFUL = auto()
    """Changed, with one run of zeros: either spoiled or edited."""
    EDITED = auto()
    FOREIGN = auto()


def read_record(path: Path) -> Record | None:
    """None if there is no such file. Raises if it is no record, or a newer release's."""
    if not os.path.lexists(path):
        return None
    text, written_ns = path.read_text("utf-8", "replace"), path.stat().st_mtime_ns
    if not text.strip("\0"):  # a power cut came before it reached the disk
        return None
    try:
        if text.startswith("{"):
            entries, end = json.JSONDecoder().raw_decode(text)
        else:
            entries, end = old_formats.entries_of_yaml(text), 0
        version = entries.pop("format_version")
        if version == FORMAT_VERSION:
            return parse_record(entries, text[end:], written_ns)
        if version < FORMAT_VERSION:
            return old_formats.record_of(path, version, entries, is_of_batch=end > 0)
    except (ValueError, LookupError, TypeError):
        raise not_ours(path, "choose another output") from None
    raise ValueError(f"{path} has format_version {version}, which needs a newer disflow")


def record_path(folder: Path, usual_name: str) -> Path:
    """Either tool may have begun the folder. Another program's clip.json is passed over."""
    if (folder / OF_COMMAND).exists():
        return folder / OF_COMMAND
    if (other := folder / OF_BATCH).is_file():
        with other.open("rb") as file:
            if b'"format_version"' in file.read(64):
                return other
    return folder / usual_name


def _is_intact(path: Path, signature: str, record: Record, may_delete: bool) -> bool:
    if not may_delete and changed_ns(path) < record.synced_ns:
        return path.stat().st_size == size_in(signature)
    if old_formats.is_old_signature(signature):
        return old_formats.is_intact(path, signature, record, may_delete)
    return path.stat().st_size == size_in(signature) and signature_of(path) == signature


def condition_of(path: Path, signature: str | None, record: Record, may_delete: bool) -> Condition:
    """Unless it may be deleted, a file that nothing has touched since its run ended is not read."""
    if not os.path.lexists(path):
        return Condition.LOST
    if path.is_symlink() or not path.is_file():
        return Condition.FOREIGN
    if path.stat().st_size == 0:
        return Condition.LOST
    if signature is None:
        return Condition.FOREIGN
    if _is_intact(path, signature, record, may_delete):
        return Condition.INTACT
    with content_of(path) as content:
        size, runs = size_in(signature), blank_runs(content)
        is_like_ours = starts_like_ours(path, content)
        may_be_ours = len(content) == size or size == 0
        is_blank = runs == [(0, len(content))] and len(content) <= size
        if is_blank or is_cut_short(path, content, signature):
            return Condition.LOST
        lacks_its_end = path.suffix in ENDS and not any(content[-4:])
        if may_be_ours and (lacks_its_end or has_lost_pages(content, runs)):
            return Condition.LOST
        if len(content) == size:
            return Condition.DOUBTFUL if len(runs) == 1 else Condition.EDITED
        is_finished = record.ending is not None and record.ending.is_whole
        return Condition.EDITED if is_like_ours and is_finished else Condition.FOREIGN
