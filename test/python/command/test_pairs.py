"""flow, stereo, show and eval."""

import os
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image
from shell import gives, image, motion, view, write_pair

import disflow

FLOW = "disflow flow a.png b.png"


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("disflow --help", 0, "stereo LEFT RIGHT"),
        ("disflow --version", 0, f"disflow {disflow.__version__}"),
        ("python -m disflow --version", 0, "disflow"),
        ("disflow video --help | grep -e --patch-size -e --sor-omega -c", 0, "1"),
        ("disflow video --help-all", 0, "--sor-omega"),
        ("disflow", 2, "Usage"),
        ("disflow flwo", 2, "unknown command"),
        ("disflow flow a.png -o x.flo", 2, "expected A B"),
        (FLOW, 2, "-o is missing"),
        (f"{FLOW} -o x.flo --fast", 2, "unknown option --fast"),
        (f"{FLOW} -o x.flo --preset best", 2, "unknown preset"),
        (f"{FLOW} -o x.flo --patch-size 2", 2, "from 4 to 128"),
        (f"{FLOW} -o x.flo --sor-omega 1,5", 2, "needs a number"),
        (f"{FLOW} -o x.doc", 2, "extension"),
        (f"{FLOW} -o x.flo --occlusion o.doc", 2, "extension"),
        (f"{FLOW} -o x.flo --expected-error e.png", 2, ".npy"),
        (f"{FLOW} -o x.flo --backward ./x.flo", 2, "another output"),
        (f"{FLOW} -o -", 2, "standard output"),
        (f"{FLOW} -o ./b.png", 2, "overwrite"),
        (f"ln a.png link.png && {FLOW} -o link.png", 2, "overwrite"),
        ("disflow flow a.png none.png -o x.flo", 1, "none.png: No such file"),
        ("disflow flow a.png cut.png -o x.flo", 1, "damaged"),
        ("disflow flow c.jpg cut.jpg -o x.flo", 1, "truncated"),
        ("disflow flow a.png c.jpg -o x.flo", 1, "size mismatch"),
        (f"DISFLOW_CPU=sse {FLOW} -o x.flo", 2, "DISFLOW_CPU"),
    ],
)
def test_it_explains_itself_and_its_errors(line, code, words):
    write_pair(1)
    cv2.imwrite("c.jpg", view(0)[:100])
    Path("cut.png").write_bytes(Path("a.png").read_bytes()[:999])
    Path("cut.jpg").write_bytes(Path("c.jpg").read_bytes()[:3000])
    gives(line, code, words)
    assert not Path("x.flo").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")
def test_a_full_standard_output_is_a_failure():
    gives("disflow --version >/dev/full", 1, "standard output")


@pytest.mark.parametrize(
    ("module", "line"),
    [
        ("PIL", f"{FLOW} -o x.flo"),
        ("av", "disflow video . -o x"),
        ("av", f"{FLOW} -o x.png --kitti"),
    ],
)
def test_it_says_what_to_install(module, line):
    write_pair(1)
    Path("sitecustomize.py").write_text(
        f"import sys\nsys.modules['{module}'] = sys.modules['cv2'] = None"
    )
    gives("PYTHONPATH=. disflow flow --help")
    assert gives(f"PYTHONPATH=. {line}", 1, "pip install").count("\n") == 1


def test_flow_is_the_librarys():
    first, second = write_pair(4)
    gives(
        "disflow flow --use-spatial-propagation a.png b.png "
        "-o x.flo --preset paper-2 --patch-size=10 --threads 1"
    )
    expected = disflow.flow(first, second, "paper-2", patch_size=10, use_spatial_propagation=1)
    assert np.array_equal(disflow.read_field("x.flo"), expected)
    gives(f"{FLOW} -o k.png --kitti --backward y.pfm --occlusion o.png --confidence c.png")
    assert (motion("k.png"), motion("y.pfm")) == pytest.approx((4, -4), abs=0.1)
    assert image("o.png").mean() < 20 < 200 < image("c.png").mean()
    assert (
        float(
            gives(
                f"{FLOW} -o z.flo --initial x.flo --use-upscaling=0 --range-high 255 "
                "--range-low -1e1 --quality"
            )
        )
        > 0.9
    )
    assert disflow.read_field("z.flo").shape[0] < 240


def test_it_writes_the_expected_error():
    flow, bounds = disflow.DISOpticalFlow().calc_with_error(*write_pair(4))
    gives(f"{FLOW} -o x.flo --expected-error e.npy")
    assert np.array_equal(disflow.read_field("x.flo"), flow)
    assert np.array_equal(np.load("e.npy"), bounds)


