"""A run deletes or replaces only what it wrote, and only for its own job."""

import os
from pathlib import Path

import cv2
import numpy as np
import pytest
from shell import (
    STORED,
    contents,
    edit,
    gives,
    interrupt,
    read_video,
    run,
    until,
    view,
    write_frames,
    write_video,
)

VIDEO = "disflow video in.avi"


@pytest.fixture(autouse=True)
def _inputs_that_stay_as_they_are(_in_a_folder_of_its_own):
    write_frames("own/%06d.png", [view(3 * n) for n in range(4)])
    write_video("in.avi", range(0, 8, 2))
    Path("p.txt").write_text("100,100\n")
    before = contents("own/*.png", "in.avi")
    yield
    assert contents("own/*.png", "in.avi") == before


def test_the_frames_that_it_reads_are_spared():
    gives("disflow video own/%06d.png -o own")
    gives("disflow video own/%06d.png -o own --format kitti --restart", 2, "an input")
    gives("ln -s own link && disflow video link/%06d.png -o own --format picture", 2)
    gives("disflow video own -o out --cuts own/000002.png", 2, "an input")
    assert Path("own/000002.flo").exists()  # a refused restart deletes nothing
    gives(f"{VIDEO} -o made --format picture && {VIDEO} -o made.avi")
    gives("disflow video made/%06d.png -o made --restart", 2, "an input")
    gives("disflow video - -o made.avi <made.avi", 2)


def test_unrelated_files_are_spared():
    gives(f"{VIDEO} -o own")
    assert "--restart" not in gives(f"{VIDEO} -o own --format kitti --restart", 1, "in the way")
    gives(f"{VIDEO} -o out --cuts own/000002.png", 1, "in the way")
    gives("disflow video own -o in.avi", 1, "in the way")
    gives("mkdir x.avi.partial && ln in.avi x.avi.partial/video.avi")
    gives("disflow video own -o x.avi", 1, "in the way")
    gives(f"{VIDEO} -o pictures --format picture --frames 3 && cp own/000001.png pictures")
    gives(f"{VIDEO} -o pictures --format picture", 1, "000001.png")
    gives(f"{VIDEO} -o pictures --restart && cmp own/000001.png pictures/000001.png")
    assert not Path("pictures/000000.png").exists()


@pytest.mark.parametrize("name", ["x.avi", "x.mkv", "x.mp4", "x.mov", "x.webm"])
def test_a_preview_and_a_list_of_its_own_are_replaced(name):
    write_frames("cut/%d.png", [view(0), view(400)])
    gives("disflow video cut -o of-cut --cuts cuts.txt && grep 1 cuts.txt")
    gives(f"{VIDEO} --cuts cuts.txt -o {name} --frames 2 && {VIDEO} --cuts cuts.txt -o {name}")
    assert len(read_video(name)) == 3
    gives(f"disflow video -o back {name}")
    assert Path("cuts.txt").read_text() == ""


@pytest.mark.parametrize(
    ("line", "name"),
    [
        (VIDEO, "x.mp4"),
        ("disflow slow in.avi --factor 2", "x.mkv"),
        ("disflow follow in.avi --points p.txt", "x.mov"),
        ("disflow follow in.avi --points p.txt", "x.csv"),
    ],
)
def test_another_job_does_not_replace_a_finished_file(line, name):
    gives(line := f"{line} -o {name}")
    finished, written = Path(name).read_bytes(), Path(name).stat().st_mtime_ns
    for other in (f"{line} --frames 2", f"{line} --preset accurate", line.replace("in.avi", "own")):
        gives(other, 1, "--restart")
    gives(f"{line} && {line} --frames 4 && {line} --frames 9", 0, "wrote")
    assert (Path(name).read_bytes(), Path(name).stat().st_mtime_ns) == (finished, written)
    gives(f"{line} --frames 2 --restart")
    assert Path(name).stat().st_size < len(finished)
    assert not list(Path().glob("*partial*"))


def test_another_job_does_not_drop_an_interrupted_video():
    write_video("long.avi", range(150))
    line = "disflow video long.avi -o x.avi --arrows --preset paper-4 --sor-iterations 10"
    interrupt(line, "x.avi.partial/video.avi")
    partial = contents("x.avi.partial/*")
    gives(f"{line} --restart --codec none", 1, "no encoder none")
    gives(f"{line} --frames 3", 1, "--restart")
    gives(f"{VIDEO} -o x.avi", 1, "--restart")
    assert contents("x.avi.partial/*") == partial
    gives(f"{line} --frames 3 --restart")
    assert len(read_video("x.avi")) == 2


