"""Paints the layers of a pair of frames, and keeps their exact flow."""

from collections.abc import Callable

import numpy as np

import surfaces
from chance import Array, Chance, Size, cv2, pixel_places, sampled

Motion = Callable[[Array], Array]
"""From places in the first frame to their flow."""
MOTION_STEP = 4
"""Pixels between the places at which a motion is evaluated."""


def _moved(places: Array, zoom: float, shift: Array) -> Array:
    return np.asarray(cv2.transform(places, np.c_[np.eye(2) * zoom, shift]))


class Stage:
    """Layers are painted from the back. Each lies flat in the second frame, and is bent by its flow
    in the first, so that no flow has to be inverted."""

    def __init__(self, chance: Chance, seed: int, size: Size) -> None:
        self.chance, self.seed, self.size = chance, seed, size
        self.places = pixel_places(size)
        self.frames = [np.zeros(size[::-1], np.float32) for _ in range(2)]
        self.depths = [np.zeros(size[::-1], np.uint8) for _ in range(2)]
        self.flow = np.zeros_like(self.places)
        self.is_crisp = chance.happens(0.5)  # as footage is by daylight
        self.contrast = chance.scale(30, 70) if self.is_crisp else chance.scale(12, 60)
        self.suppleness = chance.scale(0.01, 1) if chance.happens(0.2) else 1.0
        self.shutter = chance.choice((0, 0, chance.uniform(0.1, 0.6)))
        self.layers = 0
        self.is_plain = np.zeros(256, np.uint8)

    def plain_surface(self) -> Array:
        kind = surfaces.shaded_wall if self.chance.happens(0.5) else surfaces.plain_surface
        return kind(self.chance, self.seed)

    def surface(self) -> Array:
        if self.chance.happens(0.08):
            return self.plain_surface()
        return surfaces.any_surface(self.chance, self.seed, self.contrast, self.is_crisp)

    def anywhere(self) -> Array:
        return self.chance.uniform((0, 0), self.size).astype(np.float32)

    def _smeared(self, image: Array, flow: Array) -> Array:
        if not self.shutter:
            return image
        reach = np.rint(flow[::2, ::2].mean((0, 1)) * self.shutter / 2).clip(-15, 15).astype(int)
        middle = np.abs(reach)
        line = np.zeros(2 * middle[::-1] + 1, np.uint8)
        cv2.line(line, (middle - reach).tolist(), (middle + reach).tolist(), 1)
        return np.asarray(cv2.filter2D(image, -1, line / line.sum())) if reach.any() else image

    def paint(
        self,
        surface: Array,
        motion: Motion,
        outline: Array | None = None,
        centre: Array | None = None,
        joins_last: bool = False,
    ) -> None:
        """outline is a square that lies around centre in the second frame. Without one, the layer
        fills the frames. The parts of one thing join the layer before them."""
        zoom = self.chance.scale(0.5, 1.3) * (1.3 if self.is_crisp else 1)
        corner = self.chance.uniform(0, surfaces.SIDE, 2).astype(np.float32)
        self.layers += not joins_last
        self.is_plain[self.layers] = np.abs(surface[::16, 4::16] - surface[::16, ::16]).mean() < 0.7
        for index, (frame, depth) in enumerate(zip(self.frames, self.depths, strict=True)):
            box = np.s_[:, :]
            if outline is not None and centre is not None:
                middle = centre - (1 - index) * motion(centre[None, None])[0, 0]
                (left, top), (right, bottom) = (
                    (middle + side * (0.75 * len(outline) + 16)).clip(0).astype(int)
                    for side in (-1, 1)
                )
                box = np.s_[top:bottom, left:right]
            if (places := self.places[box]).size == 0:
                continue
            size = places.shape[1::-1]
            sparse = motion(cv2.resize(places, [-(-side // MOTION_STEP) for side in size]))
            flow = cv2.resize(np.asarray(sparse, np.float32), size)
            places = places if index else places + flow
            paint = sampled(surface, _moved(places, zoom, corner))
            cover = np.ones_like(paint)
            if outline is not None and centre is not None:
                inside = _moved(places, 1, len(outline) / 2 - centre)
                cover = sampled(outline, inside, cv2.BORDER_CONSTANT).clip(0, 1)
            is_covered = (cover > 0.5).view(np.uint8)
            np.copyto(depth[box], self.layers, where=is_covered.view(bool))
            if index == 0:
                cv2.copyTo(flow, is_covered, self.flow[box])
            frame[box] *= 0 if outline is None else 1 - self._smeared(cover, sparse)
            frame[box] += self._smeared(paint * cover, sparse)

    def paint_ground(self, motion: Motion) -> None:
        """Often a part of it is plain, as a sky, a wall or a floor is."""
        chance, side = self.chance, 2 * max(self.size)
        is_room = chance.happens(0.1)
        self.paint(surfaces.shaded_wall(chance, self.seed) if is_room else self.surface(), motion)
        if chance.happens(0.35):
            away = np.array([(0, -1), (0, -1), (0, 1), (1, 0)][chance.integers(4)], np.float32)
            centre = (
                np.array(self.size) * (0.5 + away * chance.uniform(-0.1, 0.3)) + away * side / 2
            )
            plain = self.plain_surface()
            self.paint(plain, motion, np.ones((side, side), "f4"), centre.astype("f4"), True)

    def bending(self, speed: float, centre: Array, radius: float) -> Motion:
        """A shift, a turn, a zoom and some bends."""
        chance = self.chance
        shift = chance.vector(speed * chance.uniform(0.2, 1.5))
        most = min(speed * chance.scale(0.03, 1) / radius, 0.12) * self.suppleness
        turn, grow, *shear = chance.normal(0, most, 4) * (1, 1, 0.4, 0.4)
        linear = np.array(
            [[grow + shear[0], shear[1] + turn], [shear[1] - turn, grow - shear[0]]], np.float32
        )
        waves = np.array([chance.vector(chance.scale(1, 5) / radius) for _ in range(3)])
        sways = np.array([chance.vector(most * radius * chance.scale(0.01, 0.3)) for _ in range(3)])
        phases = chance.uniform(0, 7, 3).astype(np.float32)
        return lambda at: shift + (at - centre) @ linear + np.sin(at @ waves.T + phases) @ sways

    def relief(self) -> Motion:
        """The bumps of a surface, as a factor near 1 on its nearness."""
        bumps = sum(self.chance.swell(self.size, n) * n / 150 for n in (40, 100, 250))
        field = np.asarray(1 + self.chance.scale(0.005, 0.12) * bumps, np.float32)
        return lambda at: cv2.remap(field, at, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)[
            ..., None
        ]

    def outline(self, radius: float) -> Array:
        """A blob or a polygon, with limbs; or thin things alone, such as branches."""
        chance, side = self.chance, int(3 * radius) + 8
        image, form = np.zeros((side, side), np.uint8), chance.random()
        angles = np.sort(chance.uniform(0, 2 * np.pi, chance.integers(4, 16)))
        rays = np.c_[np.cos(angles), np.sin(angles)] * chance.uniform(0.5, 1.1, (len(angles), 1))
        if form < 0.25:
            axes = 2 * radius, 2 * radius * chance.uniform(0.5, 1)
            cv2.ellipse(
                image, ((side / 2, side / 2), axes, chance.uniform(0, 180)), 255, -1, cv2.LINE_AA
            )
        elif form < 0.88:
            cv2.fillPoly(image, [(side / 2 + rays * radius).astype(np.int32)], 255, cv2.LINE_AA)
        for _ in range(chance.integers(0, 4) if form < 0.88 else 4):
            ends = (side / 2 + chance.uniform(-1.4, 1.4, (2, 2)) * radius * [[0.4], [1]]).astype(
                int
            )
            cv2.line(
                image, *ends.tolist(), 255, int(2 + radius * chance.scale(0.02, 0.25)), cv2.LINE_AA
            )
        return image.astype(np.float32) / 255

    def framework(self, radius: float) -> Array:
        """Boards and rods, with the ground between them."""
        chance, side = self.chance, int(3 * radius) + 8
        image, lean = np.zeros((side, side), np.uint8), chance.uniform(0, 180)
        for part in range(chance.integers(3, 10)):
            length = radius * chance.uniform(0.6, 1.6)
            width = (
                length * chance.scale(0.3, 1) if part < 2 else 2 + length * chance.scale(0.02, 0.2)
            )
            centre = side / 2 + chance.uniform(-0.55, 0.55, 2) * radius
            angle = lean + chance.choice((0, 90)) + chance.normal(0, 12)
            box = cv2.boxPoints((centre.tolist(), (length, width), angle))
            cv2.fillConvexPoly(image, box.astype(np.int32), 255, cv2.LINE_AA)
        return image.astype(np.float32) / 255

    def add_things(self, count: int, speed: float, ground: Motion | None = None) -> None:
        for _ in range(count):
            centre, radius = self.anywhere(), self.chance.scale(14, 0.55 * min(self.size))
            motion = self.bending(speed * self.chance.scale(0.4, 3), centre, radius)
            if ground is not None and self.chance.happens(0.6):
                motion = mixed(ground, self.chance.scale(1, 2), motion, self.chance.scale(0.05, 1))
            is_silhouette = self.chance.happens(0.12)
            skin = (
                surfaces.plain_surface(self.chance, self.seed) if is_silhouette else self.surface()
            )
            self.paint(skin, motion, self.outline(radius), centre)

    def evidence(self) -> Array:
        """A covered pixel has little. A plain one beside an outline has next to none: it could as
        well be the plain rim of the thing."""
        there = cv2.remap(
            self.depths[1], self.places + self.flow, None, cv2.INTER_NEAREST, borderValue=255
        )
        plain = self.is_plain[self.depths[0]]
        rims = plain - cv2.erode(plain, np.ones((41, 41), np.uint8))
        return np.where(rims, 5, np.where(there > self.depths[0], 128, 255)).astype(np.uint8)


def mixed(first: Motion, first_share: float, second: Motion, second_share: float) -> Motion:
    return lambda at: first(at) * first_share + second(at) * second_share


def camera(stage: Stage, speed: float) -> Motion:
    return stage.bending(speed, stage.anywhere(), max(stage.size) / 2)
