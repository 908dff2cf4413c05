"""The examples in docstrings run in a scratch workspace."""

from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def scratch_for_examples(request):
    if isinstance(request.node, pytest.DoctestItem):
        folder, monkeypatch = request.getfixturevalue("tmp_path"), request.getfixturevalue("monkeypatch")
        for name in ("notebooks", "params.yaml", "published.yaml"):
            (folder / name).symlink_to(Path(__file__).parent / name)
        monkeypatch.chdir(folder)
        monkeypatch.setenv("RITORNELLO_CACHE", str(folder / "cache"))
