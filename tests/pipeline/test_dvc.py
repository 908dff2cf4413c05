"""The pipeline as DVC sees it. The slow tests run the real dvc.yaml over a tiny notebook."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pandas as pd
import psutil
import pytest
from dvc.repo import Repo

from ritornello.cli import main
from ritornello.replication import parameters
from ritornello.replication.pipeline import workspace
from ritornello.runtime import fingerprint


@pytest.fixture(scope="module")
def stages():
    with Repo(str(parameters.root())) as repo:
        return {stage.addressing: stage for stage in repo.index.stages}


@pytest.mark.parametrize("name", parameters.experiments())
def test_a_stage_depends_on_all_that_it_imports_and_on_no_other_paper(name, stages):
    cells = nbformat.read(parameters.root() / f"notebooks/{name}.ipynb", 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    schema = fingerprint.PACKAGE / f"replication/schemas/{parameters.paper_of(name)}.py"
    entries = [parameters.root() / "src/stage.py", fingerprint.PACKAGE / "__init__.py", schema]
    needed = fingerprint.closure([*fingerprint.imported_by(code), *entries])
    papers = set(map(parameters.paper_of, parameters.experiments()))
    for tier in ("demo", "public"):
        stage = stages[f"{name}-{tier}"]
        deps = [Path(dep.fs_path) for dep in stage.deps]
        assert [file for file in needed if not any(map(file.is_relative_to, deps))] == []
        code_of = {dep.stem for dep in deps if dep.parent == fingerprint.PACKAGE}
        assert code_of & papers == {parameters.paper_of(name)}
        assert list(stage.params[0].params) == [parameters.section_of(name)]
        assert stage.cmd.endswith(f"{tier} {name}")
        assert all(out.persist for out in stage.outs) and any(out.metric for out in stage.outs)
    assert not any(cell.get("outputs") for cell in cells)


def test_the_stages_of_the_last_release_keep_their_names(stages):
    names = (parameters.root() / "tests/fixtures/release-2/stages.txt").read_text().split()
    assert len(names) > 40 and set(names) <= set(stages)


def test_a_dry_run_works_before_anything_has_run(toy):
    assert "stage.py notebook demo fpga" in workspace.dvc(toy, "repro", "--dry", "fpga-demo").stdout
    assert "demo hardware" in workspace.dvc(toy, "repro", "--dry", "--force", "hardware-demo").stdout


def edit(folder, **changes):
    (folder / "params.yaml").write_text(json.dumps(parameters.merged(parameters.read(), changes)))


def ran(folder):
    return "stage.py notebook" in workspace.dvc(folder, "repro", "thumbnail-demo").stdout


def commit(folder):
    workspace.git(folder, "add", "--all")
    workspace.git(
        folder, "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "--message", "Toy"
    )


@pytest.mark.slow
def test_only_a_change_that_matters_reruns_the_notebook(toy):
    assert ran(toy)
    edit(toy, fpga={"seed": 5})
    for other in ("solos/metrics.py", "cli/compare.py", "page.css"):
        with (toy / "src/ritornello" / other).open("a") as file:
            file.write("# changed\n")
    assert not ran(toy)
    edit(toy, thumbnail={"seed": 5})
    assert ran(toy)
    edit(toy, thumbnail={"sead": 5})
    refused = workspace.dvc(toy, "repro", "thumbnail-demo", check=False)
    assert refused.returncode and "thumbnail.sead: unknown key" in refused.stderr
    assert json.loads((toy / "reports/demo/thumbnail/run.json").read_text())["seed"] == 5


@pytest.mark.slow
def test_a_killed_pipeline_leaves_the_last_good_report_and_resumes(toy):
    ran(toy)
    before = {path: path.read_bytes() for path in (toy / "reports").rglob("*.*")}
    edit(toy, thumbnail={"seed": 99})
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    command = [sys.executable, "-m", "dvc", "repro", "thumbnail-demo"]
    with subprocess.Popen(command, env={**os.environ, "PATH": path}, start_new_session=True) as pipeline:
        while not (toy / "waited").exists():
            assert pipeline.poll() is None
            time.sleep(0.1)
        os.killpg(pipeline.pid, signal.SIGKILL)
    assert before and before == {path: path.read_bytes() for path in (toy / "reports").rglob("*.*")}
    assert ran(toy)
    assert json.loads((toy / "reports/demo/thumbnail/metrics.json").read_text())["twice the seed"] == 198


@pytest.mark.slow
def test_a_sweep_lists_its_failed_points_and_leaves_the_workspace_alone(toy):
    (toy / "data").mkdir()
    (toy / "data/present").touch()
    ran(toy)
    commit(toy)
    before = (toy / "reports/demo/thumbnail/metrics.json").read_text()
    assert (
        main(["sweep", "thumbnail", "-S", "thumbnail.seed=3,13,-1,4", "--jobs", "2", "--out", "build/s"]) == 1
    )
    table = pd.read_csv(toy / "build/s/results.csv", index_col="thumbnail.seed")
    assert table.loc[[3, 4], ["twice the seed", "own source", "sees data"]].to_numpy().tolist() == [
        [6, 1, 1],
        [8, 1, 1],
    ]
    assert "unlucky seed" in table.failure[13] and "is not a whole number" in table.failure[-1]
    assert table.loc[4, ["score_low", "score", "score_high"]].tolist() == [4, 5, 6]
    assert "seed = 4: `score` by 1 " in (toy / "build/s/report.md").read_text()
    assert "Failed points" in (toy / "build/s/report.html").read_text()
    assert workspace.git(toy, "status", "--porcelain").stdout == ""
    assert (toy / "reports/demo/thumbnail/metrics.json").read_text() == before

    workspace.dvc(toy, "exp", "run", "--temp", "--name", "plain", "-S", "thumbnail.seed=21", "thumbnail-demo")
    difference = json.loads(workspace.dvc(toy, "metrics", "diff", "HEAD", "plain", "--json").stdout)
    assert difference[str(Path("reports/demo/thumbnail/metrics.json"))]["twice the seed"]["new"] == 42
    assert workspace.git(toy, "status", "--porcelain").stdout == ""


def stalled_sweep(toy):
    """A sweep in another process, once the first of its two points is at work."""
    commit(toy)
    grid = ["sweep", "thumbnail", "-S", "thumbnail.seed=99,5", "--jobs", "1"]
    process = subprocess.Popen(
        [sys.executable, "-m", "ritornello", *grid],
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores Ctrl+C
    )
    while not (toy / "waited").exists():
        assert process.poll() is None
        time.sleep(0.1)
    return process


def points_of(sweep):
    """The processes of a sweep's running points."""
    return psutil.Process(sweep.pid).children(recursive=True)


