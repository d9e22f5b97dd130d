"""Running clips on Dask, so that one that kills its worker harms no other, and the run ends."""

import logging
import queue
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import dask.config
import dask.system
from distributed import Client, Future, KilledWorker

from .clip import Clip

PATIENCE_SECONDS = 120.0
"""How long a run waits for a cluster that has no workers."""

_LOCAL_SETTINGS = {
    "distributed.scheduler.allowed-failures": 0,  # suspects are retried here, alone
    # Else a worker that is slow to restart is dropped for good.
    "distributed.deploy.lost-worker-timeout": "7 days",
    # Dask would return each freed frame to the system, and fresh pages cost more than the flow.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 1 << 28,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 1 << 25,
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
}


def usable_cores() -> int:
    """Those that the process may run on, or its container's quota if that is less."""
    count: Callable[[], int] = dask.system.cpu_count
    return max(count(), 1)


@contextmanager
def connect(scheduler: Client | str | None, workers: int) -> Iterator[Client]:
    if isinstance(scheduler, Client):
        yield scheduler
    elif scheduler is not None:
        with Client(scheduler) as client:
            yield client
    else:
        with (
            dask.config.set(_LOCAL_SETTINGS),
            Client(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                scheduler_port=0,
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
                preload=[f"{__package__}.local_worker"],
            ) as client,
        ):
            yield client


def _run(
    client: Client, clips: list[Clip], alone: bool
) -> Iterator[tuple[Clip, str | BaseException]]:
    """Few clips wait at a time, since those that wait on a dying worker become suspects too."""
    waiting = deque(clips)
    running: dict[Future[str], Clip] = {}
    finished: queue.SimpleQueue[Future[str]] = queue.SimpleQueue()
    last_worker_seen = time.monotonic()
    while waiting or running:
        try:
            threads = sum(client.nthreads().values())
        except (OSError, RuntimeError):  # the scheduler is gone
            threads = 0
        if threads > 0:
            last_worker_seen = time.monotonic()
        elif time.monotonic() - last_worker_seen > PATIENCE_SECONDS or client.status == "closed":
            for clip in [*running.values(), *waiting]:
                yield clip, TimeoutError("the cluster has no workers")
            return
        while waiting and len(running) < (1 if alone else threads + 1):
            future = client.submit(Clip.extract, waiting[0], pure=False)
            running[future] = waiting.popleft()
            future.add_done_callback(finished.put)
        try:
            future = finished.get(timeout=1)
        except queue.Empty:
            continue
        result: str | BaseException
        try:
            result = future.result(timeout=PATIENCE_SECONDS)
        except Exception as cause:  # whatever one clip raises must not stop the rest
            result = cause
        yield running.pop(future), result


def compute(client: Client, clips: list[Clip]) -> Iterator[tuple[Clip, str | BaseException]]:
    """Yields each clip once, with its result or what it raised."""
    suspects = []
    for clip, result in _run(client, clips, alone=False):
        if isinstance(result, KilledWorker):
            suspects.append(clip)
        else:
            yield clip, result
    for clip, result in _run(client, suspects, alone=True):
        killed = isinstance(result, KilledWorker)
        yield clip, RuntimeError("it kills its worker, even alone") if killed else result
