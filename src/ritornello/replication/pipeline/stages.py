"""The steps that the stages of dvc.yaml run. Each imports only what it needs, since there are many."""

import json
import warnings
from typing import Any

from ritornello.errors import InputError
from ritornello.replication import parameters, records
from ritornello.replication.datasets import catalogue, download
from ritornello.runtime import files

_SHIPPED = {"solo-model": "solos", "solo-detector": "solos_detector"}  # steps that copy an experiment's model


def _warn_of_folders(tier: str, values: dict[str, Any]) -> None:
    for source in parameters.sources(values):
        if source not in catalogue.TASKS and parameters.located(source) and tier != "own":
            advice = "Name them under `own` in params.yaml, and run `make own`"
            warnings.warn(f"{source}: DVC will not see these files change. {advice}", stacklevel=3)


def prepare(experiment: str, tier: str, values: dict[str, Any]) -> None:
    """Download and verify what an experiment reads, and list it in `build/inputs/<tier>/`."""
    _warn_of_folders(tier, values)
    public = [
        source for source in parameters.sources(values) if source in catalogue.TASKS and source != "demo"
    ]
    index = json.dumps({"corpora": [download.index(source) for source in public]}, indent=2)
    files.write_text(parameters.root() / "build/inputs" / tier / f"{experiment}.json", index + "\n")


def _notebook(experiment: str, tier: str, values: dict[str, Any]) -> None:
    from ritornello.replication.pipeline import runner

    _warn_of_folders(tier, values)
    folder = runner.run(experiment, tier, values)
    print(report := folder.relative_to(parameters.root()) / "report.html")
    if failed := [row["check"] for row in records.stored(folder, "checks", []) if not row["passed"]]:
        raise InputError(f"{report}: a check has failed: {'; '.join(failed)}")


def run(step: str, tier: str, experiment: str = "") -> None:
    """Do one step: `inputs` or `notebook` of an experiment, `scoreboard`, `solo-model` or `solo-detector`."""
    root, settings = parameters.root(), parameters.read()
    parameters.check_outline(settings)
    if step in ("inputs", "notebook"):
        action = prepare if step == "inputs" else _notebook
        action(experiment, tier, parameters.for_tier(settings, experiment, tier))
    elif step == "scoreboard":
        from ritornello.replication.pages import scoreboard

        print(scoreboard.render(tier).relative_to(root))
    else:
        name = _SHIPPED[step]
        if not (trained := root / "reports" / tier / name / "model.json").exists():
            raise InputError(f"{trained}: no such file: run the {name} experiment first")
        files.write_text(root / f"src/ritornello/models/{name}.json", trained.read_text(encoding="utf-8"))
