"""Memory for results."""

import ctypes
import mmap
import sys
import threading
from collections import deque

import numpy as np

from ._arrays import Floats

_MADV_POPULATE_WRITE = 23  # Linux 5.14 and later; an older one refuses, which does no harm
_madvise = ctypes.CDLL(None).madvise if sys.platform == "linux" else None
_recent_addresses: deque[int] = deque(maxlen=16)
_lock = threading.Lock()


def _is_new(address: int) -> bool:
    """No thread waits for the lock, which a forked child may find held for good."""
    if not _lock.acquire(blocking=False):
        return False
    try:
        if is_new := address not in _recent_addresses:
            _recent_addresses.append(address)
        return is_new
    finally:
        _lock.release()


def new_result(shape: tuple[int, ...]) -> Floats:
    """Like numpy.empty. Fresh pages come in one call, which is quicker than a fault for each."""
    result = np.empty(shape, np.float32)
    address = result.ctypes.data
    if _madvise is not None and _is_new(address):
        start = address - address % mmap.PAGESIZE
        size = ctypes.c_size_t(address + result.nbytes - start)
        _madvise(ctypes.c_void_p(start), size, _MADV_POPULATE_WRITE)
    return result
