import json
import os
import re
import subprocess
import sys
import warnings

import papermill
import pytest

from ritornello.cli import main
from ritornello.replication import evaluation, parameters
from ritornello.replication.pages import scoreboard
from ritornello.replication.pipeline import runner, stages, verify, workspace
from ritornello.runtime import fingerprint


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_a_run_is_an_offline_page_that_repeats_and_survives_a_failure(toy):
    values = parameters.for_tier(parameters.read(), "thumbnail", "demo")
    folder = runner.run("thumbnail", "demo", values)
    first = contents(folder)
    html = first["report.html"].decode()
    assert "<mfrac>" in html and 'href="#method"' in html and '<details class="code">' in html
    assert "all music here is synthetic" in html
    assert html.index("Nothing is settled") < html.index('id="method"') and "judges no claim" in html
    assert "<td>&lt;b&gt;a&lt;/b&gt;.wav</td>" in html
    assert not re.search(r"""(src|href)=["'](https?:)?//""", html) and str(toy) not in html
    assert first["overlap.csv"] == b"file,F,F low,F high\n<b>a</b>.wav,0.5,0.25,0.75\n"
    assert evaluation.read(folder).score.mean() == 1 and 'href="tables/scores.csv"' in html
    assert [claim["verdict"] for claim in json.loads(first["claims.json"])] == [
        "no verdict",
        "replicated",
        "no verdict",
    ]

    assert contents(runner.run("thumbnail", "demo", values)) == first
    with pytest.raises(papermill.PapermillExecutionError, match="unlucky"):
        runner.run("thumbnail", "demo", {**values, "seed": 13})
    assert contents(folder) == first


def test_the_scoreboard_and_verify_read_the_public_results(toy, capsys):
    folder = runner.run("thumbnail", "public", parameters.for_tier(parameters.read(), "thumbnail", "public"))
    (toy / "README.md").write_text("a\n<!-- scoreboard -->\nstale\n<!-- /scoreboard -->\nb\n")
    scoreboard.write("public")
    claim = json.loads((toy / "reports/claims.json").read_text())[0]
    assert list(claim) == ["paper", "claim", "corpus", "published", "value", "interval", "verdict"]
    board = (toy / "reports/README.md").read_text()
    assert "<b>T9</b> A lead: <strong>inconclusive</strong>" in board and "1 of 1 pass" in board
    assert "| another | 0.400 [0.200, 0.600] | replicated |" in board and "Perhaps." in board
    assert (
        "It holds in 1 of 3 variants. It is replicated with “another”" in board
        and "about 48 artists in place of 12" in board
    )
    summary = (toy / "README.md").read_text()
    assert "best?** It is open. [Report](reports/public/thumbnail/report.ipynb)" in summary
    assert "3 claims: 2 replicated, 0 not replicated, 1 inconclusive." in summary and "stale" not in summary

    pages = contents(toy / "reports")
    for page in toy.glob("reports/**/*.html"):
        page.unlink()
    assert main(["reports"]) == 0 and contents(toy / "reports") == pages

    stated = (folder / "claims.json").read_text()
    (folder / "claims.json").write_text(stated.replace('"inconclusive"', '"replicated"'))
    metrics = json.loads((folder / "metrics.json").read_text())
    (folder / "metrics.json").write_text(json.dumps({**metrics, "twice the seed": -1, "score": 1.9}))
    assert main(["verify", "thumbnail"]) == 1
    said = capsys.readouterr().out
    assert "2 identical, 1 outside the tolerance\n  twice the seed: stored -1" in said
    assert "T9 on toy: stored replicated, rerun inconclusive" in said


def test_the_tolerance_is_absolute_plus_relative():
    kept = {"near": 100, "far": 100, "null": None, "now null": 1, "gone": 1}
    fresh = {"near": 102.5, "far": 103.5, "null": None, "now null": None, "new": 1}
    found = verify.differences(kept, fresh, absolute=1, relative=0.02)
    assert [line.split(":")[0] for line in found] == ["far", "now null", "gone", "new"]


