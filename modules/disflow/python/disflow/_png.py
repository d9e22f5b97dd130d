"""16-bit PNG, as KITTI's files are: through PyAV, or else through a cv2 that is there."""

from fractions import Fraction
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import error

Samples = NDArray[np.uint16]
"""Grey, BGR or BGRA."""


def _uses_pyav() -> bool:
    if not (find_spec("av") or find_spec("cv2")):
        raise ImportError("KITTI's PNG files need PyAV or cv2: pip install av")
    return find_spec("av") is not None


def _decode_by_pyav(png: bytes) -> Any:
    import av

    codec: Any = av.CodecContext.create("png", "r")
    codec.options = {"err_detect": "crccheck+explode"}
    try:
        (frame,) = codec.decode(av.Packet(png)) or codec.decode(None)
    except (av.FFmpegError, ValueError):
        return None
    shape = (frame.height, frame.width, len(frame.format.components))
    rows = np.frombuffer(frame.planes[0], ">u2").reshape(frame.height, -1)
    samples = rows[:, : shape[1] * shape[2]].reshape(shape)[..., ::-1].astype(np.uint16)
    return samples[..., 0] if shape[2] == 1 else samples


def decode_png(png: bytes) -> Samples:
    if _uses_pyav():
        decoded = _decode_by_pyav(png)
    else:
        import cv2

        decoded = cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_UNCHANGED)
    samples: Samples | None = decoded
    if samples is None or samples.shape[2:] not in ((), (3,)):
        raise error("the PNG data is damaged, or has transparency")
    return samples


def encode_png(samples: Samples, primaries: int = 2, transfer: int = 2) -> bytes:
    """The tags are by FFmpeg's numbers, where 2 states nothing."""
    if not _uses_pyav():
        import cv2

        return bytes(cv2.imencode(".png", samples)[1])
    import av

    codec: Any = av.CodecContext.create("png", "w")
    codec.height, codec.width = samples.shape[:2]
    samples = np.atleast_3d(samples)
    codec.pix_fmt = {1: "gray16be", 3: "rgb48be", 4: "rgba64be"}[samples.shape[2]]
    codec.time_base, codec.thread_count = Fraction(1), 1
    codec.options = {"compression_level": "1", "pred": "sub"}
    frame = av.VideoFrame(codec.width, codec.height, codec.pix_fmt)
    order = [0] if samples.shape[2] == 1 else [2, 1, 0, 3][: samples.shape[2]]
    for tagged in (codec, frame) if hasattr(frame, "color_trc") else ():  # from PyAV 17 on
        tagged.color_primaries, tagged.color_trc = primaries, transfer
    rows = np.zeros((codec.height, frame.planes[0].line_size // 2), ">u2")
    rows[:, : samples[0].size] = samples[..., order].reshape(codec.height, -1)
    frame.planes[0].update(rows.tobytes())
    return b"".join(map(bytes, [*codec.encode(frame), *codec.encode(None)]))
