"""A video comes out of slow and follow as it went in."""

import json
from pathlib import Path

import cv2
import numpy as np
import pytest
import tifffile
from shell import gives, image, needs_ffmpeg, view, write_frames

pytestmark = needs_ffmpeg

JOBS = {"slow": "slow --fps 50", "follow": "follow --points p.txt"}
TAGS = "pix_fmt", "color_range", "color_space", "color_primaries", "color_transfer"
HLG = "-colorspace bt2020nc -color_primaries bt2020 -color_trc arib-std-b67"
BT709 = "-colorspace bt709 -color_primaries bt709 -color_trc bt709"


def colours(offset):
    return np.dstack([view(offset), view(offset + 150), 255 - view(offset + 300)])


@pytest.fixture(autouse=True)
def _frames(_in_a_folder_of_its_own):
    write_frames("in/%d.png", [colours(4 * n) for n in range(6)])
    Path("p.txt").write_text("60,10\n")


def probe(name, what="streams", streams="v"):
    return json.loads(
        gives(f"ffprobe -v quiet -select_streams {streams} -show_{what} -of json {name}")
    )[what]


def tags_of(name):
    tags = {tag: probe(name)[0].get(tag) for tag in TAGS}
    return tags | {
        "color_range": tags["color_range"] or "tv",
        "pix_fmt": tags["pix_fmt"].replace("j", ""),
    }


def planes(name, form="yuv444p16le", count=3):
    """Of each frame, as shares of 255, without the rows where the point is drawn."""
    gives(f"ffmpeg -y -i {name} -vsync passthrough -pix_fmt {form} -f rawvideo raw")
    return np.fromfile("raw", "<u2").reshape(-1, count, 240, 320)[:, :, 32:] / 257


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize(
    ("options", "extension"),
    [
        ("-pix_fmt yuv420p", "mp4"),
        (f"-pix_fmt yuv420p {BT709}", "mkv"),
        (f"-pix_fmt yuv420p {BT709}", "mov"),
        ("-pix_fmt yuvj420p -color_range pc", "mov"),
        (f"-pix_fmt yuv420p10le {HLG}", "mp4"),
        (f"-pix_fmt yuv420p10le {HLG}", "avi"),
        (f"-pix_fmt yuv422p10le {HLG.replace('arib-std-b67', 'smpte2084')}", "mkv"),
        (f"-pix_fmt yuv444p12le {BT709}", "mkv"),
    ],
)
def test_depth_and_colours_stay(job, options, extension):
    gives(f"ffmpeg -i in/%d.png {options} -c:v ffv1 a.mkv")
    assert "warning" not in gives(f"disflow {JOBS[job]} a.mkv -o b.{extension}")
    assert tags_of(f"b.{extension}") == tags_of("a.mkv")
    difference = planes(f"b.{extension}")[:: 1 + (job == "slow")] - planes("a.mkv")
    assert np.abs(difference.mean(axis=(0, 2, 3))).max() < 0.5
    assert np.abs(difference).mean() < 3


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("form", ["yuv420p", "yuv420p10le", "yuv422p", "yuva420p", "yuv410p"])
def test_old_frames_change_only_by_the_encoding(job, form):
    gives(f"ffmpeg -r 30 -i in/%d.png -vf 'format={form},lutyuv=y=2*val' -c:v ffv1 a.mkv")
    gives(f"disflow {JOBS[job].replace('50', '60')} a.mkv -o b.mkv --codec ffv1")
    assert np.array_equal(planes("b.mkv")[:: 1 + (job == "slow")], planes("a.mkv"))


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("output", ["b.mp4", "b.mkv", "b.avi", "b"])
@pytest.mark.parametrize("form", ["gray", "gray10le"])
def test_grey_keeps_its_brightness(job, output, form):
    gives(
        f"ffmpeg -i in/%d.png -pix_fmt {form} -c:v ffv1 a.mkv "
        f"&& disflow {JOBS[job]} a.mkv -o {output}"
    )
    given, made = (
        planes(name, "gray16le", 1)[0]
        for name in ("a.mkv", output if "." in output else "b/%06d.png")
    )
    assert (made.mean(), made.std()) == pytest.approx((given.mean(), given.std()), abs=1)


