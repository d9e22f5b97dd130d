"""What Dask preloads in the workers of our own cluster."""

import signal


def dask_setup(_worker: object) -> None:
    """Ctrl-C reaches the whole process group. The parent alone reports it, and stops the rest."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
