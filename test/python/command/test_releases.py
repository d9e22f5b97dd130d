"""What the command of each release wrote. test/data/README.md says how it was made."""

from pathlib import Path

import pytest
from shell import STORED, contents, edit, gives, motion, read_video


@pytest.fixture(autouse=True)
def _inputs(_in_a_folder_of_its_own):
    gives(
        f"cp {STORED}/1.0.0/videos/clip.avi {STORED}/1.3.0/inputs/* . "
        "&& touch -d @1700000000 clip.avi"
    )


FOLDERS = [
    ("1.0.0", "", "flo"),
    ("1.1.0", "--format kitti", "png"),
    ("1.2.0", "--format npy", "npy"),
    ("1.3.0", "--format npy", "npy"),
]


@pytest.mark.parametrize(("release", "options", "extension"), FOLDERS)
def test_an_interrupted_folder_resumes(release, options, extension):
    video = f"disflow video clip.avi -o interrupted {options}"
    line, second = (
        f"{video} --preset medium --patch-size 6",
        Path(f"interrupted/000001.{extension}"),
    )
    gives(copy := f"rm -rf interrupted && cp -r {STORED}/{release}/interrupted .")
    kept = second.read_bytes()
    for other in (
        f"{video} --preset medium",
        f"{video} --patch-size 6",
        f"{line} --finest-scale 0",
    ):
        gives(other, 1, "other settings")
    gives(line, 0, "resuming after 2 pairs")
    assert second.read_bytes() == kept
    assert motion(f"interrupted/000003.{extension}") == pytest.approx(-1, abs=0.1)
    gives(line, 0, "resuming after 4 pairs")
    gives(f"{line} --restart")

    gives(copy)
    (theirs := Path(f"interrupted/000002.{extension}")).write_text("the user's")
    gives("disflow video clip.avi -o interrupted --format pfm --restart")
    assert (second.exists(), theirs.read_text()) == (False, "the user's")


@pytest.mark.parametrize(("release", "options", "extension"), FOLDERS)
def test_its_spoiled_files_are_written_again(release, options, extension):
    gives(f"cp -r {STORED}/{release}/interrupted out && truncate -s 100 out/000001.{extension}")
    if extension != "png":
        edit(
            f"out/000000.{extension}",
            4096,
            bytes(Path(f"out/000000.{extension}").stat().st_size - 4096),
        )
    gives(f"disflow video clip.avi -o out {options} --preset medium --patch-size 6")
    assert [motion(path) for path in Path("out").glob("0*")] == pytest.approx([-1] * 4, abs=0.1)


@pytest.mark.parametrize(
    "line",
    [
        "video clip.avi -o colours.avi --cuts cuts.txt",
        "slow clip.avi --factor 2 -o slow.mp4",
        "slow clip.avi --factor 2 -o slow",
        "follow clip.avi --mask mask.png -o masks",
        "follow clip.avi --picture picture.png -o pictures",
        "follow clip.avi --points points.csv -o dots",
        "follow clip.avi --points points.csv -o tracks.csv",
    ],
)
def test_a_finished_output_counts_as_finished_for_its_own_job_alone(line):
    gives(f"cp -r {STORED}/1.3.0/finished/. .")
    results = "*.avi", "*.mp4", "*.csv", "*/0*"
    before = contents(*results)
    gives(f"disflow {line} --frames 3", 1, "--restart")
    gives(f"disflow {line} && disflow {line}")
    assert contents(*results) == before
    gives(f"disflow {line} --frames 3 --restart")
    assert contents(*results) != before


@pytest.mark.parametrize(
    ("line", "name", "frames", "words"),
    [
        ("video long.mkv", "colours.avi", 59, "resuming after 13"),
        ("slow long.mkv --factor 2", "slow.avi", 120, ""),
    ],
)
def test_an_interrupted_video_resumes(line, name, frames, words):
    gives(f"cp -r {STORED}/1.3.0/partial/{name}.partial .")
    gives(f"disflow {line} -o {name}", 1, "--restart")
    gives(f"disflow {line} -o {name} --preset paper-4", 0, words)
    assert (len(read_video(name)), Path(f"{name}.partial").exists()) == (frames, False)
