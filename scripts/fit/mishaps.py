"""What light, weather, lenses and sensors do to a pair of frames. Each changes them in place."""

import numpy as np

from chance import Array, Chance, Size, blurred, cv2, pixel_places


def _size(frames: list[Array]) -> Size:
    return frames[0].shape[1], frames[0].shape[0]


def exposure(chance: Chance, frames: list[Array]) -> None:
    frame = frames[chance.integers(2)]
    curve = (frame.clip(0) / 255) ** chance.scale(0.8, 1.25)
    frame[:] = 255 * curve * np.exp(chance.scale(0.02, 2) * chance.choice((-1, -1, 0.2)))


def clipping(chance: Chance, frames: list[Array]) -> None:
    """Large parts are pure white or black in both frames, and look unchanged however they move."""
    black, white = np.quantile(
        frames[0][::8, ::8], (chance.scale(0.01, 0.4), 1 - chance.scale(0.03, 0.4))
    )
    for frame in frames:
        frame[:] = (frame - black) * min(255 / (white - black + 1), 5)


def vignette(chance: Chance, frames: list[Array]) -> None:
    """The lens darkens the corners, and so draws slopes that stand still on every plain part."""
    size = _size(frames)
    squares = ((pixel_places(size) / size - 0.5) ** 2).sum(2)
    shade = 1 - chance.uniform(0.1, 1) * squares * (1 + 0.1 * chance.swell(size, 300))
    for frame in frames:
        frame *= shade


def shadows(chance: Chance, frames: list[Array]) -> None:
    """Or lamps: soft or hard, and unrelated to the scene's motion."""
    depth, wavelength, hardness = (
        chance.scale(0.05, 0.7),
        chance.scale(100, 1000),
        chance.scale(1, 8),
    )
    for frame in frames:
        frame *= 1 - depth / (1 + np.exp(hardness * chance.swell(_size(frames), wavelength)))


def flicker(chance: Chance, frames: list[Array]) -> None:
    rows = np.arange(len(frames[0]))[:, None] * 2 * np.pi / chance.scale(50, 300)
    depth = chance.scale(0.02, 0.15)
    for frame in frames:
        frame *= 1 + depth * np.sin(rows + chance.uniform(0, 2 * np.pi))


def night(chance: Chance, frames: list[Array]) -> None:
    gain, noise = chance.scale(0.12, 0.8), chance.scale(1, 6)
    for frame in frames:
        frame[:] = frame * gain + noise * chance.noise(_size(frames))


def defocus(chance: Chance, frames: list[Array]) -> None:
    frame = frames[chance.integers(2)]
    frame[:] = blurred(frame, chance.scale(0.5, 3.5))


def rain(chance: Chance, frames: list[Array]) -> None:
    fall, opacity = chance.vector(chance.scale(4, 40)), chance.uniform(0.15, 0.6)
    count = int(frames[0].size / chance.scale(500, 8000))
    for frame in frames:
        streaks = np.zeros(frame.shape, np.uint8)
        starts = chance.uniform((0, 0), _size(frames), (count, 2))
        cv2.polylines(
            streaks,
            np.stack([starts, starts + fall], 1).astype(np.int32),
            False,
            255,
            1,
            cv2.LINE_AA,
        )
        frame += streaks * np.float32(opacity / 255) * (235 - frame)


def haze(chance: Chance, frames: list[Array]) -> None:
    """Fog that drifts."""
    size, depth = _size(frames), chance.uniform(0.1, 0.6)
    fog = depth / (1 + np.exp(2 * chance.swell(size, chance.scale(100, 500))))
    drifted = cv2.remap(
        fog, pixel_places(size) + chance.vector(chance.scale(2, 30)), None, 1, borderMode=1
    )
    for frame, cover in zip(frames, (fog, drifted), strict=True):
        frame += cover * (180 - frame)


def codec(chance: Chance, frames: list[Array]) -> None:
    quality = [cv2.IMWRITE_JPEG_QUALITY, int(chance.scale(10, 80))]
    for frame in frames:
        frame[:] = cv2.imdecode(
            cv2.imencode(".jpg", frame.clip(0, 255).astype("u1"), quality)[1], 0
        )


def skipped_blocks(chance: Chance, frames: list[Array]) -> None:
    """A video codec repeats the blocks that have hardly changed, wherever they have moved."""
    size, side = _size(frames), chance.choice((8, 16, 32))
    change = cv2.resize(
        np.abs(frames[0] - frames[1]),
        (size[0] // side, size[1] // side),
        interpolation=cv2.INTER_AREA,
    )
    limit = min(chance.scale(0.5, 3), np.quantile(change, 0.4))
    is_skipped = cv2.resize((change < limit).astype("u1"), size, interpolation=cv2.INTER_NEAREST)
    np.copyto(frames[1], frames[0], where=is_skipped > 0)


ALL = exposure, shadows, flicker, night, defocus, rain, haze, codec, skipped_blocks
