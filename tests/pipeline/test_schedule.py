import json

import pytest

from ritornello.errors import InputError
from ritornello.replication import parameters
from ritornello.replication.datasets import manifest
from ritornello.replication.pipeline import schedule


def test_every_stage_runs_once_and_a_paper_s_short_ones_together():
    stages = schedule.chosen("public", [])
    assert set(stages) == {
        f"{name}-{tier}" for name in parameters.experiments() for tier in ("demo", "public")
    }
    jobs = schedule.jobs(stages)
    assert sorted(name for job in jobs for name in job) == sorted(set(stages) - {"hardware-public"})
    assert {"fpga-demo", "hardware-demo"} in map(set, jobs) and ["eds_ablation-public"] in jobs


def test_long_stages_go_singly_and_in_order_and_short_ones_together():
    minutes = {"eds_sinus-demo": 0.5, "eds_voice-public": 5, "eds_energy-public": 9, "eds_voice-demo": 1}
    stages = {name: {"minutes": each, "alone": False} for name, each in minutes.items()}
    expected = [["eds_energy-public"], ["eds_voice-public"], ["eds_sinus-demo", "eds_voice-demo"]]
    assert schedule.jobs(stages) == expected


def test_named_experiments_leave_out_the_demo_and_an_unknown_one_is_refused():
    assert list(schedule.chosen("public", ["fpga"])) == ["fpga-public"]
    with pytest.raises(InputError, match="no stage fgpa-demo"):
        schedule.chosen("demo", ["fgpa"])


@pytest.mark.parametrize(
    ("lanes", "cores", "gigabytes", "workers"),
    [(2, 2, 4, 1), (1, 2, 4, 1), (1, 2, 8, 2), (2, 16, 16, 3), (2, 16, 64, 8), (1, 1, 1, 1)],
)
def test_the_workers_fit_the_cores_and_the_memory(lanes, cores, gigabytes, workers):
    assert schedule.workers_each(lanes, cores=cores, memory=gigabytes << 30) == workers


def test_the_announcement_counts_only_the_files_that_are_needed_and_absent(tmp_path, monkeypatch):
    monkeypatch.setenv("RITORNELLO_DATA", str(tmp_path))
    assert schedule.announcement(schedule.chosen("demo", []), 2).startswith("This downloads nothing.")
    every = schedule.chosen("public", ["fpga", "thumbnail", "solos"])
    assert "downloads 763 MB" in schedule.announcement(every, 2)
    first, *rest = sorted(manifest.entries("songs"), key=lambda entry: -entry.size)
    (tmp_path / "songs" / first.path).parent.mkdir(parents=True)
    (tmp_path / "songs" / first.path).touch()
    said = schedule.announcement({"eds_voice-public": {"minutes": 8}}, 2)
    assert f"(songs {sum(entry.size for entry in rest) / 1e6:.0f})" in said and "about 4 minutes" in said


@pytest.mark.slow
def test_a_run_names_each_stage_and_the_one_that_fails(toy, capfd):
    schedule.run("demo", ["thumbnail"])
    assert "Running stage 'thumbnail-demo' (1 of 1, at " in capfd.readouterr().err
    schedule.run("demo", ["thumbnail"])
    assert "Running stage" not in capfd.readouterr().err
    (toy / "params.yaml").write_text(
        json.dumps(parameters.merged(parameters.read(), {"thumbnail": {"seed": 13}}))
    )
    with pytest.raises(InputError, match="the stage thumbnail-demo failed"):
        schedule.run("demo", ["thumbnail"])
    assert "unlucky seed" in capfd.readouterr().err
