"""What the classifiers learn from: cases in generated scenes and across cuts, with the truth."""

from dataclasses import replace

import numpy as np

import classifier
import scenes
from chance import Array, Chance, cv2
from classifier import Lesson
from probe import Cases, Method, end_point_errors
from scenes import Scene

MATCH, FLOW_ERROR, POINT_FOUND, POINT_ERROR, POINT_ALONE = range(5)
RESIDUAL, TEXTURE, WEAKEST_TEXTURE = range(3)
MATCH_FEATURES, OWN_POINT_FEATURES = 10, 7
PRESETS = ["ultrafast", "fast", "medium", "accurate"] * 2 + ["paper-2"]
FURTHER_KINDS = (scenes.markers, scenes.tissue) * 2 + (scenes.water, scenes.eddies)
"""What the vote's scenes have too little of, or nothing."""
FOUND_PIXELS = 1.7
LEAST_LOG_ODDS = -0.5
"""From which uses/track/decision.c calls a point found."""
LEAST_ERROR = 1e-3
STEPS = 16000


def with_noise(scene: Scene, deviation: float, chance: Chance) -> Scene:
    size = scene.frames[0].shape[::-1]
    noisy = [
        np.rint(frame + deviation * chance.noise((size[0], size[1]))) for frame in scene.frames
    ]
    return replace(scene, frames=[frame.clip(0, 255).astype(np.uint8) for frame in noisy])


def _between_bars(scene: Scene, share: float) -> Scene:
    """Of black, each over that share of the height."""
    frames, evidence = [frame.copy() for frame in scene.frames], scene.evidence.copy()
    for plane, value in (frames[0], 16), (frames[1], 16), (evidence, 128):
        height = int(len(plane) * share)
        plane[:height] = plane[-height:] = value
    return replace(scene, frames=frames, evidence=evidence)


def _under_banner(scene: Scene, share: float) -> Scene:
    """That share of the first frame stays."""
    second, top = scene.frames[1].copy(), int(len(scene.frames[1]) * (1 - share))
    second[top:] = scene.frames[0][top:]
    return replace(scene, frames=[scene.frames[0], second])


def _dark_under_words(scene: Scene, chance: Chance) -> Scene:
    """Bright subtitles stay on both frames."""
    gain, size = chance.scale(0.08, 0.5), chance.scale(0.6, 1.6)
    frames = [cv2.convertScaleAbs(f, alpha=gain, beta=chance.uniform(0, 25)) for f in scene.frames]
    place = (np.array(frames[0].shape[::-1]) * chance.uniform((0, 0.6), (0.3, 0.95))).astype(int)
    for frame in frames:
        cv2.putText(frame, "Who is there, at night?", place.tolist(), 0, size, 255, 2)
    return replace(scene, frames=frames)


def _cut(scene: Scene, other: Scene, chance: Chance) -> Scene:
    """To a view of the same kind, which is the hardest to tell, or to any other."""
    alike = chance.happens(0.6) and scene.kind != "pattern"
    second = scene.frames[1][::-1, ::-1] if alike else other.frames[1]
    second = cv2.resize(np.ascontiguousarray(second), scene.frames[0].shape[::-1])
    if chance.happens(0.06):  # to black
        second[:] = 0
    return replace(scene, kind="cut", frames=[scene.frames[0], second])


def _at(places: Array, plane: Array) -> Array:
    """Of a plane that has every second pixel."""
    x, y = np.rint(places / 2).astype(int).T
    return np.asarray(plane[y.clip(0, len(plane) - 1), x.clip(0, plane.shape[1] - 1)])


def _match_lesson(method: Method, scene: Scene) -> Lesson:
    """A plain patch or a lone edge matches in any scene, and so its answer is "either". Patches
    that have gone wrong within a scene are left out."""
    flow, cases = method.with_cases(MATCH, lambda: method.flow(scene))
    features = cases.features[:, :MATCH_FEATURES]
    worth = (features[:, RESIDUAL] < 999) / (len(features) + 200)
    if scene.kind == "cut":  # but for what has not changed at all
        squares = features[:, RESIDUAL] ** 2
        return Lesson(features, 0.5 - 0.5 * squares / (squares + 0.1), worth * (squares > 0.003))
    proof = (features[:, WEAKEST_TEXTURE] / (0.08 + 0.02 * features[:, TEXTURE])) ** 2
    is_right = _at(cases.places, end_point_errors(flow, scene)) < 4
    is_seen = _at(cases.places, scene.evidence) == 255
    return Lesson(features, 0.5 + 0.5 * proof / (proof + 1), worth * is_right * is_seen)


