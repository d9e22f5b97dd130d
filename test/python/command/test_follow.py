"""disflow follow."""

import csv
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image
from shell import gives, image, read_video, view, write_frames, write_video

from disflow._reading.points import read_points

THING, AT_THE_END = np.s_[80:130, 150:210], np.s_[80:130, 122:182]
FOLLOW = "disflow follow in.avi"


def write_clip(frames, cut=99):
    """The content moves left by 4 px a frame. From the cut on, it is another."""
    write_video("in.avi", [4 * n + 400 * (n >= cut) for n in range(frames)])


def mask_of(place, label=700):
    (mask := np.zeros((240, 320), np.uint16))[place] = label
    return mask


def test_it_carries_labels_and_resumes():
    write_clip(8), cv2.imwrite("m.png", mask_of(THING))
    gives(f"{FOLLOW} --mask m.png -o masks --frames 4", 0, "wrote 4 frames")
    gives(f"{FOLLOW} --mask m.png -o masks", 0, "8/8 frames")
    assert np.array_equal(image("masks/000000.png"), mask_of(THING))
    assert (image("masks/000007.png") != mask_of(AT_THE_END)).sum() < 30
    cv2.imwrite("m.png", mask_of(AT_THE_END))
    gives(f"{FOLLOW} --mask m.png -o masks", 1, "--restart")
    gives("disflow video in.avi --format picture --preset medium -o masks", 1, "--restart")
    gives(f"{FOLLOW} --mask m.png -o masks --restart --size 120")
    assert image("masks/000007.png").shape == (120, 160)


@pytest.mark.parametrize(
    ("ground", "palette", "options"),
    [
        (0, [0, 0, 0, 128, 0, 0, 0, 0, 0], {}),
        (0, [255, 255, 255, 128, 0, 0, 0, 0, 0], {}),
        (1, [128, 0, 0, 0, 0, 0, 0, 128, 0], {}),
        (1, [0, 0, 0, 9, 9, 9, 0, 128, 0], {"transparency": 1}),
    ],
)
def test_a_palette_mask_keeps_its_indices(ground, palette, options):
    write_clip(8)
    expected, given = np.full((2, 240, 320), ground, np.uint8)
    given[THING], given[150:200, 100:150] = 1 - ground, 2
    expected[AT_THE_END], expected[150:200, 72:122] = 1 - ground, 2
    (mask := Image.fromarray(given)).putpalette(palette)
    mask.save("m.png", **options)
    gives(f"{FOLLOW} --mask m.png -o masks")
    with Image.open("masks/000007.png") as last:
        assert (last.mode, last.getpalette()[:9]) == ("P", palette)
        assert last.info.get("transparency") == options.get("transparency")
        assert (np.asarray(last) != expected).sum() < 60


@pytest.mark.parametrize("cargo", ["--picture p.png", "--mask m.png", "--points p.txt"])
@pytest.mark.parametrize("output", ["out.avi", "out.mp4"])
def test_it_draws_what_it_carries(cargo, output):
    mask = mask_of(THING) if output == "out.avi" else mask_of(THING, 255).astype(np.uint8)
    write_clip(8), cv2.imwrite("m.png", mask)
    (picture := np.full((240, 320, 4), (255, 0, 0, 0), np.uint8))[THING] = 0, 0, 255, 255
    cv2.imwrite("p.png", picture), Path("p.txt").write_text("180 100\n")
    gives(f"{FOLLOW} -o {output} {cargo}")
    assert len(frames := read_video(output)) == 8
    assert np.ptp(frames[7][100, 152]) > 60
    assert np.ptp(frames[7][100, 200]) < 15
    if "picture" in cargo:
        assert np.abs(frames[7][100, 152] - np.array([0, 0, 255])).max() < 12


def test_it_writes_points_up_to_a_cut():
    write_clip(9, cut=6), Path("p.csv").write_text("x,y\n100,50\n10.5,200\n")
    gives(f"{FOLLOW} --points p.csv -o t.csv --quiet", 0, "frame 6 starts a new scene")
    table = Path("t.csv").read_text()
    assert table.startswith("frame,point,x,y,visible\n0,0,100.00,50.00,1\n0,1,10.50,200.00,1\n")
    rows = list(csv.reader(table.splitlines()))
    assert (len(rows), float(rows[-2][2])) == (13, pytest.approx(80, abs=0.2))
    assert rows[-1][-1] == "0"  # it has left the frame
    gives(f"{FOLLOW} --points p.csv -o t.csv")
    for edited in (table + "my note\n", table[: table.index("5,0,")]):
        Path("t.csv").write_text(edited)
        gives(f"{FOLLOW} --points p.csv -o t.csv --restart", 1, "t.csv")
        assert Path("t.csv").read_text() == edited
    gives(f"{FOLLOW} --points p.csv -o ./p.csv", 2, "input")
    assert not list(Path().glob("*partial*"))


def test_it_follows_both_ways_from_any_frame_and_resumes():
    write_clip(10), cv2.imwrite("m.png", mask_of(AT_THE_END))
    command = f"{FOLLOW} --mask m.png -o masks --start 7"
    gives(f"{command} --frames 9", 0, "wrote 9 frames")
    gives(command, 0, "10/10 frames")
    assert np.array_equal(image("masks/000007.png"), mask_of(AT_THE_END))
    for name, place in (("000000", THING), ("000009", np.s_[80:130, 114:174])):
        assert (image(f"masks/{name}.png") != mask_of(place)).sum() < 30
    gives(f"{FOLLOW} --mask m.png -o masks --start 6", 1, "--restart")
    gives(f"{FOLLOW} --mask m.png -o none --start 10", 1, "only 10 frames")
    assert not Path("none").exists()