def test_a_list_that_was_typed_is_spared():
    Path("cuts.txt").write_text("7\n19\n")
    gives(f"{VIDEO} -o out --cuts cuts.txt", 1, "in the way")
    assert not Path("out/000000.flo").exists()
    gives(f"{VIDEO} -o x.avi --cuts ours.txt && echo 2 >>ours.txt")
    gives(f"{VIDEO} -o x.avi --cuts cuts.txt --restart", 1, "in the way")
    gives(f"{VIDEO} -o x.avi --cuts ours.txt", 1, "in the way")
    assert Path("cuts.txt").read_text() + Path("ours.txt").read_text() == "7\n19\n2\n"


def test_a_restart_that_cannot_run_deletes_nothing():
    gives(f"{VIDEO} -o out")
    before = contents("out/*")
    cv2.imwrite("small.png", np.full((20, 20), 255, np.uint8))
    sizes = "--size 4x4", "--size 4", "--size 30000"
    for options in (*sizes, "--step 9", "--mask small.png", "--range-low 5 --range-high 1"):
        assert run(f"{VIDEO} -o out --restart {options}")[0] in (1, 2), options
    gives(f"ulimit -f 8; {VIDEO} -o out --restart", 1, "cannot write")
    assert contents("out/*") == before


@pytest.mark.parametrize("release", ["", "1.2.0", "1.3.0"])
def test_a_file_with_any_edit_is_spared(release):
    line = f"{VIDEO} --format npy -o out"
    copy = f"cp -r {STORED}/{release}/interrupted out && touch -d '1 hour ago' out/* out/.d*"
    gives(copy if release else line)
    edit("out/000001.npy", 1500, b"mine")
    gives(f"{line} --restart", 1, "000001.npy is in the way")
    gives(f"{line} --restart --format pfm")
    assert not Path("out/000000.npy").exists()
    assert Path("out/000001.npy").read_bytes()[1500:1504] == b"mine"


def test_what_is_gone_is_refilled_and_the_rest_kept():
    gives(f"{VIDEO} -o out")
    edit("out/000002.flo", 1500, b"mine")
    before = contents("out/*.flo")
    gives(f"rm out/000000.flo && : >out/000001.flo && {VIDEO} -o out", 0, "000002.flo was changed")
    assert contents("out/*.flo") == before


