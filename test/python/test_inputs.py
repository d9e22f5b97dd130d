"""One table of inputs and right results, run through the command and the batch tool."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import clips
import cv2
import numpy as np
import pytest

import disflow
from disflow import batch

COMMAND = f"{sys.executable} -m disflow"
DAMAGED = "truncated or damaged"


@dataclass
class Row:
    line: str
    """The input and the options."""
    flows: int = 0
    motion: tuple = (-3, -1)
    code: int = 0
    words: str = ""
    """Both tools say them. Without any, neither warns."""


def read(names, flows=11, motion=(-3, -1), options=""):
    return [Row(f"{name} {options}".strip(), flows, motion) for name in names.split()]


def refused(lines, words, code=1):
    return [Row(line, code=code, words=words) for line in lines.split(", ")]


def damaged(name, flows, motion=(-3, -1)):
    return Row(name, flows, motion, code=1, words=DAMAGED)


CHANNELS = (
    "scanimage.tif scanimage-3.tif scanimage-4.tif imagej-tzc.tif imagej-ztc.tif imagej-tcz.tif "
    "imagej-ctz.tif mapped.ome.tif prefixed.ome.tif backwards.ome.tif latin.ome.tif "
    "binary-only.ome.tif micro-manager.tif ndtiff.tif metaseries.tif fluoview.tif "
    "appended-channels.tif"
)
TABLE = [
    *read("plain.mp4 plain.ts plain.m2ts plain.mkv plain.h264 plain.y4m plain.gif plain.flv"),
    *read("plain.mpg plain.wmv plain.avi rgb.mkv deep.mkv reordered.ts bottom-up.avi uneven.mp4"),
    *read("streamed.avi streamed.mkv chapters.mp4 more-sound.mkv latin-title.mkv anamorphic.mp4"),
    *read("plain.ogv closed.m3u8 playlist.ffconcat frames frames/%03d.png"),
    *read("last-7.mp4", 6),
    *read("turned.mp4", 11, (-1, 3)),
    *read("exif exif.mjpeg exif.avi turned.tif", 4, (1, -3)),
    *read("bt709.mp4 dark.mkv plain.avi bottom-up.avi deep.mkv frames", options="--use-color"),
    Row("joined.ts", 11, words="size changes from 256x192 to 384x288"),
    *read(
        "of-jpg of-bmp of-webp of-ppm of-tif of-jp2 of-pfm of-exr faint-png faint-pgm seconds", 4
    ),
    *read("slices.tif planar.tif u4.tif i4.tif i2.tif f2.tif f8.tif rgb-f8.tif big.btf", 4),
    *read("tiles.tif lzw.tif jpeg.tif palette.tif one-directory.tif appended.tif", 4),
    *read("thumbnails.tif planar-floats", 4),
    *read("planar.tif rgb-f8.tif", 4, options="--use-color"),
    *read("tc.tif ct.ome.tif slices.tif lzw.tif", 4, options="--channel 0"),
    *read("tc.tif tc.ome.tif ct.ome.tif tc-shaped.tif", 4, (3, 1), "--channel 1"),
    *read("tc-one-directory.tif tc-samples.tif channel-frames", 4, (3, 1), "--channel 1"),
    *refused("tc.tif, tc.ome.tif, tc-shaped.tif", "5 times (T) x 2 channels (C): choose one"),
    *refused("tc-samples.tif, only-channels.tif, channel-frames", "channels (C): choose one"),
    *refused("tz.tif, tz.tif --channel 0", "5 times (T) x 2 depths (Z)"),
    *refused("unnamed-axes.tif", "5 planes (Q) x 2 planes (Q)"),
    *refused("tc.tif --channel 2, slices.tif --channel 1", "has no channel"),
    *read(CHANNELS, 4, options="--channel 0"),
    *read(CHANNELS, 4, (3, 1), "--channel 1"),
    *refused(", ".join(CHANNELS.split()), "2 channels (C)"),
    *read("scanimage-one.tif half-0.ome.tif ome-planes/t%d_c0.tif metamorph.tif", 4),
    *read("zeiss.tif", 4, (3, 1), "--channel 1"),
    *refused("zeiss.tif", "3 channels (C)"),
    *read("half-1.ome.tif renamed.ome.tif", 4, (3, 1)),
    damaged("holed.ome.tif --channel 0", 2),
    *refused(
        "series.tif, series.tif --channel 0, truncated-series.tif, positions.ome.tif, "
        "ndtiff-rows.tif",
        "2 series or positions (P)",
    ),
    *refused("scanimage-volumes.tif, zeiss-depths.tif --channel 0", "5 times (T) x 2 depths (Z)"),
    *refused("ome-planes, micro-manager-planes", "5 times (T) x 2 channels (C): name one"),
    *refused("orphan.ome.tif, binary-only.ome.tif piped", "companion.ome, which is not beside it"),
    *refused("modulo.ome.tif", 'the type "phase"'),
    *refused("broken.ome.tif", "OME description is damaged"),
    *refused("imagej-spiral.tif --channel 0", 'order "spiral"'),
    *refused("old-shape.tif", "5 planes (Q) x 2 planes (Q)"),
    *refused("olympus.tif", "Olympus's order"),
    *refused("metamorph-colours.tif", "several wavelengths"),
    *refused("slide.tif", "a scan by PerkinElmer"),
    *read("offset-f8.tif offset-u4.tif offset-rgb.tif", 4),
    *read("offset-rgb.tif", 4, options="--use-color"),
    *read("offset-f8.tif offset-rgb.tif", 4, (-2.25, -0.75), "--size 144"),
    *refused("huge.tif, huge-pngs", "too large: the limit is 32768 a side and 268435456 pixels"),
    *refused("plain.mp4 --size 20000x20000, plain.mp4 --size 20000", "the limit is 32768", code=2),
    *refused("plain.mp4 --size 4x4", "at least 12", code=2),
    *read("dash-timeline/a.mpd dash-numbers/a.mpd dash-list/a.mpd dash-ranges/a.mpd"),
    *refused("dash-gap/a.mpd, gap.m3u8", "which is missing"),
    *refused("plain.mp4 --channel 0", "needs a TIFF"),
    *refused("noise.mp4", "not a video"),
    *refused("animated.webp", "animated WebP"),
    *refused("playlist.mp4", "is a playlist"),
    *refused("live.m3u8, master.m3u8", "open-ended playlist"),
    *refused("twice", "the same frame twice"),
    *refused("cut.ome.tif", "cut short"),
    Row("stray", 2, code=1, words="size mismatch"),
    *(
        damaged(name, 2)
        for name in ("bad-png", "bad-jpg", "bad-tif", "cut-list.tif", "cut-data.tif")
    ),
    *(damaged(name, 2) for name in ("cut-imagej.tif", "cut-one-directory.tif")),
    *(damaged(f"cut-{name}", 7) for name in ("plain.gif", "plain.y4m", "plain.avi", "rgb.mkv")),
    *(damaged(f"cut-{name}", 7) for name in ("intra.mp4", "intra.ts")),
    damaged("cut-exif.mjpeg", 2, (1, -3)),
    damaged("cut-reordered.ts", 3),
    damaged("cut-plain.flv", 9),
    damaged("cut-plain.wmv", 10),
    damaged("cut-plain.ogv", 8),
    damaged("gap.ts", 4),
    damaged("holed.mp4", 4),
    *read("plain.mp4 plain.ts plain.y4m fragments.mp4", options="piped"),
    *read("slices.tif", 4, options="piped"),
    damaged("cut-plain.y4m piped", 7),
    *refused("playlist.ffconcat piped", "is a playlist"),
    *(
        Row(f"logo --mask mask-{name}", 2)
        for name in (
            "grey.png",
            "alpha.png",
            "white-alpha.png",
            "blue.png",
            "deep-red.png",
            "alpha.tif",
            "bits.tif",
        )
    ),
    Row("logo --mask mask-grey.png --size 144", 2, (-2.25, -0.75)),
    *refused("logo --mask mask-empty.png", "leaves out every pixel"),
    *refused("logo --mask mask-small.png", "the mask is 256x50"),
    *read("plain.mp4", options="--preset FAST"),
    *read("plain.mp4", options="--preset Paper_3"),
    *read("plain.mp4", options="--dtype float32"),
    *read("plain.mp4", options="--format kitti"),
    *read("plain.mp4", options="--format pfm"),
    *read("plain.mp4", options="--format npy --dtype float16"),
    *read("plain.mp4", options="--format jpg --bound 4"),
    *read("plain.mp4", 9, (-9, -3), "--step 3"),
    *read("plain.mp4 deep.mkv", 11, (-1.5, -0.5), "--size 96"),
    *read("plain.mp4 frames", 11, (-2.25, -0.75), "--size 144"),
    *read("f8.tif", 4, (-1.5, -1), "--size 128x192"),
    *read("plain.mp4", 11, (-3 * 101 / 256, -1.25), "--size 101x240 --use-color"),
    Row("plain.mp4 --bound 20", 11, words="--bound has no effect"),
    *refused("plain.mp4 --step 0, plain.mp4 --bound 0", "must be above 0", code=2),
    *refused("plain.mp4 --size 0, plain.mp4 --size 123456", "--size", code=2),
    *refused("plain.mp4 --channel -1", "from 0", code=2),
    *refused("plain.mp4 --dtype float16", "npy", code=2),
    *refused("plain.mp4 --preset best", "best", code=2),
    *refused("plain.mp4 --format h5", "h5", code=2),
    *refused("plain.mp4 --step 12", "frames"),
]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    if not shutil.which("ffmpeg"):
        pytest.skip("it needs ffmpeg")
    folder = tmp_path_factory.mktemp("clips")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        clips.write_all()
    return folder


def flows_in(folder):
    """By the files' names."""

    def flow(path):
        if path.suffix == ".jpg":  # of one axis, with a bound of 4
            return (cv2.imread(str(path), cv2.IMREAD_UNCHANGED)[..., None] - 127.5) * 8 / 255
        return disflow.read_field(path)

    return {path.name: flow(path) for path in sorted(folder.glob("[0-9f]*"))}


