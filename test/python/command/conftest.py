import shutil

import pytest


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    if not shutil.which("bash"):
        pytest.skip("the command is run through bash")
    monkeypatch.chdir(tmp_path)
