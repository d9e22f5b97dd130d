"""Scenes with jointed figures: filmed, or drawn."""

from collections.abc import Iterator

import numpy as np

import surfaces
from chance import Array, Chance, cv2
from stage import Motion, Stage, camera

Part = tuple[Array, Array, Motion]
"""Its outline, centre and motion."""


def _turned(parent: Motion, joint: Array, angle: float) -> Motion:
    turn = np.array([[0, angle], [-angle, 0]], np.float32)
    return lambda at: parent(at) + (at - joint) @ turn


def _capsule(start: Array, end: Array, radius: float, motion: Motion) -> Part:
    side, centre = int(np.abs(end - start).max() + 2 * radius) + 16, (start + end) / 2
    ends = (np.array([start, end]) - centre + side / 2).astype(int).tolist()
    image = cv2.line(
        np.zeros((side, side), np.uint8), *ends, 255, max(int(2 * radius), 2), cv2.LINE_AA
    )
    return image.astype(np.float32) / 255, centre, motion


def _body(
    chance: Chance, hip: Array, size: float, girth: float, motion: Motion, swing: float
) -> Iterator[Part]:
    """A trunk of that length, a head, and four limbs that each turn at two joints."""
    spine = chance.vector(size)
    yield _capsule(hip, hip + spine, 0.3 * size * girth, motion)
    nod = _turned(motion, hip + spine, chance.normal(0, swing / 3))
    yield _capsule(hip + 1.35 * spine, hip + 1.45 * spine, 0.22 * size * girth, nod)
    for joint in (hip, hip + spine) * 2:
        limb = motion
        for thickness in (0.12, 0.08):
            end = joint + chance.vector(0.5 * size) - 0.4 * spine
            limb = _turned(limb, joint, chance.normal(0, swing))
            yield _capsule(joint, end, thickness * size * girth, limb)
            joint = end


def figures(stage: Stage) -> None:
    """The camera follows people or animals, so the ground rushes past. Fast ones are blurred."""
    chance = stage.chance
    speed = chance.scale(2, 50)
    stage.shutter = chance.choice((0, chance.uniform(0.2, 1), chance.uniform(0.2, 1)))
    ground = camera(stage, speed)
    stage.paint_ground(ground)
    stage.add_things(int(chance.integers(0, 3)), speed / 4, ground)
    for _ in range(int(chance.scale(1, 3.5))):
        hip, size = (
            (stage.anywhere() + stage.anywhere()) / 2,
            chance.scale(0.1, 0.6) * min(stage.size),
        )
        motion = stage.bending(speed * chance.scale(0.1, 1), hip, 2 * size)
        clothes = stage.surface(), stage.surface()
        swing = min(speed * chance.scale(0.1, 1) / size, 0.2)
        for index, (outline, centre, own) in enumerate(
            _body(chance, hip, size, chance.scale(0.8, 1.5), motion, swing)
        ):
            stage.paint(clothes[index % 2], own, outline, centre, joins_last=index > 0)


def _draw(stage: Stage, part: Part, pen: tuple[int, float], joins_last: bool) -> None:
    """A flat grey within a line of that width and grey."""
    outline, centre, motion = part
    flat = np.ones(surfaces.SQUARE, np.float32)
    stage.paint(flat * pen[1], motion, outline, centre, joins_last)
    inside = cv2.erode(outline, np.ones((2 * pen[0] + 1,) * 2, np.uint8))
    stage.paint(flat * stage.chance.uniform(50, 250), motion, inside, centre, joins_last=True)


def cartoon(stage: Stage) -> None:
    """Only the outlines show the motion, and it is that of what they enclose."""
    chance = stage.chance
    stage.shutter, pen = 0, (int(chance.integers(1, 4)), chance.uniform(0, 50))
    speed, is_painted = chance.scale(2, 16), chance.happens(0.25)
    ground = np.zeros_like if chance.happens(0.7) else camera(stage, speed)
    stage.paint(
        stage.surface() if is_painted else np.full(surfaces.SQUARE, chance.uniform(60, 240), "f4"),
        ground,
    )
    for _ in range(0 if is_painted else chance.integers(1, 4)):
        _draw(stage, (stage.outline(chance.scale(60, 400)), stage.anywhere(), ground), pen, True)
    for _ in range(int(chance.scale(1, 3))):
        hip, size = (
            (stage.anywhere() + stage.anywhere()) / 2,
            chance.scale(0.12, 0.35) * min(stage.size),
        )
        motion = stage.bending(speed, hip, 20 * size)
        parts = list(
            _body(
                chance,
                hip,
                size,
                chance.uniform(1.3, 2.4),
                motion,
                chance.choice((0, 0.2)) * speed / size,
            )
        )
        for index, part in enumerate(parts[: chance.choice((2, 6, 10))][::-1]):
            _draw(stage, part, pen, index > 0)
        for _ in range(chance.integers(0, 4)):  # eyes, a mouth or buttons
            _, centre, own = parts[chance.integers(2)]
            place = centre + chance.vector(chance.uniform(0, 0.2) * size)
            _draw(
                stage,
                _capsule(place, place + chance.vector(0.1 * size), 0.07 * size, own),
                pen,
                True,
            )
        stage.is_plain[stage.layers] = False
