"""Masks, pictures and points on frames, in the frames' own colour space and depth."""

import colorsys
from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .._reading.facts import FULL_RANGE, Look
from .._reading.shaping import Frame, opaque_value, rounded, widened

_RED_AND_BLUE = {1: (0.2126, 0.0722), 7: (0.212, 0.087), 9: (0.2627, 0.0593), 10: (0.2627, 0.0593)}
"""Their shares of luma, by FFmpeg's number for a matrix."""
_USUAL_RED_AND_BLUE = 0.299, 0.114
_WHITE_OF_GRAPHICS = {16: 0.58, 18: 0.75}
"""In PQ and HLG, by ITU-R BT.2408. The top of their range would glare."""


def colour_of(number: int) -> tuple[float, ...]:
    """BGR from 0 to 1. Neighbouring numbers get hues far apart."""
    return colorsys.hsv_to_rgb((number * 47 + 160) % 180 / 180, 220 / 255, 1)[::-1]


def _as_samples(bgr: Frame, look: Look) -> Frame:
    bgr = bgr * _WHITE_OF_GRAPHICS.get(look.tags.transfer, 1)
    low, high = look.span or (0, 2**look.bits - 1)
    if look.model != "uyv":
        return np.asarray(low + bgr * np.float64(high - low))
    red, blue = _RED_AND_BLUE.get(look.tags.matrix, _USUAL_RED_AND_BLUE)
    luma = bgr @ np.array([blue, 1 - red - blue, red])
    u, v = (bgr[..., 0] - luma) / (2 - 2 * blue), (bgr[..., 2] - luma) / (2 - 2 * red)
    level = 2 ** (look.bits - 8)
    black, lumas, chromas = (
        (0, high, high) if look.tags.range == FULL_RANGE else (16 * level, 219 * level, 224 * level)
    )
    samples = np.stack(
        [128 * level + u * chromas, black + luma * lumas, 128 * level + v * chromas], -1
    )
    return np.asarray(samples.clip(0, high))


def look_of_canvas(look: Look, is_for_video: bool) -> Look:
    """Grey frames get room for colour."""
    if look.model != "grey":
        return look
    if is_for_video and look.is_video and not look.span:
        return replace(look, model="uyv", chroma_step=(2, 2))
    return replace(look, model="bgr")


def canvas_of(frame: Frame, look: Look) -> Frame:
    """A copy with the channels of that look."""
    if frame.ndim == 2 and look.model == "uyv":
        neutral = np.full_like(frame, 1 << look.bits - 1)
        return np.dstack([neutral, frame, neutral])
    return widened(frame, 3).copy()


def paint(canvas: Frame, look: Look, where: Frame, bgr: Frame, cover: Frame | float) -> None:
    """bgr and cover, from 0 to 1, are of the pixels where it is true."""
    pixels = canvas[where].astype(np.float64)
    share = cover = np.reshape(cover, (-1, 1))
    if look.has_alpha:
        opaque = opaque_value(canvas.dtype) if look.span else 2**look.bits - 1
        pixels[:, 3:] += (opaque - pixels[:, 3:]) * cover
        share = cover * opaque / pixels[:, 3:]
    pixels[:, :3] += (_as_samples(bgr, look) - pixels[:, :3]) * share
    canvas[where] = rounded(pixels, canvas.dtype)


def draw_picture(canvas: Frame, look: Look, picture: Frame) -> None:
    """Its colours are multiplied by its alpha."""
    shown = picture[where := picture[..., 3] > 1e-3]
    paint(canvas, look, where, (shown[:, :3] / shown[:, 3:]).clip(0, 1), shown[:, 3].clip(0, 1))


def draw_labels(canvas: Frame, look: Look, labels: Frame, ground: int) -> None:
    if labels.ndim == 3:
        paint(canvas, look, where := np.asarray(labels.any(axis=2)), labels[where] / 255, 0.5)
    else:
        colours = np.array([colour_of(number + 1) for number in range(256)])
        paint(canvas, look, where := labels != ground, colours[labels[where] & 255], 0.5)


def draw_points(canvas: Frame, look: Look, places: Floats, visible: Frame) -> None:
    """A hidden point is a ring."""
    radius = max(3, canvas.shape[1] // 200)
    for number, ((x, y), is_visible) in enumerate(zip(places.tolist(), visible, strict=True)):
        left, top = (max(int(centre) - radius - 1, 0) for centre in (x, y))
        part = canvas[top : top + 2 * radius + 4, left : left + 2 * radius + 4]
        rows, columns = np.indices(part.shape[:2])
        outside = np.hypot(columns + left - x, rows + top - y) - radius
        cover = (1 - (outside if is_visible else np.abs(outside))).clip(0, 1)
        paint(part, look, cover > 0, np.array([colour_of(number)]), cover[cover > 0])
