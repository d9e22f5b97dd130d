"""What release 1.0.0 stored still opens. test/data/README.md says how it was made."""

import json
import pickle
import shutil
from pathlib import Path

import pytest

import disflow
from disflow import batch

STORED = Path(__file__).parents[1] / "data/1.0.0"


def test_pickles_keep_their_settings():
    loaded = pickle.loads((STORED / "objects.pickle").read_bytes())
    assert [type(item) for item, _ in loaded] == [disflow.DISOpticalFlow, disflow.StereoMatcher]
    for item, options in loaded:
        assert len(options) == 44
        assert options.items() <= item.options.items()
        assert item.threads == 2


def test_a_pickle_may_lack_settings():
    stored = (
        b"cdisflow\nDISOpticalFlow\n(I2\ntR(dVoptions\n(dVpatch_size\nF12.0\nssVthreads\nI1\nsb."
    )
    assert (pickle.loads(stored).getPatchSize(), pickle.loads(stored).getFinestScale()) == (12, 1)


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("--preset accurate --set patch_size=6", 0),
        ("--preset accurate", 1),
        ("--preset medium --set patch_size=6", 1),
        ("--preset accurate --set patch_size=6 --set use_color=1", 1),
        ("--preset accurate --set patch_size=6 --format pfm", 1),
    ],
)
def test_a_finished_batch_is_skipped_by_its_own_command_alone(tmp_path, capsys, words, code):
    shutil.copytree(STORED / "batch", tmp_path / "out")
    assert batch.main([str(STORED / "videos"), "-o", str(tmp_path / "out"), *words.split()]) == code
    assert capsys.readouterr().out == f"0 done, {1 - code} skipped, {code} failed\n"
    assert json.loads((tmp_path / "out/clip.avi.flow/clip.json").read_text())["pairs"] == 4