@pytest.mark.parametrize("output", ["b.avi", "b.mp4", "b.mov --codec png"])
@pytest.mark.parametrize("source", ["in/%d.png", "a.mp4"])
def test_colours_that_must_be_converted_look_the_same(output, source):
    gives(
        "ffmpeg -i in/%d.png -vf scale=out_color_matrix=bt709 "
        f"-pix_fmt yuv444p {BT709} -crf 0 a.mp4"
    )
    gives(f"disflow slow {source} --factor 1 -o {output}")
    made, given = (planes(name, "gbrp16le") for name in (output.split()[0], source))
    assert np.abs((made - given).mean(axis=(0, 2, 3))).max() < 1.5
    assert made.std(axis=(0, 2, 3)) == pytest.approx(given.std(axis=(0, 2, 3)), rel=0.04)


@pytest.mark.parametrize("extension", ["mp4", "mkv", "avi"])
def test_follow_keeps_uneven_times(extension):
    gives(
        "ffmpeg -i in/%d.png -vf 'setpts=(N+9*gte(N\\,3))/25/TB' -vsync vfr -pix_fmt yuv420p a.mp4"
    )
    gives(f"disflow follow a.mp4 --points p.txt -o b.{extension}")
    times = [
        float(frame["best_effort_timestamp_time"]) for frame in probe(f"b.{extension}", "frames")
    ]
    assert times == pytest.approx([0, 0.04, 0.08, 0.48, 0.52, 0.56])


def sound_of(name):
    gives(f"ffmpeg -y -i {name} -af aresample=8000:async=1:first_pts=0 -ac 1 -f s16le raw")
    return np.fromfile("raw", "<i2") / 32768


@pytest.mark.parametrize(
    ("line", "source", "output"),
    [
        ("disflow slow --fps 50 {}", "a.mp4", "b.mp4"),
        ("disflow slow --fps 50 {}", "a.ts", "b.mkv"),
        ("disflow slow --fps 50 {}", "a.mkv", "b.mp4"),
        ("disflow slow --fps 50 {}", "a.mp4", "b.avi"),
        ("disflow slow --fps 50 {}", "a.mp4", "b.webm"),
        ("cat {} | disflow slow --fps 50 -", "a.mkv", "b.mov"),
        ("cat {} | disflow slow --fps 50 -", "a.mp4", "b.mp4"),
        ("disflow follow --points p.txt {}", "a.mov", "b.mp4"),
    ],
)
def test_the_sound_stays_in_step(line, source, output):
    beep = "-f lavfi -i 'sine=d=0.24,volume=4*gte(t\\,0.12):eval=frame' -vf setsar=4/3"
    gives(f"ffmpeg -i in/%d.png {beep} -pix_fmt yuv420p {source}")
    assert "warning" not in gives(f"{line.format(source)} -o {output}")
    start = np.argmax(np.abs(sound_of(output)) > 0.2) / 8000 - float(probe(output)[0]["start_time"])
    assert start == pytest.approx(0.139, abs=0.03)  # the first block of samples after 0.12 s
    across, down = map(int, probe(output)[0]["display_aspect_ratio"].split(":"))
    assert across / down == pytest.approx(16 / 9, abs=0.01)


def test_it_says_when_the_sound_is_left_out_and_cuts_it_with_the_pictures():
    gives(f"ffmpeg -i in/%d.png -f lavfi -i sine=d=3 -pix_fmt yuv420p10le {HLG} a.mp4")
    gives("disflow slow a.mp4 --factor 2 -o b.mp4", 0, "the sound is left out")
    gives("disflow slow a.mp4 --fps 50 -o b", 0, "the sound is left out")
    assert not probe("b.mp4", streams="a")
    gives("disflow slow a.mp4 --fps 50 --frames 3 -o c.mp4 && disflow slow a.mp4 --fps 50 -o d.mp4")
    assert [len(sound_of(name)) / 8000 for name in ("c.mp4", "d.mp4")] == pytest.approx(
        [0.12, 3], abs=0.05
    )
    assert tags_of("d.mp4") == tags_of("a.mp4")


def sprite(x):
    """Black in part, on a ground whose hidden colour must not show."""
    frame = np.full((240, 320, 4), (255, 0, 255, 0), np.uint8)
    frame[80:160, x : x + 80] = np.dstack([colours(0), 0 * view(0) + 255])[:80, :80]
    frame[80:160, x : x + 20, :3] = 0
    return frame


