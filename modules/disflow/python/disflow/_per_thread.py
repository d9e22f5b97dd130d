"""Objects for the functions that take none."""

import threading

from ._flow import DISOpticalFlow

_local = threading.local()


def method_of_thread(preset: str) -> DISOpticalFlow:
    """It keeps its working memory from call to call, until the thread ends."""
    methods: dict[str, DISOpticalFlow] = vars(_local)
    if preset not in methods:
        methods[preset] = DISOpticalFlow(preset)
    return methods[preset]
