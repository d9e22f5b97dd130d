"""disflow video: what it computes and writes."""

import shutil
import struct
from pathlib import Path

import av
import cv2
import numpy as np
import pytest
import tifffile
from shell import (
    gives,
    image,
    interrupt,
    motion,
    needs_ffmpeg,
    read_video,
    view,
    write_frames,
    write_video,
)

import disflow
from disflow._command.main import main
from disflow._reading import camera


def test_it_takes_a_folder_in_natural_order_and_resumes():
    write_frames("in/f %d.PNG", [view(3 * n) for n in range(11)])
    Path("in/notes.txt").write_text("not a frame")
    gives("disflow video in -o out --frames 5", 0, "4/4 pairs")
    written = Path("out/000003.flo").stat().st_mtime_ns
    gives("disflow video in -o out", 0, "resuming after 4 pairs")
    assert Path("out/000003.flo").stat().st_mtime_ns == written
    for n in range(10):
        expected = disflow.flow(view(3 * n), view(3 * n + 3))
        assert np.array_equal(disflow.read_field(f"out/{n:06}.flo"), expected)
    gives("disflow video in -o out --preset medium", 1, "--restart")
    gives(
        "disflow video in -o out --preset medium --restart --frames 3 && test ! -e out/000002.flo"
    )
    gives("disflow video in -o in/ --format kitti", 2, "overwrite")
    gives("mkdir own && cp in/'f 1.PNG' own/000000.png")
    gives("disflow video in -o own --format kitti --restart", 1, "another folder")
    Path("in/f 6.PNG").write_text("damaged")
    gives("disflow video in -o cut", 1, "f 6.PNG")
    assert motion("cut/000004.flo") == pytest.approx(-3, abs=0.25)


def test_it_paints_with_one_scale():
    write_video("in.avi", [2 * n if n < 6 else 8 * n - 36 for n in range(13)])
    gives("disflow video in.avi -o out.mp4 && disflow video in.avi -o arrows.avi --arrows")
    frames = read_video("out.mp4")
    assert len(frames) == 12
    assert frames[1][100, 100, 2] > 160  # slow is pale, fast is strong
    assert frames[10][100, 100, 2] < 60
    blue, green, _ = read_video("arrows.avi")[10].mean(axis=(0, 1))
    assert green > blue + 5
    assert not Path("out.mp4.partial").exists()
    gives("disflow video in.avi -o in.avi", 2, "overwrite")
    gives("echo text >log; disflow video log -o x.avi", 1, "not a video")
    gives("disflow video 99 -o x.avi", 1, "cannot open camera")
    gives("disflow video in.avi -o -", 2, "standard output")
    gives("disflow video in.avi -o x.h5", 2, "extension .h5")
    assert not [*Path().glob("x.*"), *Path().glob("-")]


