"""The `parameters` cell of each notebook, and how its settings reach the run."""

import re

import nbformat
import papermill
import pytest

from ritornello.errors import InputError
from ritornello.replication import parameters


@pytest.mark.parametrize("name", parameters.experiments())
def test_a_notebook_offers_explained_settings_whose_defaults_are_in_the_file(name):
    notebook = parameters.root() / f"notebooks/{name}.ipynb"
    offered = papermill.inspect_notebook(str(notebook))
    extra = offered.keys() - {"tier", "params", "out"}
    assert len(extra) >= 3 and len(offered) == len(extra) + 3 and "seed" in extra
    assert all(offered[key]["help"] for key in offered)
    assert {offered[key]["default"] for key in extra} == {"None"}
    opening = next(cell.source for cell in nbformat.read(notebook, 4).cells if "= Experiment(" in cell.source)
    passed = {value: key for key, value in re.findall(r'(\w+)(?:=|": )(\w+)', opening) if value in extra}
    assert passed.keys() == extra
    usual = parameters.for_tier(parameters.read(), name, "public")
    assert parameters.resolve(name, "public", None, dict.fromkeys(passed.values())) == usual


def test_a_setting_beats_partial_params_which_beat_the_file():
    usual = parameters.for_tier(parameters.read(), "thumbnail", "demo")
    given = {"seed": 2, "settings": {"keep": 0.3}}
    found = parameters.resolve("thumbnail", "demo", given, {"seed": 3, "smoothing": 4, "corpora": "songs"})
    changed = {**usual["settings"], "keep": 0.3, "smoothing": 4}
    assert found == {**usual, "seed": 3, "settings": changed, "corpora": ["songs"]}


@pytest.mark.parametrize(
    ("given", "named", "complaint"),
    [
        ({"settings": {"kep": 0.3}}, {}, "kep: unknown key"),
        (None, {"sead": 1}, "sead: unknown key"),
        (None, {"seed": -1}, "seed"),
        ("3", {}, "not a mapping"),
    ],
)
def test_a_wrong_name_or_value_is_refused(given, named, complaint):
    with pytest.raises(InputError, match=complaint):
        parameters.resolve("thumbnail", "demo", given, named)
