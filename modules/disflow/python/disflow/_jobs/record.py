"""The record of a job: what it was asked to do, which files it wrote, and how it ended.

It is one JSON object. While a run writes, each file adds a line after it: ["name", "signature"].
"""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._fields import write_bytes
from .job import Job

FORMAT_VERSION = 5
OF_COMMAND, OF_BATCH = ".disflow-job", "clip.json"
"""Its names in a folder."""


@dataclass
class Ending:
    results: int
    """Pairs, or frames, that the output holds."""
    frames_read: int
    is_whole: bool
    """Whether the job has nothing left to do with the clip's further frames."""
    cuts: list[int] | None = None
    """None unless all pairs were looked at."""
    fault: str = ""
    """What made the clip break off."""


@dataclass
class Record:
    job: dict[str, Any]
    files: dict[str, str] = field(default_factory=dict)
    """From name to signature."""
    ending: Ending | None = None
    synced_ns: int = 0
    """When all its files were known to be on the disk."""
    written_ns: int = 0
    is_old = False

    def is_of(self, job: Job) -> bool:
        return job.is_described_by(self.job)

    def completes(self, job: Job) -> bool:
        """Whether the job, which is its own, ended with all that is asked now."""
        ending = self.ending
        return ending is not None and (ending.is_whole or ending.frames_read == job.clip.how.limit)

    def write(self, path: Path) -> None:
        entries = {"format_version": FORMAT_VERSION, **self.job}
        if (ending := self.ending) is not None:
            entries |= {
                "frames" if self.job["task"] else "pairs": ending.results,
                "cuts": ending.cuts,
                "frames_read": ending.frames_read,
                "whole": ending.is_whole,
            }
        write_bytes(path, (json.dumps(entries | {"files": self.files}, indent=1) + "\n").encode())


def add_file(record: Path, name: str, signature: str) -> None:
    try:
        with record.open("a") as file:
            file.write(json.dumps([name, signature]) + "\n")
    except OSError as cause:
        raise OSError(f"cannot write {record}: {cause.strerror}") from None


def parse_record(entries: dict[str, Any], lines: str, written_ns: int) -> Record:
    """Raises LookupError or TypeError if it is none."""
    files = dict(entries.pop("files"))
    for line in lines.splitlines():
        if line.startswith("[") and line.endswith("]") and "\0" not in line:  # or a power cut's
            name, files[name] = json.loads(line)
    ending, _ = None, (entries["preset"], entries["settings"], entries["digest"])
    if "whole" in entries:
        results = entries.pop("frames" if entries["task"] else "pairs")
        ending = Ending(results, *map(entries.pop, ("frames_read", "whole", "cuts")))
    is_closed = ending is not None and not lines.strip()
    return Record(entries, files, ending, written_ns if is_closed else 0, written_ns)
