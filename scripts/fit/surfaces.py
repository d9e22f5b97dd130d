"""What things look like. Every surface is made here, so the weights owe nothing to a data set."""

from functools import cache

import numpy as np

from chance import Array, Chance, Size, blurred, cv2, pixel_places

SIDE, VARIANTS = 768, 144
SQUARE = SIDE, SIDE


def _standardised(image: Array) -> Array:
    return np.asarray((image - image.mean()) / (image.std() + 1e-6), np.float32)


def _clouds(chance: Chance) -> Array:
    slope, finest = chance.uniform(-0.1, 0.6), chance.integers(1, 4)
    octaves = [2.0 ** (slope * n) * chance.swell(SQUARE, 2.0**n) for n in range(finest, 9)]
    return _standardised(np.sum(octaves, axis=0))


def _leaves(chance: Chance) -> Array:
    """Shapes of all sizes that cover each other, which have the statistics of photographs."""
    image, built = np.full(SQUARE, 128, np.uint8), chance.random()
    least = chance.scale(1.5, 10)
    sizes = least / np.sqrt(chance.uniform((least / 200) ** 2, 1, int(chance.scale(150, 6000))))
    for size in np.sort(sizes)[::-1] if chance.happens(0.5) else sizes:
        centre, grey = chance.uniform(0, SIDE, 2), float(np.clip(chance.normal(128, 45), 0, 255))
        sides = size * np.exp(chance.normal(0.5, 0.9, 2))
        if chance.happens(built):  # walls, windows and poles
            box = cv2.boxPoints((centre.tolist(), sides.tolist(), chance.normal(0, 3)))
            cv2.fillConvexPoly(image, box.astype(np.int32), grey, cv2.LINE_AA)
        else:
            shape = centre.tolist(), sides.tolist(), chance.uniform(0, 180)
            cv2.ellipse(image, shape, grey, -1, cv2.LINE_AA)
    grain = chance.scale(0.03, 0.8) * _clouds(chance)
    return _standardised(blurred(_standardised(image) + grain, chance.scale(0.4, 1.5)))


def _pattern(chance: Chance) -> Array:
    """Slats, a grid or a chessboard, which match themselves a period further on."""
    places, wave = pixel_places(SQUARE), chance.vector(2 * np.pi / chance.scale(6, 80))
    stripes = np.sin(places @ wave)
    if chance.happens(0.6):
        across = np.sin(places @ wave[::-1].dot(np.diag([1, -1]).astype(np.float32)))
        stripes = stripes * across if chance.happens(0.6) else np.maximum(stripes, across)
    sharp = np.tanh(stripes * chance.scale(1, 30))
    return _standardised(blurred(sharp + chance.scale(0.003, 0.5) * _clouds(chance), 0.8))


def _text(chance: Chance) -> Array:
    """A page, a sign or a screen."""
    page, height = np.zeros(SQUARE, np.uint8), chance.scale(9, 60)
    for y in np.arange(height, SIDE, height * chance.uniform(1.3, 2.5)):
        line = "".join(
            chance.choice(
                list("etaoinshrdlucmwTAHW40    "), int(SIDE * 2 / height * chance.uniform(0.4, 1.3))
            )
        )
        cv2.putText(page, line, (0, int(y)), 0, height / 28, 255, 1 + int(height / 18), cv2.LINE_AA)
    return _standardised(blurred(page * np.float32(chance.choice((-1, 1))), chance.scale(0.4, 1.2)))


def _softened(chance: Chance, texture: Array) -> Array:
    """As a photograph is: large, smooth faces between soft edges, with a faint grain."""
    part = int(SIDE / chance.scale(1.5, 5))
    enlarged = cv2.resize(texture[:part, :part], SQUARE, interpolation=cv2.INTER_CUBIC)
    return np.asarray(
        _standardised(blurred(enlarged, chance.scale(0.6, 2)))
        + chance.scale(0.005, 0.1) * _clouds(chance)
    )


@cache
def _texture(seed: int, variant: int) -> Array:
    chance = Chance(seed, variant, 1)
    kind = _pattern if variant % 12 == 0 else _text if variant % 24 == 6 else _leaves
    texture = (_clouds if variant % 4 == 1 else kind)(chance)
    if chance.happens(0.3):
        texture = _softened(chance, texture)
    if chance.happens(0.5):  # with plain parts, and shading
        cover = 1 / (1 + np.exp(chance.swell(SQUARE, chance.scale(100, 500)) * 4))
        texture = texture * (cover + chance.scale(0.02, 0.3)) + 0.5 * chance.swell(SQUARE, 700)
    return _standardised(texture)


def _detail_of(texture: Array) -> float:
    return float(np.median(np.abs(texture[::16, 2::16] - texture[::16, ::16])))


def any_surface(chance: Chance, seed: int, contrast: float, is_crisp: bool = False) -> Array:
    mean = chance.uniform(50 if is_crisp else 25, 200)
    strength = min(contrast * chance.scale(0.5, 1.6), 0.6 * mean)
    textures = [_texture(seed, int(n)) for n in chance.integers(VARIANTS, size=1 + 2 * is_crisp)]
    return mean + np.float32(strength) * max(textures, key=_detail_of)


def plain_surface(chance: Chance, seed: int) -> Array:
    """A wall or a sky."""
    slope = np.linspace(-1, 1, SIDE, dtype=np.float32)[:, None] * chance.choice((0, 10, 30))
    return np.asarray(any_surface(chance, seed, chance.scale(0.05, 3)) + slope, np.float32)


def shaded_wall(chance: Chance, seed: int) -> Array:
    """Its only marks are the fall of the light and soft shadows, which only coarse levels see."""
    light = np.tanh(chance.swell(SQUARE, chance.scale(120, 700)) * chance.scale(0.3, 4))
    return np.asarray(plain_surface(chance, seed) * (1 + chance.scale(0.03, 0.4) * light), "f4")


def particles(chance: Chance, size: Size) -> tuple[Array, Array]:
    """Before and after some have left the sheet of light, and others have entered."""
    density, lost = chance.scale(0.004, 0.12), chance.choice((0, chance.uniform(0, 0.45)))
    width, peak, ground = chance.uniform(0.5, 1.3), chance.scale(120, 300), chance.uniform(0, 25)

    def seeds(share: float) -> Array:
        return (chance.random(size[::-1]) < share * density) * chance.uniform(0.2, 1, size[::-1])

    kept = seeds(1 - lost)
    first, second = (
        np.asarray(ground + peak * 6.3 * width**2 * blurred(kept + seeds(lost), width), np.float32)
        for _ in range(2)
    )
    return first, second


def speckle(chance: Chance, size: Size) -> tuple[Array, Array]:
    """The amplitude of random waves, before and after they have changed a little."""
    grain, likeness, mean = chance.scale(0.8, 3), chance.uniform(0.7, 1), chance.uniform(50, 110)
    waves, others = (
        np.array([blurred(chance.noise(size), grain) for _ in range(2)]) for _ in range(2)
    )
    first = np.hypot(*waves)
    second = np.hypot(*(likeness * waves + (1 - likeness**2) ** 0.5 * others))
    return first * (mean / first.mean()), second * (mean / second.mean())


def cells(chance: Chance, size: Size) -> Array:
    """Soft bright spots on a dim ground."""
    spots = (chance.random(size[::-1]) < chance.scale(0.0005, 0.005)).astype(np.float32)
    glow = blurred(spots, chance.scale(2, 6))
    return np.asarray(chance.scale(3, 30) * (chance.scale(0.2, 2) + glow / glow.mean()), np.float32)