def test_it_paints_flow_with_a_legend():
    write_pair(4)
    gives(f"{FLOW} -o x.flo && {FLOW} -o x.png && disflow show x.flo")
    gives("disflow show x.flo -o plain.png --no-legend --scale 8")
    assert Path("x.png").read_bytes() == Path("x.flo.png").read_bytes()
    assert np.array_equal(image("plain.png"), disflow.colorize(disflow.read_field("x.flo"), 8))
    assert not image("x.png")[239, 319].any()  # the legend's ground


def test_it_reads_what_users_have():
    for name, frame in zip(("é 1", "é 2"), write_pair(4), strict=True):
        deep = frame.astype(np.uint16) + 2000
        cv2.imwrite(f"{name}.TIF", deep)
        cv2.imwrite(f"{name}.PNG", cv2.cvtColor(deep, cv2.COLOR_GRAY2BGRA))
        (exif := Image.Exif())[274] = 6
        Image.fromarray(np.rot90(frame)).save(f"{name}.JPG", exif=exif, quality=95)
    pairs = "'é 1.TIF' 'é 2.TIF'", "'é 1.PNG' 'é 2.TIF'", "'é 1.JPG' 'é 2.JPG'", "a.png 'é 2.JPG'"
    for pair in pairs:
        gives(f"disflow flow -o 'ü t.FLO' {pair}")
        assert np.linalg.norm(disflow.read_field("ü t.FLO") - (4, 0), axis=2).mean() < 0.2


@pytest.mark.parametrize("name", ["c.png", "c.jpg", "c.tif"])
def test_it_reads_images_from_pipes_and_descriptors(name):
    cv2.imwrite(name, write_pair(3)[0])
    for line in (
        f"disflow flow /dev/fd/3 b.png 3<{name}",
        f"cat {name} | disflow flow /dev/stdin b.png",
    ):
        gives(f"rm -f f.flo; {line} -o f.flo")
        assert motion("f.flo") == pytest.approx(3, abs=0.2)


@pytest.mark.parametrize("name", ["x.flo", "x.png"])
def test_a_replaced_file_keeps_its_mode_and_its_link(name):
    write_pair(3)
    gives(f"echo old >real; chmod 620 real; ln -s real {name}; {FLOW} -o {name}")
    assert Path(name).is_symlink()
    assert (os.stat("real").st_mode & 0o777, os.stat("real").st_size > 100) == (0o620, True)


def test_stereo_and_eval():
    write_pair(-7)
    disflow.write_field("truth.png", np.full((240, 320), 12))
    gives("disflow stereo a.png b.png -o d.pfm && disflow show d.pfm")
    assert motion("d.pfm") == pytest.approx(7, abs=0.05)
    gives("disflow eval d.pfm truth.png | grep 'Out >3px *100.0'")
    disflow.write_field("x.flo", [[(3, 4), (0, 0)]])
    disflow.write_field("y.flo", [[(0, 0), (0, 0)]])
    cv2.imwrite("m.png", np.uint8([[255, 128]]))
    gives("disflow eval x.flo y.flo | grep 'EPE all *2.5000'")
    gives("disflow eval x.flo y.flo --mask m.png | grep 'EPE all *5.0000'")
    gives("disflow eval x.flo y.flo --exclude m.png | grep 'EPE all *0.0000'")
    disflow.write_field("gaps.flo", [[(3, 4), (np.nan, np.nan)]])
    gives("disflow eval gaps.flo y.flo", 0, "Left out: 1 pixels (50.00%)")
    gives("disflow eval gaps.flo y.flo --json", 0, '"note": "Left out')
    gives("disflow eval x.flo d.pfm", 1, "disparity")


def test_folders_are_scored_by_name():
    gives("mkdir -p found/s truth/s")
    disflow.write_field("truth/s/a.png", [[(100, 0), (10, 0)]])
    disflow.write_field("found/s/a.flo", [[(104, 0), (14, 0)]])
    disflow.write_field("truth/b.flo", [[(1, 0), (2, 0)]])
    gives("disflow eval found truth", 1, "no estimate for truth/b.flo")
    gives("cp truth/b.flo found && disflow eval found truth | grep '^ *2.000 .* 25.000 .* all$'")
    said = gives("disflow eval found truth --json", 0, '"s/a": {"epe": 4, "epe_0_10": null')
    assert '"above_3_percent": 50, "outliers_percent": 25' in said
    cv2.imwrite("photo.png", np.full((1, 2, 3), 30000, np.uint16))
    gives("disflow eval found/b.flo photo.png", 1, "validity")