@pytest.mark.slow
def test_a_sweep_does_not_wait_for_what_a_crash_left_running(toy):
    with stalled_sweep(toy) as crashed:
        os.killpg(crashed.pid, signal.SIGKILL)
    command = [sys.executable, "-m", "ritornello", "sweep", "thumbnail", "-S", "thumbnail.seed=4"]
    subprocess.run([*command, "--out", "s"], check=True, timeout=600)
    assert pd.read_csv(toy / "s/results.csv")["twice the seed"].tolist() == [8]


@pytest.mark.slow
def test_a_sweep_goes_on_when_a_point_s_worker_dies(toy):
    with stalled_sweep(toy) as sweep:
        for process in points_of(sweep):
            process.kill()
        assert sweep.wait(600) == 1
    (results,) = map(pd.read_csv, toy.glob("build/sweeps/*/results.csv"))
    assert "worker died" in results.failure[0] and results["twice the seed"][1] == 10


@pytest.mark.slow
def test_an_interrupted_sweep_leaves_nothing_running(toy):
    with stalled_sweep(toy) as sweep:
        running = points_of(sweep)
        os.killpg(sweep.pid, signal.SIGINT)  # as a terminal does
        assert sweep.wait(600) == 130
    left = psutil.wait_procs(running, timeout=30)[1]
    assert [process for process in left if process.status() != psutil.STATUS_ZOMBIE] == []
    assert not list(toy.glob("build/experiments/*")) and workspace.git(toy, "diff").stdout == ""