SPOILS = {
    "cut": lambda content: content[: len(content) // 3],
    "cut in the header": lambda content: content[:3],
    "blank": lambda content: bytes(len(content)),
    "hole": lambda content: content[:4096] + bytes(len(content[4096:8192])) + content[8192:],
    "blank end": lambda content: content[:4096].ljust(len(content), b"\0"),
}


@pytest.mark.parametrize("spoil", SPOILS)
@pytest.mark.parametrize(
    ("output", "name"),
    [("out", "out/000001.flo"), ("out --format picture", "out/000001.png"), ("x.avi", "x.avi")],
)
def test_a_file_that_a_power_cut_has_spoiled_is_written_again(output, name, spoil):
    gives(line := f"{VIDEO} -o {output} --scale 2.1")
    whole, status = Path(name).read_bytes(), os.stat(name)
    for options in ("", "--restart"):
        Path(name).write_bytes(SPOILS[spoil](whole))
        os.utime(name, ns=(status.st_atime_ns, status.st_mtime_ns))
        assert "warning" not in gives(f"{line} {options}")
        assert Path(name).read_bytes() == whole


def test_flow_that_was_masked_with_zeros_is_kept():
    gives(f"{VIDEO} -o out --format npy")
    whole = np.load("out/000001.npy")
    for index, part in enumerate((np.s_[50:90, 30:200], np.s_[:33])):
        (flow := np.load(name := f"out/{index:06}.npy"))[part] = 0
        np.save(name, flow)
    edited = [Path(f"out/{index:06}.npy").read_bytes() for index in range(2)]
    gives(f"{VIDEO} -o out --format npy", 0, "what it held is now in .000001.npy.spoiled")
    assert [
        Path(f"out/{name}").read_bytes() for name in ("000000.npy", ".000001.npy.spoiled")
    ] == edited
    assert np.array_equal(np.load("out/000001.npy"), whole)


def test_a_record_that_breaks_off_still_counts():
    gives(f"{VIDEO} -o out --frames 3")
    with open("out/.disflow-job", "a") as record:
        record.write('["000002.flo", "6144\0\0\0\0')
    gives(f"{VIDEO} -o out", 0, "resuming after 2")


def test_inputs_are_told_apart_by_their_content():
    write_frames("a/%d.bmp", [view(0), view(2)]), write_frames("b/%d.bmp", [view(0), view(5)])
    gives("touch -d @1700000000 a/* b/* && disflow video a -o out")
    gives("disflow video b -o out", 1, "another input")
    gives("cp -r a copy && disflow video copy -o out", 0, "resuming")
    gives("cp -p b/1.bmp a && disflow video a -o out", 1, "another input")


def test_a_folder_holds_no_more_than_the_frames_asked_for():
    gives(f"{VIDEO} -o out")
    gives(f"{VIDEO} -o out --frames 2", 1, "more than the 1 pairs")
    gives(f"{VIDEO} -o out --frames 4", 0, "wrote 3 pairs")


def test_a_stump_replaces_nothing_unasked():
    gives("disflow video own -o x.avi && cp -r own bad && : >bad/000002.png")
    gives("disflow video bad -o x.avi", 1, "--restart")
    assert len(read_video("x.avi")) == 3
    for options in ("--restart", ""):  # a stump never counts as finished
        gives(f"disflow video bad -o x.avi {options}", 1, "damaged")
        assert len(read_video("x.avi")) == 1


@pytest.mark.parametrize(("signal", "code"), [("INT", 130), ("TERM", 143)])
def test_the_video_of_a_pipe_stays_unfinished_after_a_signal(signal, code):
    frames = b"".join(b"FRAME\n" + view(n).tobytes() for n in range(12))
    Path("in.y4m").write_bytes(b"YUV4MPEG2 W320 H240 F25:1 Cmono\n" + frames)
    start = (
        "mkfifo pipe; disflow video pipe -o x.avi & exec 3>pipe; cat in.y4m >&3"  # it stays open
    )
    gives(
        f"{start}; {until('test -e x.avi.partial/job')}; kill -{signal} $!; wait $!",
        code,
        "unfinished",
    )
    assert not Path("x.avi").exists()


@pytest.mark.parametrize(
    "output", ["a --format jpg", "b --format picture", "c --format kitti", "d", "e.avi", "f.mp4"]
)
def test_a_write_that_is_cut_short_fails(output):
    gives(f"ulimit -f 1; {VIDEO} -o {output}", 1, "writ")
    assert not contents("[a-d]/*", "e.avi", "f.mp4")


def test_a_folder_holds_one_job():
    gives(f"{VIDEO} -o first && cp -r first out")
    gives(f"{VIDEO} -o out --format jpg", 1, "the 3 files")
    gives(f"{VIDEO} -o out --format jpg --restart")
    assert not Path("out/000000.flo").exists()
    gives(f"rm out/flow_x_00001.jpg && {VIDEO} -o out --format jpg", 0, "resuming after 1")
    for record in ("%YAML:1.0\n---\nformat_version: 99\ninput: a\n", '{"format_version": 6}'):
        Path("out/.disflow-job").write_text(record)
        gives(f"{VIDEO} -o out --restart", 1, "newer disflow")


@pytest.mark.parametrize(
    ("output", "sign"), [("x.mp4", "x.mp4.partial/job"), ("out", "out/000000.flo")]
)
def test_an_output_is_locked_until_its_run_ends(output, sign):
    write_video("long.avi", range(150))
    line = f"disflow video long.avi --scale 2 -o {output}"
    # The first run is paused, since it could end before the second has started.
    first = f"{line} --preset paper-4 & {until(f'test -e {sign}')}; kill -STOP $!"
    gives(
        f"{first}; {line} --restart; code=$?; kill -9 $!; wait; exit $code",
        1,
        "another run is writing",
    )
    gives(f"{line} --restart", 0, "wrote 149 pairs")


@pytest.mark.parametrize(
    ("line", "name"),
    [
        (f"{VIDEO} -o", "x.mp4"),
        (f"{VIDEO} -o out --cuts", "x.txt"),
        ("disflow follow in.avi --points p.txt -o", "x.csv"),
    ],
)
def test_a_replaced_file_keeps_its_mode_and_its_link(line, name):
    gives(f"mkdir store && ln -s store/real {name} && {line} {name} && chmod 620 store/real")
    gives(f"{line} {name} --restart --preset accurate")
    assert (Path(name).is_symlink(), os.stat("store/real").st_mode & 0o777) == (True, 0o620)
