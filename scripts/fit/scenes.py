"""Pairs of frames with exact flow. When a kind of scene goes wrong, it is added here."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

import figures
import mishaps
import surfaces
from chance import Array, Chance, blurred, cv2, pixel_places, sampled
from stage import Motion, Stage, camera, mixed

SIZES = (
    (1024, 436),
    (640, 480),
    (512, 384),
    (704, 400),
    (1240, 376),
    (584, 388),
    (320, 240),
    (256, 256),
)
OVERLAY = 254
"""The layer of letters and bars. The ground is layer 1."""


@dataclass
class Scene:
    kind: str
    frames: list[Array]
    flow: Array
    """Of every second pixel in both directions, like the next two."""
    evidence: Array
    """How much the frames tell of each pixel's flow: next to nothing (5), little (128), or all."""
    layers: Array
    """Which one each pixel of the first frame shows."""
    mask: Array | None
    """0 where neither frame has data."""


def layers(stage: Stage) -> None:
    speed = stage.chance.scale(0.8, 50)
    ground = camera(stage, speed * stage.chance.scale(0.3, 1))
    stage.paint_ground(ground)
    stage.add_things(int(stage.chance.integers(1, 12)), speed, ground)


def clutter(stage: Stage) -> None:
    """Many things with plain faces and thin parts, such as tools and furniture, each on its way."""
    chance = stage.chance
    speed = chance.scale(2, 30)
    ground = camera(stage, speed * chance.scale(0.1, 1))
    stage.paint_ground(ground)
    for _ in range(chance.integers(4, 16)):
        centre, radius = stage.anywhere(), chance.scale(0.06, 0.4) * min(stage.size)
        own = stage.bending(speed * chance.scale(0.1, 2), centre, radius)
        skin = surfaces.any_surface(chance, stage.seed, chance.scale(2, 40))
        stage.paint(skin, mixed(ground, 1, own, 1), stage.framework(radius), centre)


def fog(stage: Stage) -> None:
    """The camera swings over a faint ground, with a few things that move much like it."""
    chance = stage.chance
    speed = chance.scale(8, 100)
    ground = camera(stage, speed)
    stage.paint(
        blurred(surfaces.any_surface(chance, stage.seed, chance.scale(2, 15)), chance.scale(1, 6)),
        ground,
    )
    for _ in range(chance.integers(1, 4)):
        centre, radius = stage.anywhere(), chance.scale(40, 0.7 * min(stage.size))
        motion = mixed(ground, 1, stage.bending(speed, centre, radius), chance.scale(0.05, 1))
        stage.paint(stage.surface(), motion, stage.outline(radius), centre)


def still_camera(stage: Stage) -> None:
    """Things pass before a ground that may be a blank wall."""
    chance = stage.chance
    stage.paint(stage.surface(), np.zeros_like)
    if chance.happens(0.6):
        wall, centre = surfaces.plain_surface(chance, stage.seed), stage.anywhere()
        stage.paint(
            wall, np.zeros_like, np.ones((int(chance.uniform(400, 1400)),) * 2, np.float32), centre
        )
    stage.add_things(int(chance.scale(1, 6)), chance.scale(1, 25))


def small_things(stage: Stage) -> None:
    """A ball or a few, on a ground that may be wholly plain, and may have nearly their shade."""
    chance = stage.chance
    ground = np.zeros_like if chance.happens(0.6) else camera(stage, chance.scale(0.5, 8))
    is_dim = chance.happens(0.25)
    if is_dim:
        stage.contrast = chance.scale(1, 8)
    surface = (
        surfaces.plain_surface(chance, stage.seed) if chance.happens(0.35) else stage.surface()
    )
    stage.paint(surface, ground)
    for _ in range(int(chance.scale(1, 5))):
        centre, radius = stage.anywhere(), chance.scale(7, 40)
        skin = surfaces.any_surface(chance, stage.seed, chance.scale(3, 50)) + chance.uniform(0, 50)
        if is_dim:
            skin = surface + np.float32(chance.choice((-1, 1)) * chance.scale(8, 30))
        motion = stage.bending(radius * chance.scale(0.1, 1.5), centre, 20 * radius)
        stage.paint(skin, motion, stage.outline(radius), centre)