def test_a_metric_may_move_within_its_interval():
    intervals = {"in": [0.4, 0.7], "out": [0.4, 0.7]}
    found = verify.differences(
        {"in": 0.5, "out": 0.5}, {"in": 0.69, "out": 0.71}, absolute=0.01, relative=0, intervals=intervals
    )
    assert list(found) == ["out: stored 0.5 [0.4, 0.7], rerun 0.71"]


@pytest.mark.slow
def test_papermill_sets_a_setting_and_the_workspace_s_own_source_runs(toy):
    def execute(*options):
        command = [sys.executable, "-m", "papermill", "notebooks/thumbnail.ipynb", "out.ipynb", *options]
        installed = {**os.environ, "PYTHONPATH": str(fingerprint.PACKAGE.parent)}
        return subprocess.run(command, capture_output=True, text=True, env=installed)

    assert execute("-p", "seed", "7", "-p", "out", "build/x").returncode == 0
    assert json.loads((toy / "build/x/run.json").read_text())["seed"] == 7
    assert json.loads((toy / "build/x/metrics.json").read_text())["own source"] == 1
    assert json.loads((toy / "build/x/checks.json").read_text())[0]["passed"] is False
    misspelt = execute("-p", "sead", "7")
    assert misspelt.returncode and "sead: unknown key" in misspelt.stderr


@pytest.mark.slow
def test_a_failed_check_fails_the_stage_and_leaves_its_report(toy, capsys):
    settings = parameters.merged(parameters.read(), {"thumbnail": {"seed": 7}})
    (toy / "params.yaml").write_text(json.dumps(settings))
    assert main(["stage", "notebook", "demo", "thumbnail"]) == 1
    assert "report.html: a check has failed: The seed is not 7" in capsys.readouterr().err
    assert "Check FAILED" in (toy / "reports/demo/thumbnail/report.html").read_text()


@pytest.mark.slow
def test_the_manual_s_steps_add_a_paper_to_the_pipeline_and_the_scoreboard(toy):
    steps = re.search(r"```sh\n(.*?)```", (toy / "docs/adding-a-paper.md").read_text(), re.DOTALL)[1]
    environment = workspace.environment() | {"PYTHONPATH": str(toy / "src")}
    subprocess.run(["sh", "-ec", f"{steps}ritornello reports"], env=environment, check=True)
    board = (toy / "reports/demo/index.html").read_text()
    assert "Onsets and energy" in board and "<b>X1</b>" in board and "2 of 2 pass" in board


def test_a_schema_in_an_earlier_place_is_still_found(toy):
    (folder := toy / "src/ritornello/key/experiments/sections").mkdir(parents=True)
    rules = "from ritornello.runtime.schema import SEED\nSCHEMA = {'seed': SEED, 'new': SEED}\n"
    (folder / "key.py").write_text(f"{rules}WHEN_ABSENT = {{'new': 4}}\n")
    (toy / "notebooks/key.ipynb").touch()
    call = (
        "from ritornello.notebook import params; print(params.for_tier({'key': {'seed': 1}}, 'key', 'demo'))"
    )
    printed = subprocess.check_output([sys.executable, "-c", call], env=os.environ | {"PYTHONPATH": "src"})
    assert printed.strip() == b"{'seed': 1, 'new': 4}"


def test_a_folder_that_dvc_does_not_watch_gets_a_warning(toy):
    (toy / "music").mkdir()
    with pytest.warns(UserWarning, match="music: DVC will not see"):
        stages.prepare("thumbnail", "demo", {"corpora": ["music"]})
    with warnings.catch_warnings(action="error"):
        stages.prepare("thumbnail", "own", {"corpora": ["music"]})
        stages.prepare("thumbnail", "demo", {"corpora": ["demo"]})
