"""What was written against a release, or stored by it, keeps working.

`release-1` is commit 5e3ae28, and `release-2` is de7d807.
"""

import inspect
import json
from functools import reduce
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from ritornello import annotations, audio
from ritornello.cli import main
from ritornello.replication import parameters

RELEASES = sorted((Path(__file__).parent / "fixtures").glob("release-*"))
LAST = parameters.read(str(RELEASES[-1] / "params.yaml"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def broken(line):
    """Why a line of `names.txt` does not hold, if it does not. `*` marks a keyword, `=` a default."""
    place, *parameters = line.split()
    module, _, name = place.partition(":")
    try:
        found = reduce(getattr, filter(None, name.split(".")), import_module(module))
    except (ImportError, AttributeError) as error:
        return str(error)
    if not parameters or not callable(found):
        return None
    signature = inspect.signature(getattr(found, "py_func", found))
    kept = [p for p in signature.parameters.values() if p.name not in ("self", "cls")]
    signature = signature.replace(parameters=kept)
    positional = [p.strip("=") for p in parameters if p[0] != "*"]
    if [p.name for p in kept if p.kind != p.KEYWORD_ONLY][: len(positional)] != positional:
        return f"{signature} has other positions"
    try:
        for given in (parameters, [p for p in parameters if p[-1] != "="]):
            named = {p.strip("*="): 0 for p in given if p[0] == "*"}
            signature.bind(*[0] * (len(given) - len(named)), **named)
    except TypeError as error:
        return str(error)
    return None


def test_its_names_import_and_take_their_arguments(release):
    """`moved.txt` has the internal names that live on, which need only import."""
    lines = [
        line
        for name in ("names", "moved")
        for file in release.glob(f"{name}.txt")
        for line in file.read_text().splitlines()
    ]
    assert {line: why for line in lines if (why := broken(line))} == {}
    assert broken("ritornello.stats:wilson successes") and broken("ritornello.stats:gone")


def test_its_commands_take_their_flags(release, capsys):
    for line in (release / "flags.txt").read_text().splitlines():
        command, _, flags = line.partition(":")
        with pytest.raises(SystemExit, match="0"):
            main([*command.split(), "--help"])
        assert set(flags.split()) <= set(capsys.readouterr().out.replace(",", " ").split())


def test_its_parameters_pass_and_keep_their_values(release):
    earlier = parameters.read(str(release / "params.yaml"))
    parameters.check(
        earlier | {name: values for name, values in parameters.read().items() if name not in LAST}
    )
    for name in parameters.experiments():
        if (own := parameters.section_of(name)) not in LAST:  # a paper of the user's
            continue
        if own not in earlier:  # a later experiment runs as it does from today's file
            for tier in ("demo", "public"):
                assert parameters.for_tier(earlier, name, tier) == parameters.for_tier(
                    parameters.read(), name, tier
                )
            continue
        section = {key: value for key, value in earlier[own].items() if key != "demo"}
        read = parameters.for_tier(earlier, name, "public")
        assert parameters.merged(read, section) == read


def piece(path):
    """12 s each of one harmonic tone, of many over noise, and of one again."""
    time, noise = np.arange(12 * 22050) / 22050, np.random.default_rng(0).normal(size=12 * 22050)
    one, *others = (
        sum(np.sin(2 * np.pi * hertz * k * time) / k for k in range(1, 6))
        for hertz in (440, 98, 147, 196, 247)
    )
    audio.write(path, 0.1 * np.r_[one + noise / 1000, sum(others) / 2 + noise / 3, one + noise / 1000], 22050)
    return str(path)


def answer(capsys, *command):
    assert main([*map(str, command), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_what_it_stored_gives_the_answers_that_it_gave(release, tmp_path, capsys):
    then, music = json.loads((release / "answers.json").read_text()), piece(tmp_path / "piece.wav")
    value = answer(capsys, "eds", "predict", release / "extractor.json", music)["value"]
    assert value == pytest.approx(then["value"], rel=1e-4)
    segments = answer(capsys, "solos", music, "--model", release / "solos.json")["segments"]
    assert segments == [pytest.approx(segment, abs=0.01) for segment in then["segments"]]
    labels = [segment._asdict() for segment in annotations.read_labels(release / "piece.solos.txt")]
    expected = [{key: segment[key] for key in ("start", "end", "label")} for segment in then["segments"]]
    assert labels == [pytest.approx(segment, abs=0.001) for segment in expected]


def test_its_parameters_gain_the_later_sections_once(release, tmp_path, monkeypatch):
    today, earlier = parameters.read(), (release / "params.yaml").read_text()
    (tmp_path / "notebooks").mkdir()
    for name in LAST.keys() & parameters.experiments():
        (tmp_path / f"notebooks/{name}.ipynb").touch()
    (tmp_path / "params.yaml").write_text(earlier)
    monkeypatch.chdir(tmp_path)
    assert main(["check", "--complete"]) == 0
    completed = (tmp_path / "params.yaml").read_text()
    added = parameters.read()["solos_detector"]
    assert (
        completed.startswith(earlier.rstrip()) and parameters.merged(added, today["solos_detector"]) == added
    )
    assert main(["check", "--complete"]) == 0 and (tmp_path / "params.yaml").read_text() == completed