def lone(stage: Stage) -> None:
    """The only thing in a plain frame moves by up to its size."""
    chance = stage.chance
    stage.paint(surfaces.plain_surface(chance, stage.seed), np.zeros_like)
    centre, radius = (stage.anywhere() + stage.anywhere()) / 2, chance.scale(18, 50)
    motion = stage.bending(chance.scale(10, 45), centre, 300 * radius)
    skin = surfaces.any_surface(chance, stage.seed, chance.scale(10, 50))
    stage.paint(skin, motion, stage.outline(radius), centre)


def hinted(stage: Stage) -> None:
    """Things that only an initial flow can find. The search is given the true one."""
    chance = stage.chance
    speed = chance.choice((4, 4, chance.scale(20, 120)))
    stage.paint(stage.surface(), np.zeros_like if chance.happens(0.4) else camera(stage, speed))
    for _ in range(chance.integers(1, 4)):
        centre, radius = stage.anywhere(), chance.scale(30, 90)
        motion = stage.bending(chance.scale(40, 250), centre, 300 * radius)
        stage.paint(stage.surface(), motion, stage.outline(radius), centre)


def pattern(stage: Stage) -> None:
    """Stripes, a grid or a chessboard, with nothing between their edges."""
    chance = stage.chance
    period, angle = chance.scale(9, 100), chance.choice((0, 0, chance.uniform(0, np.pi)))
    axes = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]], np.float32)
    form, hardness, swing = (
        chance.integers(3),
        period * chance.scale(0.05, 1),
        chance.scale(30, 100),
    )
    shift = chance.vector(chance.scale(0.5, min(period / 5, 10)))
    if form == 0:  # along stripes, no motion can be seen
        shift = axes[:, 0] * np.linalg.norm(shift)
    stage.flow[:] = shift
    for frame, places in zip(stage.frames, (stage.places + shift, stage.places), strict=True):
        waves = np.tanh(hardness * np.sin(places @ axes * (2 * np.pi / period)))
        frame[:] = 128 + swing * (waves[..., 0], waves.prod(2), waves.max(2))[form]


def parallax(stage: Stage) -> None:
    """The view from a side window: bands that slide out of the frame, the nearer the faster."""
    chance, width = stage.chance, stage.size[0]
    shift = np.array([chance.scale(10, 80), chance.normal(0, 1)], np.float32)
    tops = np.sort(chance.uniform(0.2, 0.8, chance.integers(1, 4))) * stage.size[1]
    for band, top in enumerate([-20, *tops]):
        share = ((band + 0.3) / (len(tops) + 0.3)) * chance.uniform(0.7, 1)
        slide = mixed(
            lambda at: np.broadcast_to(shift, at.shape),
            share,
            camera(stage, 1),
            chance.scale(0.01, 3),
        )
        centre = np.array([width / 2, top + width], np.float32)
        stage.paint(
            stage.surface(), slide, np.ones((2 * width,) * 2, np.float32) if band else None, centre
        )


def chase(stage: Stage) -> None:
    """Either the ground rushes past a large thing, or that rushes over a slow ground."""
    chance = stage.chance
    fast = chance.scale(0.03, 0.16) * stage.size[0]
    speeds = chance.permutation([fast, fast * chance.scale(0.03, 0.5)])
    ground = camera(stage, speeds[0])
    stage.paint_ground(ground)
    stage.add_things(int(chance.integers(0, 4)), speeds[0] / 2, ground)
    centre, radius = stage.anywhere(), chance.uniform(0.25, 0.6) * min(stage.size)
    motion = stage.bending(speeds[1], centre, radius)
    stage.contrast *= chance.scale(0.2, 1.2)
    stage.paint(stage.surface(), motion, stage.outline(radius), centre)


