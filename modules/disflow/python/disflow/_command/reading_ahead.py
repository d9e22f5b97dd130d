"""Decoding on a thread of its own, a few frames ahead."""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from typing import TypeVar

_Item = TypeVar("_Item")
_AHEAD, _PATIENCE_SECONDS = 2, 0.1


def read_ahead(
    items: Generator[_Item], is_stopped: Callable[[], bool], may_block: bool
) -> Generator[_Item]:
    """Ends once is_stopped() says so, even while a pipe is silent."""
    ready: queue.Queue[tuple[_Item] | BaseException | None] = queue.Queue(_AHEAD)
    is_done = threading.Event()

    def work() -> None:
        try:
            with closing(items):
                for item in items:
                    ready.put((item,))
                    if is_done.is_set():
                        return
            ready.put(None)
        except BaseException as cause:  # it follows the items before it
            ready.put(cause)

    (thread := threading.Thread(target=work, daemon=True)).start()
    try:
        while not is_stopped():
            try:
                entry = ready.get(timeout=_PATIENCE_SECONDS)
            except queue.Empty:
                continue
            if entry is None:
                return
            if isinstance(entry, BaseException):
                raise entry
            yield entry[0]
    finally:
        is_done.set()
        with suppress(queue.Empty):
            while True:
                ready.get_nowait()
        thread.join(2 * _PATIENCE_SECONDS if may_block else None)