@pytest.mark.parametrize("cuts", ["", "--cuts cuts.txt"])
def test_nothing_shows_before_the_scene_of_the_start(cuts):
    write_clip(8, cut=3), Path("p.csv").write_text("100,50\n"), Path("cuts.txt").write_text("3")
    gives(f"{FOLLOW} --points p.csv -o t.csv --start 5 {cuts}", 0, "frame 3 starts a new scene")
    rows = np.loadtxt("t.csv", delimiter=",", skiprows=1)
    assert rows[:, 4].tolist() == [0, 0, 0, 1, 1, 1, 1, 1]
    assert rows[3:, 2] == pytest.approx([108, 104, 100, 96, 92], abs=0.2)


def test_it_refuses_a_blank_start_and_outlasts_a_flash():
    frames = [view(4 * n) for n in range(8)]
    frames[0][:], frames[4][:] = 0, 255
    write_frames("in/%d.png", frames)
    (picture := np.zeros((240, 320, 4), np.uint8))[THING] = 0, 0, 255, 255
    cv2.imwrite("p.png", picture)
    gives("disflow follow in --picture p.png -o out", 1, "frame 0 is blank")
    assert not Path("out").exists()
    gives("disflow follow in --picture p.png -o out --start 1", 0, "wrote 8 frames")
    red = [(np.ptp(image(f"out/{n:06}.png"), axis=2) > 128).sum() for n in range(8)]
    assert red == pytest.approx([0, 3000, 3000, 3000, 0, 3000, 3000, 3000], abs=60)


def test_points_keep_their_names():
    (
        write_clip(2),
        Path("p.csv").write_bytes('name;y;x\r\n"né, #1";20;10,5\r\n007;30;40'.encode("cp1252")),
    )
    gives(f"{FOLLOW} --points p.csv -o t.csv")
    assert Path("t.csv").read_text("utf-8").splitlines()[:3] == [
        "frame,point,x,y,visible,name",
        '0,0,10.50,20.00,1,"né, #1"',
        "0,1,40.00,30.00,1,007",
    ]


@pytest.mark.parametrize(
    "text",
    [
        '\ufeff"X","Y"\r\n10.5, 20\r\n\r\n3,4',
        "x;y\n10,5;20\n;\n3;4",
        "# a note\r10,5\t20\r3\t4\r",
        "10.5,20\r3,4\n",
        "y x\n  20 1.05e1\n4 3",
        "# y,x\n20,10.5\n4,3\n",
        "# the x and y of the marks\n10.5 20 # the door\n# 7,7\n3 4\n",
        "nose,10.5,20\n#2,3,4\n",
        "10.5,20,nose\n3,4,left ear\n",
        "Marks of Monday\n\n ,X (px),Y (px),Area\n1,10.5,20,7\n2,3,4,\n",
        'sep=;\nx;y\n"10,5";20\n3;4\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_points_are_read_as_people_save_them(text, encoding):
    Path("p.csv").write_bytes(
        (text if encoding == "utf-8" else text.lstrip("\ufeff")).encode(encoding)
    )
    assert read_points(Path("p.csv")).places.tolist() == [[10.5, 20], [3, 4]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,2\n3,4,5\n", "line 2"),
        ("1,nan\n", "line 1"),
        ("x,y\n1,2\n#N/A,80\n3,4\n", "line 3"),
        ("#N/A,#N/A\n3,4\n", "line 1"),
        ("1,2\n#####,80\n", "line 2"),
        ("1,2\n,80\n", "line 2"),
        ("row,column\n1,2\n", "line 1"),
        ("x,y\n", "no points"),
        ("400,2\n", "outside"),
    ],
)
def test_no_row_is_passed_over(text, words):
    write_clip(2), Path("p.csv").write_text(text)
    gives(f"{FOLLOW} --points p.csv -o u.csv", 1, words)
    assert not list(Path().glob("*u.csv*"))


def test_it_explains_what_is_wrong():
    write_clip(4), cv2.imwrite("m.png", mask_of(THING))
    cv2.imwrite("small.png", np.full((20, 20), 255, np.uint8))
    gives(f"{FOLLOW} -o out", 2, "one of --mask")
    gives(f"{FOLLOW} --mask m.png -o t.csv", 2, "--points")
    gives(f"{FOLLOW} --mask small.png -o o.avi", 1, "20x20")
    gives(f"{FOLLOW} --mask m.png -o o.avi --frames 1", 1, "fewer than two")
    assert not list(Path().glob("o*"))


@pytest.mark.parametrize(
    ("listed", "frames"), [("none", 9), ("", 9), ("3\n7\n", 3), ('\ufeff# mine\r\n"4",\r\n\r\n', 4)]
)
def test_a_list_of_cuts_takes_the_place_of_the_detected_ones(listed, frames):
    write_clip(9, cut=6), Path("p.csv").write_text("100,50\n")
    Path("cuts.txt").write_bytes(listed.encode())
    command = f"{FOLLOW} --points p.csv -o t.csv"
    gives(
        f"{command} --cuts {'none' if listed == 'none' else 'cuts.txt'}",
        0,
        f"wrote {frames} frames",
    )
    gives(command, 1, "--restart")


def test_a_list_of_cuts_holds_only_numbers():
    write_clip(3), Path("p.csv").write_text("100,50\n"), Path("cuts.txt").write_text("2\n00:01.5\n")
    gives(f"{FOLLOW} --points p.csv -o t.csv --cuts cuts.txt", 1, "line 2")
    assert not Path("t.csv").exists()