def run(line):
    result = subprocess.run(["bash", "-c", line], capture_output=True, text=True, timeout=100)
    return result.returncode, result.stderr


def run_both(line, output, cluster, capsys):
    """Gives each tool's exit code, messages and flows."""
    name, *options = line.removesuffix(" piped").split()
    options = options if "--preset" in options else [*options, "--preset", "medium"]
    words = ["-o", f"{output}/batch", "--scheduler", cluster.scheduler.address]
    words += ["--set=use_color=1" if word == "--use-color" else word for word in options]
    start = f"cat {name} | " if line.endswith("piped") else ""
    name = "-" if start else name
    command = run(f"{start}{COMMAND} video {name} -o {output}/command --quiet {' '.join(options)}")
    if start:
        many = run(f"{start}{sys.executable} -m disflow.batch - {' '.join(words)}")
    else:
        try:
            code = batch.main([name, *words])
        except SystemExit as stop:
            code = stop.code
        many = code, capsys.readouterr().err
    results = list(output.glob("batch/*.flow" if many[0] == 0 else "batch/*.flow.incomplete"))
    assert results == list(output.glob("batch/*"))
    return [
        (*command, flows_in(output / "command")),
        (*many, flows_in(results[0]) if results else {}),
    ]


@pytest.mark.parametrize("row", TABLE, ids=lambda row: row.line)
def test_both_tools_give_the_right_result(row, inputs, tmp_path, cluster, capsys, monkeypatch):
    monkeypatch.chdir(inputs)
    results = run_both(row.line, tmp_path, cluster, capsys)
    for code, said, flows in results:
        assert code == row.code, said
        assert row.words in said if row.words else "warning" not in said
        assert len({re.sub("_[xy]", "", name) for name in flows}) == row.flows, said
        for name, flow in flows.items():
            motion = row.motion["_y" in name] if ".jpg" in name else row.motion
            assert np.linalg.norm(flow - motion, axis=2).mean() < 0.25, name
    (_, _, ours), (_, _, theirs) = results
    assert list(ours) == list(theirs)
    for name in ours:
        assert np.linalg.norm(ours[name] - theirs[name], axis=2).mean() < 0.01, name


