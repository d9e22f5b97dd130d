"""What the releases stored still opens. test/data/README.md says how it was made."""

import json
import pickle
import shutil
from pathlib import Path

import pytest

import disflow
from disflow import batch

STORED = Path(__file__).parents[1] / "data"
CLASSES = [disflow.DISOpticalFlow, disflow.DISStereo, disflow.VariationalRefinement]


@pytest.mark.parametrize(
    ("release", "objects", "settings"), [("1.0.0", 2, 44), ("1.1.0", 3, 45), ("1.2.0", 3, 52)]
)
@pytest.mark.filterwarnings("error", "ignore:.*use_patch_smoothing$")  # which 1.2.0's has changed
def test_pickles_keep_their_settings(release, objects, settings):
    loaded = pickle.loads((STORED / release / "objects.pickle").read_bytes())
    assert [type(item) for item, _ in loaded] == CLASSES[:objects]
    for item, options in loaded:
        assert len(options) == settings
        assert all(item.options.get(name, value) == value for name, value in options.items())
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
@pytest.mark.parametrize(
    ("release", "recipe", "pairs"),
    [
        ("1.0.0", "", 4),
        ("1.1.0", "--format jpg --step 2 --bound 20", 3),
        ("1.2.0", "--format npy", 4),
        ("1.3.0", "--format kitti", 4),
    ],
)
def test_a_finished_batch_is_skipped_by_its_own_command_alone(
    tmp_path, capsys, release, recipe, pairs, words, code
):
    output = shutil.copytree(STORED / release / "batch", tmp_path / "out")
    places = [str(STORED / "1.0.0/videos"), "-o", str(output)]
    assert batch.main([*places, *recipe.split(), *words.split()]) == code
    assert capsys.readouterr().out == f"0 done, {1 - code} skipped, {code} failed\n"
    assert json.loads((output / "clip.avi.flow/clip.json").read_text())["pairs"] == pairs
