"""Flow and disparity as pictures for people."""

from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from .._arrays import Bytes, Floats
from .._fields import colorize, typical_radius
from .._reading.shaping import Frame, resized, size_of, with_channels

_MARGIN, _TEXT_HEIGHT, _LEAST_WIDTH = 4, 14, 64
_HEAT = (
    (60, 240, 200, 60, 50, 10, 5),
    (20, 120, 225, 250, 180, 70, 5),
    (50, 70, 30, 160, 250, 225, 120),
)
"""Blue, green and red, at even steps from far to near."""


def _legend(key: Bytes, label: str) -> Bytes:
    width, height = max(key.shape[1], _LEAST_WIDTH), key.shape[0] + _TEXT_HEIGHT
    legend = Image.new("RGB", (width + 2 * _MARGIN, height + 2 * _MARGIN))
    legend.paste(Image.fromarray(key), ((legend.width - key.shape[1]) // 2, _MARGIN))
    ImageDraw.Draw(legend).text((_MARGIN, key.shape[0] + _MARGIN + 1), label, fill="white")
    return np.asarray(legend)


def _with_legend(picture: Bytes, legend: Bytes) -> Bytes:
    """In the bottom right corner, unless it would hide much."""
    height, width = legend.shape[:2]
    if picture.shape[0] >= 2 * height and picture.shape[1] >= 2 * width:
        picture[-height:, -width:] = legend
    return picture


@lru_cache(maxsize=1)
def _wheel_legend(radius: int, rim: float) -> Bytes:
    flow = np.dstack(np.meshgrid(*[np.arange(-radius, radius + 1)] * 2)).astype(np.float32)
    flow[np.linalg.norm(flow, axis=2) > radius] = np.nan
    return _legend(colorize(flow, radius), f"{rim:.3g} px")


def flow_picture(flow: Floats, scale: float | None, has_legend: bool) -> Bytes:
    rim = scale or typical_radius(flow)
    picture = colorize(flow, rim)
    if not has_legend:
        return picture
    return _with_legend(picture, _wheel_legend(max(min(flow.shape[:2]) // 16, 12), rim))


def _heat(shares: Frame) -> Bytes:
    stops = np.linspace(0, 1, len(_HEAT[0]))
    return np.dstack([np.interp(shares, stops, c) for c in _HEAT]).astype(np.uint8)


def disparity_picture(disparity: Floats, scale: float | None, has_legend: bool) -> Bytes:
    known = np.abs(disparity) < 1e9
    top = scale or float(disparity.max(where=known, initial=1))
    picture = _heat(np.where(known, disparity, 0) / top)
    picture[~known] = 0
    ramp = _heat(np.tile(np.linspace(0, 1, _LEAST_WIDTH), (8, 1)))
    return _with_legend(picture, _legend(ramp, f"0-{top:.0f} px")) if has_legend else picture


def arrow_picture(frame: Frame, flow: Floats) -> Bytes:
    ground = resized(with_channels(frame, color=True), size_of(flow))
    if ground.dtype != np.uint8:
        values = np.ma.masked_invalid(ground.astype(np.float64))
        values -= values.min()
        ground = (values * (255 / (values.max() or 1))).filled(0).astype(np.uint8)
    picture = Image.fromarray(ground)
    pen, step = ImageDraw.Draw(picture), max(16, flow.shape[1] // 64)
    barb = 0.25 * np.exp(0.75j * np.pi)  # from the tip, as a share of the arrow
    for y in range(step // 2, flow.shape[0], step):
        for x in range(step // 2, flow.shape[1], step):
            motion = complex(*flow[y, x])
            tip = complex(x, y) + motion
            corners = complex(x, y), tip, tip + motion * barb, tip, tip + motion * barb.conjugate()
            pen.line([(round(c.real), round(c.imag)) for c in corners], fill=(0, 255, 0))
    return np.asarray(picture)