def stereo(stage: Stage) -> None:
    """A rectified pair: surfaces at several depths, which move only to the left."""
    chance, relief = stage.chance, stage.relief()
    nearest, left = chance.scale(8, 0.15 * stage.size[0]), np.array([-1, 0], np.float32)

    def plane(centre: Array, share: float) -> Motion:
        slope = chance.vector(chance.scale(0.05, 1.5) / stage.size[0]) * np.array(
            [0.6, 1.5], np.float32
        )
        return lambda at: (
            left * nearest * (share + ((at - centre) @ slope)[..., None]).clip(0) * relief(at)
        )

    stage.paint(stage.surface(), plane(stage.anywhere(), 0.25))
    for share in np.sort(chance.uniform(0.3, 1, chance.integers(2, 14))).tolist():
        centre, radius = stage.anywhere(), chance.scale(15, 0.55 * min(stage.size))
        stage.paint(stage.surface(), plane(centre, share), stage.outline(radius), centre)


def pan(stage: Stage) -> None:
    """One motion, over plain parts and patterns too."""
    chance = stage.chance
    shift = chance.vector(chance.scale(0.7, 40))
    motion = mixed(
        lambda at: np.broadcast_to(shift, at.shape), 1, camera(stage, 1), chance.scale(0.01, 3)
    )
    stage.paint_ground(motion)
    for _ in range(chance.integers(0, 3)):
        part = (
            surfaces.plain_surface(chance, stage.seed) if chance.happens(0.4) else stage.surface()
        )
        stage.paint(
            part, motion, np.ones((int(chance.scale(100, 800)),) * 2, np.float32), stage.anywhere()
        )


def _add_overlay(stage: Stage) -> None:
    """Letters or bars that stand still."""
    chance = stage.chance
    cover, picture = np.zeros(stage.size[::-1], np.uint8), sampled(stage.surface(), stage.places)
    if chance.happens(0.6):
        height, ink = chance.scale(10, 50), np.zeros_like(cover)
        starts = stage.anywhere() * (0.4, 1) + np.c_[np.arange(30) * height * 0.9, np.zeros(30)]
        strokes = starts[chance.random(30) < 0.85, None].repeat(5, 1)
        strokes = (
            strokes + chance.integers(0, 3, strokes.shape) * (0.3 * height, 0.5 * height)
        ).astype(np.int32)
        cv2.polylines(cover, strokes, False, 1, int(2 + height * chance.uniform(0.08, 0.25)))
        cv2.polylines(ink, strokes, False, 1, int(1 + height / 20))
        picture = np.where(ink, chance.uniform(200, 255), chance.uniform(0, 60))
    else:
        cover[: int(chance.uniform(0, 0.2) * len(cover))] = 1
        cover[int(chance.uniform(0.7, 0.95) * len(cover)) :] = 1
        picture *= chance.choice((0.02, 1, 1))
    for frame, depth in zip(stage.frames, stage.depths, strict=True):
        frame[cover > 0], depth[cover > 0] = picture[cover > 0], OVERLAY
    stage.flow[cover > 0] = 0


def _add_sheen(stage: Stage) -> None:
    """Surfaces look otherwise from another side: faint reflections slide over parts of them."""
    chance = stage.chance
    image = surfaces.any_surface(chance, stage.seed, 30)
    image = (image - image.mean()) / (image.std() + 1) * chance.scale(0.01, 0.12)
    gloss = (chance.swell(stage.size, chance.scale(60, 400)) + chance.uniform(-0.5, 1)).clip(0, 1.5)
    slide = stage.flow * chance.uniform(0.3, 1) + chance.vector(chance.scale(1, 20))
    for frame, places in zip(stage.frames, (stage.places + slide, stage.places), strict=True):
        frame *= 1 + gloss * sampled(image, places.astype(np.float32))