def test_a_folder_of_stacks_is_many_clips(inputs, tmp_path, cluster):
    code, said = run(f"{COMMAND} video {inputs}/stacks -o {tmp_path}/command")
    assert (code, "TIFF stack a.tif" in said) == (1, True)
    outcomes = batch.extract(inputs / "stacks", tmp_path, scheduler=cluster)
    assert [(o.video.name, o.detail) for o in outcomes] == [
        ("a.tif", "4 pairs"),
        ("b.tif", "4 pairs"),
    ]


@pytest.mark.parametrize("name", ["<(cat plain.mp4)", "/dev/stdin <plain.mp4", "<(cat plain.ts)"])
def test_other_names_for_a_pipe(name, inputs, tmp_path, cluster, monkeypatch):
    monkeypatch.chdir(inputs)
    many = f"{sys.executable} -m disflow.batch --scheduler {cluster.scheduler.address}"
    for tool in (f"{COMMAND} video -o {tmp_path}/x.flow", f"{many} -o {tmp_path}"):
        assert run(f"{tool} {name}")[0] == 0
    assert [len(flows_in(folder)) for folder in tmp_path.iterdir()] == [11, 11]


def test_a_colour_video_keeps_its_shape(inputs, tmp_path):
    line = (
        f"{COMMAND} video {inputs}/anamorphic.mp4 -o {tmp_path}/x.mp4 && ffprobe {tmp_path}/x.mp4"
    )
    assert "DAR 16:9" in run(line)[1]


