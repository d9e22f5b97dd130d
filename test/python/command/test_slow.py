"""disflow slow: which frames it makes."""

from pathlib import Path

import cv2
import numpy as np
import pytest
from shell import (
    gives,
    image,
    needs_ffmpeg,
    offset_of,
    read_video,
    until,
    view,
    write_frames,
    write_video,
)

SLOW = "disflow slow in.avi"


def offsets_in(folder):
    return [offset_of(image(path)) for path in sorted(Path(folder).glob("*.png"))]


def test_it_makes_the_frames_between_and_keeps_a_cut_sharp():
    write_video("in.avi", [0, 4, 8, 412, 416])
    gives(f"{SLOW} --factor 4 -o slow", 0, "wrote 20 frames")
    for n, offset in enumerate([*range(9), 8, 8, 412, *range(412, 417), 416, 416, 416]):
        assert cv2.PSNR(image(f"slow/{n:06}.png"), view(offset)) > 38, n


def test_a_list_of_cuts_takes_the_place_of_the_detected_ones():
    write_video("in.avi", [0, 8, 412, 416]), Path("cuts.txt").write_text("1\n")
    gives(f"{SLOW} --factor 2 -o slow --cuts cuts.txt")
    assert np.array_equal(image("slow/000001.png"), view(0))
    assert max(cv2.PSNR(image("slow/000003.png"), view(offset)) for offset in (8, 412)) < 30
    gives(f"{SLOW} --factor 2 -o slow --cuts none", 1, "--restart")
    gives(f"{SLOW} --factor 2 -o slow --cuts none --restart")
    assert cv2.PSNR(image("slow/000001.png"), view(4)) > 38


@pytest.mark.parametrize(
    ("flags", "frames", "rate"),
    [
        ("--factor 2.5", 25, 25),
        ("--fps 60", 24, 60),
        ("--fps 50 --factor 2", 40, 50),
        ("--factor 0.5", 5, 25),
        ("--fps 30000/1001", 12, 30000 / 1001),
    ],
)
def test_it_changes_the_length_or_the_rate(flags, frames, rate):
    write_video("in.avi", range(0, 40, 4))
    gives(f"{SLOW} -o out.avi {flags}")
    assert len(read_video("out.avi")) == frames
    assert cv2.VideoCapture("out.avi").get(cv2.CAP_PROP_FPS) == pytest.approx(rate, abs=1e-4)


def test_it_explains_what_is_wrong():
    write_video("in.avi", range(4)), Path("theirs.mp4").write_text("a film")
    gives(f"{SLOW} -o o.avi", 2, "--factor")
    gives(f"{SLOW} -o o.avi --factor 0", 2, "above 0")
    gives(f"{SLOW} -o o.avi --fps 30/0", 2, "above 0")
    gives(f"{SLOW} -o o.avi --factor 1e9", 2, "1000")
    gives(f"{SLOW} -o o.gif --factor 2", 2, ".mp4")
    gives(f"{SLOW} -o o --factor 2 --quality 20", 2, "go with a video")
    gives(f"{SLOW} -o o.mp4 --factor 2 --codec huffyuv", 1, "huffyuv cannot write")
    gives(f"{SLOW} -o ./in.avi --factor 2", 2, "input")
    gives(f"{SLOW} -o theirs.mp4 --factor 2", 1, "theirs.mp4")
    assert (Path("theirs.mp4").read_text(), list(Path().glob("o*"))) == ("a film", [])


def test_it_keeps_what_a_damaged_clip_gives():
    write_video("in.avi", range(0, 160, 4))
    Path("cut.avi").write_bytes(Path("in.avi").read_bytes()[: Path("in.avi").stat().st_size // 2])
    gives("disflow slow cut.avi --factor 2 -o out.avi", 1, "damaged")
    assert len(read_video("out.avi")) > 20


@pytest.mark.parametrize("name", ["out.avi", "out.mp4"])
def test_an_interrupted_video_has_no_name_until_it_is_resumed(name):
    write_video("in.avi", range(0, 400, 10))
    line = f"{SLOW} --factor 10 -o {name}"
    gives(f"{line} 2>progress & {until('test -s progress')}; kill $!; wait $!", 143)
    assert not Path(name).exists()
    gives(line, 0, "resuming")
    assert [offset_of(frame) for frame in read_video(name)] == [*range(390), *[390] * 10]


@needs_ffmpeg
@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.avi", "a.ts"])
def test_each_frame_has_its_own_time(name):
    write_frames("in/%d.png", [view(4 * n) for n in range(19)])
    keep = "select='lt(n,9)+not(mod(n,3))'"
    gives(f'ffmpeg -r 30 -i in/%d.png -vf "{keep}" -vsync vfr -q:v 2 -pix_fmt yuv420p {name}')
    gives(f"disflow slow {name} --fps 60 -o out")
    assert offsets_in("out")[:37] == list(range(0, 74, 2))


@needs_ffmpeg
@pytest.mark.parametrize("order", ["tff", "bff"])
def test_fields_are_frames_of_their_own(order):
    write_frames("in/%d.png", [view(8 * n) for n in range(12)])
    weave = f"-vf interlace=scan={order}:lowpass=off -flags +ildct+ilme -top {int(order == 'tff')}"
    gives(f"ffmpeg -r 50 -i in/%d.png {weave} -pix_fmt yuv420p -crf 5 a.mp4")
    gives("disflow slow a.mp4 --factor 4 -o out", 0, "deinterlaced")
    assert offsets_in("out") == [*range(0, 92, 4), 88]
    assert cv2.PSNR(image("out/000009.png")[:, 20:300, 1], view(36)[:, 20:300]) > 33


@needs_ffmpeg
@pytest.mark.parametrize("showings", [[2], [3], [2, 3], [1, 1, 1, 2], [4]])
@pytest.mark.parametrize("speed", [1, 6])
def test_repeats_are_skipped_in_spite_of_coding_noise(showings, speed):
    starts = np.cumsum([0, *(showings * 6)[:6]])
    shown = [starts[starts <= n].max() for n in range(starts[-1] + 1)]
    write_frames("in/%d.png", [view(speed * n) for n in shown])
    gives("ffmpeg -i in/%d.png -pix_fmt yuv420p -crf 23 -g 5 a.mp4")
    gives("disflow slow a.mp4 --factor 1 --skip-repeats -o out")
    assert offsets_in("out") == [speed * n for n in range(len(shown))]


def test_a_pause_and_a_small_thing_that_moves_are_no_repeats():
    offsets = [0, 4, 8, *[12] * 7, 16, 20, 20, 20, 24]
    frames = [view(offset) for offset in offsets]
    for n in (11, 12, 13):
        frames[n][100:106, 10 * n : 10 * n + 6] = 255
    write_frames("in/%d.png", frames)
    gives("disflow slow in --factor 1 --skip-repeats -o out")
    assert np.array_equal([image(path) for path in sorted(Path("out").glob("*.png"))], frames)