def travel(stage: Stage) -> None:
    """The camera drives or flies over a ground, between walls, and past things that stand there."""
    chance, size = stage.chance, np.array(stage.size, np.float32)
    goal = size * chance.uniform((0.3, 0.3), (0.7, 0.6)).astype(np.float32)
    forward = chance.scale(0.05, 0.4) * chance.choice((1, 1, 1, -1, 0.2))
    sideways = chance.vector(chance.scale(0.5, 50) * chance.choice((0.1, 1)))
    turning = camera(stage, chance.scale(0.5, 15))
    walls = np.array(
        [
            [0, 1.6],
            [chance.uniform(0, 1.6), 0],
            [-chance.uniform(0, 1.6), 0],
            [0, -chance.uniform(-1, 1)],
        ],
        np.float32,
    )
    farthest, relief = chance.scale(0.02, 0.3), stage.relief()

    def nearness(at: Array) -> Array:
        return np.asarray((((at - goal) / size) @ walls.T).max(-1, keepdims=True) + farthest)

    def at_nearness(near: Callable[[Array], Array]) -> Motion:
        return lambda at: (
            turning(at)
            + ((at - goal) * forward + sideways).astype(np.float32) * near(at) * relief(at)
        )

    stage.paint_ground(at_nearness(nearness))
    if chance.happens(0.6):  # a road, with little texture
        road = surfaces.any_surface(chance, stage.seed, chance.scale(2, 15))
        below = goal + np.array([0, stage.size[0] * 0.55], np.float32)
        stage.paint(
            road,
            at_nearness(nearness),
            cv2.circle(
                np.zeros((stage.size[0],) * 2, np.float32),
                (stage.size[0] // 2,) * 2,
                stage.size[0] // 2,
                1,
                -1,
            ),
            below,
        )
    for _ in range(chance.integers(1, 12)):
        centre = stage.anywhere()
        near = np.minimum(nearness(centre) * chance.scale(1, 2) + chance.scale(0.02, 0.3), 1.2)
        slope = chance.vector(chance.scale(0.02, 0.6) / stage.size[0])
        plane = lambda at, n=near, c=centre, s=slope: n + ((at - c) @ s)[..., None]  # noqa: E731
        radius = chance.scale(15, 0.5 * min(stage.size))
        stage.paint(stage.surface(), at_nearness(plane), stage.outline(radius), centre)
    stage.add_things(int(chance.choice((0, 0, 1, 2))), chance.scale(2, 15))


def _eddies(stage: Stage, speed: float) -> Array:
    chance = stage.chance
    wavelength, sizes, growth = chance.scale(30, 400), [1, 2.5], 0.6
    if chance.happens(0.5):  # turbulence, with eddies down to a patch's size
        wavelength, growth = chance.scale(40, 150), chance.uniform(0.5, 1.3)
        sizes = [2.0**n for n in range(-3, 2) if wavelength * 2.0**n > 10]
    swirls = sum(
        np.dstack([chance.swell(stage.size, wavelength * n) for _ in "uv"]) * n**growth
        for n in sizes
    )
    drift = camera(stage, chance.scale(0.3, 5))(stage.places)
    return np.asarray(drift + swirls * min(speed, 0.05 * wavelength))


def _stream(stage: Stage, speed: float) -> Array:
    """Even, or in layers that slide along each other, as in a jet or beside a wall."""
    chance = stage.chance
    along = chance.vector(1) if chance.happens(0.5) else np.array([1, 0], np.float32)
    across = stage.places @ np.array([-along[1], along[0]], np.float32)
    profile = np.full_like(across, chance.scale(0.3, 8))
    for _ in range(chance.choice((0, 0, 1, 2, 3))):
        width, middle = chance.scale(8, 100), chance.uniform(across.min(), across.max())
        jump = min(speed * chance.scale(0.5, 4), 0.15 * width) * chance.choice((-1, 1))
        profile += jump * np.tanh((across - middle) / width)
    return np.asarray(profile[..., None] * along)


def _stir(stage: Stage, first: Array, second: Array, speed: float) -> None:
    chance = stage.chance
    stage.flow = (_stream if chance.happens(0.4) else _eddies)(stage, speed).astype(np.float32)
    shift = chance.random(2, np.float32) + 16  # so that both frames are interpolated
    stage.frames = [
        sampled(first, stage.places + stage.flow + shift),
        sampled(second, stage.places + shift),
    ]


def eddies(stage: Stage) -> None:
    speed = (
        stage.chance.choice((0.21, 1)) * stage.chance.scale(1, 2)
        if stage.chance.happens(0.8)
        else 0.21
    )
    _stir(stage, *surfaces.particles(stage.chance, stage.size), speed)


def tissue(stage: Stage) -> None:
    """Speckle as in ultrasound, or cells that give few photons."""
    chance = stage.chance
    if chance.happens(0.7):
        _stir(stage, *surfaces.speckle(chance, stage.size), chance.choice((0.21, 0.21, 1)))
    else:
        cells, photon = surfaces.cells(chance, stage.size), chance.scale(2, 50)
        _stir(stage, cells, cells, chance.scale(0.21, 1))
        stage.frames = [
            np.float32(photon) * chance.poisson(f.clip(0) / photon).astype(np.float32)
            for f in stage.frames
        ]


def ripples(stage: Stage) -> None:
    """Strain, vibration or creep, of a fraction of a pixel. Interpolation would be biased at so
    small a shift, so the first frame is the second plus its slope along the flow."""
    chance = stage.chance
    stage.is_crisp, stage.contrast = chance.happens(0.2), chance.scale(8, 45)
    second = blurred(sampled(stage.surface(), stage.places), chance.scale(0.6, 1.6))
    size = chance.scale(0.05, 0.3)
    wavelength = chance.scale(70, 300)
    if chance.happens(0.35):  # one part slides as a whole
        stage.flow = (chance.swell(stage.size, 5 * wavelength) > -0.3)[..., None] * chance.vector(
            size
        )
    else:
        stage.flow = (
            size
            * np.dstack([chance.swell(stage.size, wavelength) for _ in "uv"])
            * chance.vector(1)
        )
    taps = np.array([[1, -8, 0, 8, -1]], np.float32) / 12
    slopes = np.dstack([cv2.filter2D(second, -1, along) for along in (taps, taps.T)])
    stage.frames = [second + (slopes * stage.flow).sum(2), second]


def markers(stage: Stage) -> None:
    """Plain discs on a ground that may be plain too, as people stick them on to measure."""
    chance = stage.chance
    motion, radius = camera(stage, chance.scale(0.5, 10)), chance.scale(4, 20)
    plain = surfaces.plain_surface(chance, stage.seed)
    stage.paint(plain if chance.happens(0.7) else stage.surface(), motion)
    side, paint = (
        int(2 * radius) + 8,
        np.full_like(plain, (plain.mean() + chance.uniform(70, 185)) % 255),
    )
    disc = (radius + 0.5 - np.linalg.norm(pixel_places((side, side)) - side / 2, axis=2)).clip(0, 1)
    for _ in range(chance.integers(8, 60)):
        stage.paint(paint, motion, disc.astype(np.float32), stage.anywhere())


def water(stage: Stage) -> None:
    """Things before a ground that changes wholly from frame to frame."""
    stage.paint(stage.surface(), np.zeros_like)
    stage.frames[1][:], stage.depths[1][:] = sampled(stage.surface(), stage.places), OVERLAY
    stage.add_things(int(stage.chance.integers(1, 5)), stage.chance.scale(1, 8))


KINDS = {
    layers: 0.07,
    clutter: 0.07,
    figures.figures: 0.07,
    figures.cartoon: 0.04,
    lone: 0.03,
    parallax: 0.02,
    chase: 0.06,
    travel: 0.16,
    hinted: 0.04,
    fog: 0.04,
    still_camera: 0.05,
    small_things: 0.06,
    pan: 0.05,
    pattern: 0.03,
    eddies: 0.11,
    tissue: 0.04,
    ripples: 0.06,
}


def _mask(stage: Stage) -> Array:
    """A logo, or all but a part of the view."""
    wavelength = stage.chance.scale(100, 1000)
    return (stage.chance.swell(stage.size, wavelength) < stage.chance.uniform(0, 1.5)).astype(
        np.uint8
    )


def through_window(scene: Scene, chance: Chance) -> Scene:
    """Masked but for a small square, which is wider than the motion in it."""
    mask = np.zeros_like(scene.frames[0])
    y, x = chance.integers(np.array(mask.shape) - 40)
    side = int(max(chance.scale(36, 160), 2.5 * np.linalg.norm(scene.flow[y // 2, x // 2])))
    mask[y : y + side, x : x + side] = 1
    return replace(scene, mask=mask)


def another_view(scene: Scene, chance: Chance, is_stereo: bool) -> Scene:
    """Mirrored and cropped, so that other patches see it, and the search goes another way."""
    signs = np.array([1 if is_stereo else chance.choice((-1, 1)), chance.choice((-1, 1))])
    top, left = chance.integers(0, np.array(scene.layers.shape) // 8)

    def viewed(image: Array, step: int) -> Array:
        # Mirroring keeps the known pixels even only where a side is odd.
        image = image[: len(image) - step + 1, : image.shape[1] - step + 1][
            :: signs[1], :: signs[0]
        ]
        return np.ascontiguousarray(image[top * step :, left * step :])

    return Scene(
        scene.kind,
        [viewed(frame, 2) for frame in scene.frames],
        viewed(scene.flow, 1) * signs.astype("f4"),
        viewed(scene.evidence, 1),
        viewed(scene.layers, 1),
        None if scene.mask is None else viewed(scene.mask, 2),
    )


def make_scene(
    seed: int, index: int, is_stereo: bool = False, kind: Callable[[Stage], None] | None = None
) -> Scene:
    """The same for the same arguments. Scenes of different seeds share no surface."""
    chance = Chance(seed, index, 2 * is_stereo)
    if kind is None:
        kind = (
            stereo if is_stereo else list(KINDS)[chance.choice(len(KINDS), p=list(KINDS.values()))]
        )
    stage = Stage(chance, seed, SIZES[chance.integers(len(SIZES))])
    kind(stage)
    overlaid: dict[Callable[[Stage], None], float] = {pan: 0.5, layers: 0.1, travel: 0.08}
    if chance.happens(overlaid.get(kind, 0)):
        _add_overlay(stage)
    if kind in (layers, clutter, figures.figures, chase, travel, stereo) and chance.happens(0.3):
        _add_sheen(stage)
    frames, flow = stage.frames, stage.flow
    if kind not in (eddies, tissue) and chance.happens(0.1 if stage.is_crisp else 0.3):
        sigma = chance.scale(0.5, 2)
        frames = [blurred(frame, sigma) for frame in frames]
    if chance.happens(0.3):
        mishaps.vignette(chance, frames)
    if kind in (layers, chase, travel, pan, stereo) and chance.happens(0.25):
        mishaps.clipping(chance, frames)
    for mishap in mishaps.ALL:
        if chance.happens(0.02 if kind in (eddies, tissue, ripples) else 0.06):
            mishap(chance, frames)
    noise = chance.scale(0.1, 12 if chance.happens(0.25) else 2.5)
    if kind is ripples:
        noise = chance.uniform(0.5, 6 if np.abs(flow).max() > 0.2 else 3)
    is_often_clean = kind in (still_camera, lone, hinted, pan, figures.cartoon)
    if kind is not ripples and chance.happens(
        0.4 if is_often_clean else 0.15
    ):  # rendered, or coded
        noise = 0
    frames = [
        np.rint(f + noise * chance.noise(stage.size)).clip(0, 255).astype(np.uint8) for f in frames
    ]
    maps = [*frames, flow, stage.evidence(), stage.depths[0]]
    if chance.happens(0.5) and not is_stereo:
        maps = [image[::-1, ::-1] for image in maps]
        maps[2] = -maps[2]
    if chance.happens(0.3) and not is_stereo:
        maps = [image.swapaxes(0, 1) for image in maps]
        maps[2] = maps[2][..., ::-1]
    first, second = map(np.ascontiguousarray, maps[:2])
    flow, evidence, shown = (image[::2, ::2].copy() for image in maps[2:])
    mask = cv2.resize(_mask(stage), first.shape[::-1]) if chance.happens(0.05) else None
    return Scene(kind.__name__, [first, second], flow.astype(np.float32), evidence, shown, mask)


def make_scenes(seed: int, count: int, is_stereo: bool = False) -> list[Scene]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(lambda index: make_scene(seed, index, is_stereo), range(count)))