def test_the_scale_of_a_long_video_comes_from_all_of_it():
    write_video("in.avi", [n // 2 if n < 200 else 8 * n - 1500 for n in range(240)])
    gives("disflow video in.avi -o out.mp4")
    assert read_video("out.mp4")[1][100, 100, 2] > 200


def test_it_resumes_an_interrupted_video():
    write_video("in.avi", range(150))
    line = "disflow video in.avi -o out.avi --scale 2 --preset accurate --sor-iterations 30"
    interrupt(line, "out.avi.partial/video.avi")
    assert not Path("out.avi").exists()
    gives(line, 0, "resuming")
    assert len(read_video("out.avi")) == 149


def test_it_lists_cuts_and_resumes_the_last_flow():
    write_frames("in/%d.png", [view(5 * n if n < 5 else 400 + 3 * n) for n in range(9)])
    gives("disflow video in -o a --use-last-flow --cuts a.txt")
    gives("disflow video in -o b --use-last-flow --frames 3")
    gives("disflow video in -o b --use-last-flow && diff -r a b")
    gives("disflow video in -o c --step 2 --frames 4 && disflow video in -o c --step 2")
    gives("disflow video in -o c --step 2 --cuts c.txt")
    assert Path("a.txt").read_text() == Path("c.txt").read_text() == "5\n"


def test_it_takes_a_mask():
    logo, mask, frames = (
        np.s_[80:140, 100:180],
        np.full((240, 320), 255, np.uint8),
        [view(0), view(4)],
    )
    mask[logo] = 0
    frames[0][logo] = frames[1][logo] = view(400)[logo]
    write_frames("in/%d.png", frames), cv2.imwrite("mask.png", mask)
    gives("disflow video in -o out --mask mask.png")
    gives("disflow flow in/0.png in/1.png -o x.npy --mask mask.png")
    assert np.load("x.npy")[logo][..., 0].mean() == pytest.approx(-4, abs=0.3)
    assert np.array_equal(np.load("x.npy"), disflow.read_field("out/000000.flo"))


def test_it_records_a_camera(monkeypatch):
    write_video("device.avi", range(0, 30, 3))
    monkeypatch.setattr(camera, "_open_device", lambda _: av.open("device.avi"))
    assert main(["video", "0", "-o", "out", "--frames", "5", "--quiet"]) == 0
    assert [round(motion(path)) for path in sorted(Path("out").glob("*.flo"))] == [-3] * 4


@pytest.mark.parametrize(("axes", "count"), [("TYX", 3), ("ZYX", 4)])
def test_a_short_stack_is_no_colour_frame(axes, count):
    frames = np.stack([view(3 * n) for n in range(count)])
    folded = {"photometric": "rgb", "planarconfig": "separate"}  # as tifffile would by itself
    tifffile.imwrite("a.tif", frames, metadata={"axes": axes}, **folded)
    assert np.array_equal(list(disflow.read_frames("a.tif")), frames)
    tifffile.imwrite("b.tif", np.stack([frames] * 2), metadata={"axes": f"Q{axes}"}, **folded)
    gives("disflow video b.tif -o b", 1, "one sequence")


def write_lsm(name, frames, places):
    """Each page has a thumbnail, and offsets wrap around at 4 GB, as in Zeiss's files."""
    info = struct.pack("<7i", 67127628, 512, 320, 240, 1, 1, len(frames)).ljust(512, b"\0")
    with tifffile.TiffWriter(name) as file:
        for index, frame in enumerate(frames):
            tags = [(34412, "B", len(info), info)] * (index == 0)
            file.write(0 * frame, metadata=None, extratags=tags)
            file.write(frame[:8, :8], metadata=None, subfiletype=1)
    with tifffile.TiffFile(name, mode="r+b", is_lsm=False) as file:
        for page, place in zip(list(file.pages), places, strict=True):
            page.tags["StripOffsets"].overwrite(place % 2**32)
    with open(name, "r+b") as file:
        for frame, place in zip(frames, places[::2], strict=True):
            file.seek(place)
            file.write(frame.tobytes() + bytes(64))


def test_an_lsm_file_of_over_4_gb_gives_its_own_frames():
    frames = [view(3 * n) for n in range(4)]
    starts = [2**20, 2**31, 2**32 + 2**21, 2**32 + 2**22]  # the file is sparse
    write_lsm("a.lsm", frames, [start + at for start in starts for at in (0, 320 * 240)])
    try:
        assert np.array_equal(list(disflow.read_frames("a.lsm")), frames)
    finally:
        Path("a.lsm").unlink()


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    if not (shutil.which("ffmpeg") and shutil.which("convert")):
        pytest.skip("it needs ffmpeg and ImageMagick")
    folder = tmp_path_factory.mktemp("inputs")
    cv2.imwrite(str(folder / "picture.png"), cv2.resize(view(0), (400, 300)))
    gives(f"cd {folder} && bash {Path(__file__).parents[1]}/make_inputs.sh picture.png")
    return folder


@pytest.mark.parametrize(
    ("words", "count", "expected"),
    [
        ("plain.mp4", 11, (-3, -1)),
        ("plain.mp4 --threads 4", 11, (-3, -1)),
        ("turned-90.mp4", 11, (-1, 3)),
        ("turned-180.mp4", 11, (3, 1)),
        ("turned-270.mp4", 11, (1, -3)),
        ("deep.mkv", 11, (-3, -1)),
        ("last-7.mp4", 6, (-3, -1)),
        ("more-sound.mkv", 11, (-3, -1)),
        ("camcorder.m2ts", 11, (-3, -1)),
        ("animation.gif", 11, (-3, -1)),
        ("stack.tif", 11, (-3, -1)),
        ("frames/f%03d.png", 11, (-3, -1)),
        ("- <lossless.mkv", 11, (-3, -1)),
        ("seconds", 4, (-3, -1)),
        ("planar", 4, (-3, -1)),
        ("plain.mp4 --step 3", 9, (-9, -3)),
        ("plain.mp4 --size 96", 11, (-1.5, -0.5)),
        ("plain.mp4 --size 128x192", 11, (-1.5, -1)),
    ],
)
def test_inputs_are_read_as_a_player_shows_them(inputs, words, count, expected):
    out = Path("out").resolve()
    assert gives(f"cd {inputs} && disflow video --quiet --preset medium -o {out} {words}") == ""
    means = [disflow.read_field(path).mean(axis=(0, 1)) for path in out.glob("*.flo")]
    assert len(means) == count
    assert np.linalg.norm(np.subtract(means, expected), axis=1).max() < 0.2


@pytest.mark.parametrize("threads", [1, 4])
def test_faults_of_inputs_are_named(inputs, threads):
    video = f"disflow video --threads {threads} {inputs}"
    gives(f"{video}/growing.ts -o grown", 0, "size changes from 256x192 to 384x288")
    assert [round(motion(path)) for path in Path("grown").glob("*.flo")] == [-3] * 11
    gives(f"{video}/twice -o x", 1, "the same frame twice")
    for name in ("cut.mkv", "cut.avi", "cut.mp4", "holed.mp4"):
        gives(f"{video}/{name} -o {name}.flow", 1, "truncated or damaged")
        assert motion(f"{name}.flow/000003.flo") == pytest.approx(-3, abs=0.2)


@needs_ffmpeg
def test_it_gives_the_files_that_training_needs(inputs):
    video = f"disflow video {inputs}/plain.mp4"
    gives(f"{video} -o j --format jpg --bound 10 --frames 4")
    gives(f"{video} -o j --format jpg --bound 10", 0, "resuming after 3")
    assert image("j/flow_x_00010.jpg").mean() == pytest.approx(255 * 7 / 20, abs=1)
    assert image("j/flow_y_00000.jpg").mean() == pytest.approx(255 * 9 / 20, abs=1)
    gives(f"{video} -o j --format jpg", 1, "other settings")
    gives(f"{video} -o n --format npy --dtype float16 && {video} -o p --format picture")
    assert Path("n/000010.npy").stat().st_size == 128 + 256 * 192 * 4
    assert motion("n/000010.npy") == pytest.approx(-3, abs=0.1)
    assert image("p/000010.png").shape == (192, 256, 3)
    gives(
        f"disflow video {inputs}/odd-rate.mp4 -o c.mp4 "
        "&& ffprobe c.mp4 2>&1 | grep 'h264.*142.86 fps'"
    )
    assert len(read_video("c.mp4")) == 11