def test_python_reads_the_same_frames(inputs, tmp_path):
    assert run(f"{COMMAND} video {inputs}/turned.mp4 -o {tmp_path}")[0] == 0
    found = disflow.flow_stack(disflow.read_frames(inputs / "turned.mp4"))
    assert np.array_equal(found, list(flows_in(tmp_path).values()))
    frames = list(disflow.read_frames(inputs / "lzw.tif", color=True))
    assert np.array_equal(frames, clips.moving_colours()[:5, ..., ::-1])
    frame = next(disflow.read_frames(inputs / "tc.tif", channel=1, size=96))
    assert (frame.shape, frame.dtype, frame.flags.writeable) == ((96, 128), np.uint16, True)
    with pytest.warns(UserWarning, match="size changes"):
        assert len(list(disflow.read_frames(inputs / "joined.ts"))) == 12
    with pytest.raises(FileNotFoundError):
        disflow.read_frames(inputs / "none.mp4")


def test_python_raises_after_the_last_good_frame(inputs):
    frames = disflow.read_frames(inputs / "cut-plain.y4m")
    assert all(next(frames).shape == (192, 256) for _ in range(8))
    with pytest.raises(disflow.error, match=f"cut-plain.y4m: it is {DAMAGED}"):
        next(frames)


def test_python_keeps_doubles_only_where_they_are_needed(inputs):
    types = [next(disflow.read_frames(inputs / name)).dtype for name in ("f8.tif", "offset-f8.tif")]
    assert types == [np.float32, np.float64]


def test_python_has_our_limit_on_pixels_and_names_an_empty_folder(tmp_path):
    with pytest.raises(disflow.error, match="holds no frames"):
        list(disflow.read_frames(tmp_path))
    cv2.imwrite(str(tmp_path / "0.png"), np.zeros((14000, 14000), np.uint8))
    assert next(disflow.read_frames(tmp_path)).shape == (14000, 14000)


def test_python_needs_no_cv2(inputs, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules['cv2'] = None\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    words = f"{inputs}/of-tif -o {tmp_path} --format kitti --size 96"
    assert run(f"{sys.executable} -m disflow.batch {words}")[0] == 0
    flow = Path(tmp_path, "of-tif.flow/000003.png")
    check = f"import disflow; assert abs(disflow.read_field('{flow}')[..., 0].mean() + 1.5) < 0.1"
    assert run(f'{sys.executable} -c "{check}"') == (0, "")
