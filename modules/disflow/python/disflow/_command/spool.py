"""A list on disk, for frames that are needed again in the reverse order."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Generic, TypeVar, cast

_Item = TypeVar("_Item")


class Spool(ExitStack, Generic[_Item]):
    def __init__(self, items: Iterable[_Item] = ()) -> None:
        super().__init__()
        self._file = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._starts: list[int] = []
        for item in items:
            self.append(item)

    def append(self, item: _Item) -> None:
        self._starts.append(self._file.seek(0, 2))
        pickle.dump(item, self._file)

    def _read(self, start: int) -> _Item:
        self._file.seek(start)
        return cast(_Item, pickle.load(self._file))

    def __len__(self) -> int:
        return len(self._starts)

    def __iter__(self) -> Iterator[_Item]:
        return map(self._read, self._starts)

    def __reversed__(self) -> Iterator[_Item]:
        return map(self._read, reversed(self._starts))