def _flow_lesson(method: Method, scene: Scene, chance: Chance) -> Lesson:
    (flow, _), cases = method.with_cases(FLOW_ERROR, lambda: method.flow_with_error(scene))
    drawn = chance.integers(len(cases.places), size=1000)
    size = cases.features[0, -2]
    places = cases.places[drawn] + chance.uniform(-0.5, 0.5, (len(drawn), 2)) * cases.step
    errors = _at(places, end_point_errors(flow, scene)) / size
    return Lesson(cases.features[drawn], np.log2(errors + LEAST_ERROR), np.ones(len(drawn)))


def points_in(scene: Scene, chance: Chance) -> Array:
    """Corners, and places on markers or anywhere. They lie where the scene has its truth."""
    corners = cv2.goodFeaturesToTrack(scene.frames[0], 60, 0.01, 12)
    is_marked = scene.kind == "markers"
    places = np.argwhere(scene.layers > is_marked if scene.layers.max() > 1 else scene.evidence)
    others = places[chance.integers(len(places), size=50 if is_marked else 12), ::-1] * 2
    return np.vstack([others] if corners is None else [others, corners[:, 0] // 2 * 2]).astype("f4")


def point_errors(cases: Cases, scene: Scene) -> Array:
    return np.asarray(np.linalg.norm(cases.motions - _at(cases.places, scene.flow), axis=1))


def _point_lessons(method: Method, scene: Scene, chance: Chance) -> tuple[Lesson, Lesson]:
    points, way = points_in(scene, chance), chance.random()
    misses = chance.normal(0, chance.scale(0.3, 150), points.shape)
    guesses = (points + _at(points, scene.flow) + misses).astype("f4") if way < 0.3 else None
    _, cases = method.with_cases(
        POINT_ERROR, lambda: method.track(scene, points, guesses, way < 0.9)
    )
    errors = point_errors(cases, scene) + 100 * (scene.kind == "cut")
    is_found = (errors < FOUND_PIXELS) & (_at(cases.places, scene.evidence) != 128)
    worth = np.ones(len(errors))
    return Lesson(cases.features, is_found, worth), Lesson(
        cases.features, np.log2(errors + LEAST_ERROR), worth
    )


def lessons_of(all_scenes: list[Scene], chance: Chance) -> list[list[Lesson]]:
    """For each df_classifier_kind but the last, which uses some of POINT_FOUND's features."""
    methods = [Method(preset) for preset in PRESETS]
    trackers = [methods[n] for n in (0, 1, 1, 1, 1, 2)]
    trackers += [Method("fast", options={"point_max_level": level}) for level in (0, 1)]
    lessons: list[list[Lesson]] = [[], [], [], []]
    for turn, given in enumerate(all_scenes):
        method, scene = methods[turn % len(methods)], replace(given, mask=None)
        if chance.happens(0.3):
            scene = with_noise(scene, chance.scale(2, 16), chance)
        cut = _cut(scene, all_scenes[chance.integers(len(all_scenes))], chance)
        if chance.happens(0.15):
            cut = with_noise(_dark_under_words(cut, chance), chance.scale(0.3, 2), chance)
        bars = chance.uniform(0.04, 0.2) * chance.happens(0.3)
        for pair in scene, _under_banner(cut, chance.uniform(0.05, 0.25) * chance.happens(0.5)):
            lessons[MATCH].append(
                _match_lesson(method, _between_bars(pair, bars) if bars else pair)
            )
        lessons[FLOW_ERROR].append(_flow_lesson(method, scene, chance))
        tracker = trackers[chance.integers(len(trackers))]
        found, error = _point_lessons(tracker, scene, chance)
        lessons[POINT_FOUND].append(found)
        lessons[POINT_ERROR].append(error)
        if chance.happens(0.3):
            lessons[POINT_FOUND].append(_point_lessons(tracker, cut, chance)[0])
    return lessons


def further_scenes(seed: int, count: int) -> list[Scene]:
    kinds = FURTHER_KINDS
    return [scenes.make_scene(seed, 10**6 + i, kind=kinds[i % len(kinds)]) for i in range(count)]


def fit(seed: int, all_scenes: list[Scene], share: float) -> list[list[Array]]:
    """Gives the members of each df_classifier."""
    chance = Chance(seed, 10)
    lessons = lessons_of(all_scenes, chance)
    lessons.append(
        [
            replace(one, features=one.features[:, :OWN_POINT_FEATURES])
            for one in lessons[POINT_FOUND]
        ]
    )

    def train(kind: int) -> list[Array]:
        slope = (
            classifier.bound_slope if kind in (FLOW_ERROR, POINT_ERROR) else classifier.odds_slope
        )
        return classifier.train(lessons[kind], slope, chance, int(STEPS * share))

    classifiers = [train(kind) for kind in (MATCH, FLOW_ERROR, POINT_FOUND)]
    for lesson in lessons[POINT_ERROR]:  # only a point that is called found gets a bound
        lesson.worth = (
            classifier.verdicts(classifiers[POINT_FOUND], lesson.features) > LEAST_LOG_ODDS
        )
    return [*classifiers, train(POINT_ERROR), train(POINT_ALONE)]
