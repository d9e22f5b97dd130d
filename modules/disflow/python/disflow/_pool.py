"""Memory for results."""

import weakref
from collections import deque

import numpy as np

from ._arrays import Floats


class ArrayPool:
    """Arrays whose memory is used again once nobody refers to them.

    Fresh pages would cost more than a flow does. Threads may share a pool: an entry belongs to the
    one that has taken it out.
    """

    def __init__(self, capacity: int) -> None:
        # They are polled, since a finalizer would swallow a Ctrl-C that arrives in it.
        self._lent: deque[tuple[weakref.ref[Floats], Floats]] = deque(maxlen=capacity)

    def take(self, shape: tuple[int, ...]) -> Floats:
        memory = self._idle_memory(shape)
        holder = np.frombuffer(memory.data, np.float32)  # the base of every view of the result
        self._lent.append((weakref.ref(holder), memory))
        return holder.reshape(shape)

    def _idle_memory(self, shape: tuple[int, ...]) -> Floats:
        for _ in range(len(self._lent)):
            try:
                user, memory = entry = self._lent.pop()
            except IndexError:
                break
            if user() is not None:
                self._lent.appendleft(entry)
            elif memory.shape == shape:
                return memory
        return np.empty(shape, np.float32)

    def clear(self) -> None:
        self._lent.clear()