@pytest.mark.parametrize("source", ["sprite", "a.mov", "a.webm"])
@pytest.mark.parametrize("output", ["b", "b.mkv", "b.mov", "b.webm"])
def test_alpha_stays_where_the_output_can_hold_it(source, output):
    write_frames("sprite/%d.png", [sprite(40 + 8 * n) for n in range(3)])
    gives("ffmpeg -i sprite/%d.png -c:v qtrle a.mov -c:v libvpx-vp9 -lossless 1 a.webm")
    assert "warning" not in gives(f"disflow slow {source} --factor 2 -o {output}")
    if output != "b":
        gives(
            f"mkdir b; ffmpeg {'-c:v libvpx-vp9' * ('webm' in output)} -i {output} "
            "-pix_fmt rgba -start_number 0 b/%06d.png"
        )
    made, expected = image("b/000001.png").astype(int), sprite(44)
    assert (np.abs(made[..., 3] - expected[..., 3]) > 128).sum() < 200
    assert np.abs(made - expected)[84:156, 48:120].mean() < 8


def test_it_says_when_alpha_or_depth_is_left_out():
    write_frames("sprite/%d.png", [sprite(40 + 8 * n) for n in range(3)])
    gives("disflow slow sprite --factor 2 -o b.mp4", 0, "the alpha is left out")
    gives("disflow follow sprite --points p.txt -o c")
    assert image("c/000000.png")[[10, 30], 60, 3].tolist() == [255, 0]
    gives("ffmpeg -i in/%d.png -pix_fmt yuv420p10le a.mp4")
    gives(
        "disflow slow a.mp4 --factor 2 -o d.mp4 --codec mpeg4", 0, "only 8 of the input's 10 bits"
    )


@pytest.mark.parametrize(
    ("dtype", "offset"), [("u2", 20000), ("i2", -900), ("u4", 2**31), ("f4", -3.5), ("f8", 1e9)]
)
def test_a_stack_keeps_its_values(dtype, offset):
    frames = np.stack([view(4 * n) * (4.0 + n) + offset for n in range(5)]).astype(dtype)
    tifffile.imwrite("a.tif", frames, photometric="minisblack")
    gives("disflow slow a.tif --factor 2 -o slow && disflow follow a.tif --points p.txt -o dots")
    read = image if dtype == "u2" else tifffile.imread
    made = np.stack([read(path) for path in sorted(Path("slow").glob("0*"))])
    assert (made.dtype, np.array_equal(made[::2], frames)) == (frames.dtype, True)
    assert np.abs(made[7] - (view(14) * 7.5 + offset))[:, 20:300].mean() < 12
    assert np.array_equal(read(max(Path("dots").glob("0*")))[32:, :, 1], frames[4, 32:])
    gives("disflow slow a.tif --factor 1 -o b.mp4", 0, "as black to white")
    brightness = planes("b.mp4", "gray16le", 1).mean(axis=(1, 2, 3))
    assert brightness == pytest.approx(
        [view(4 * n)[32:].mean() * (4 + n) / 8 for n in range(5)], rel=0.04
    )


def test_a_lossless_video_keeps_16_bits():
    frames = [view(4 * n).astype(np.uint16) * 10 for n in range(4)]
    write_frames("deep/%d.png", frames)
    assert "warning" not in gives("disflow slow deep --factor 2 -o b.mkv")
    made = np.rint(planes("b.mkv", "gray16le", 1)[:, 0] * 257)
    assert np.array_equal(made[::2], np.array(frames)[:, 32:])
    assert cv2.PSNR(made[3], view(6)[32:] * 10.0, 2550) > 38


@pytest.mark.parametrize(
    ("codec", "extension", "finest", "coarsest"),
    [
        ("libx264", "mp4", 10, 35),
        ("libx265", "mp4", 10, 35),
        ("libvpx-vp9", "webm", 10, 50),
        ("prores_ks", "mov", 2, 30),
        ("mpeg2video", "mkv", 2, 20),
        ("mjpeg", "avi", 2, 20),
    ],
)
def test_any_encoder_takes_a_quality(codec, extension, finest, coarsest):
    line = f"disflow slow in --factor 2 --quiet --codec {codec}"
    assert (
        gives(
            f"{line} --quality {finest} -o a.{extension} "
            f"&& {line} --quality {coarsest} -o b.{extension}"
        )
        == ""
    )
    assert Path(f"a.{extension}").stat().st_size > 1.5 * Path(f"b.{extension}").stat().st_size
    assert len(planes(f"b.{extension}")) == 12
