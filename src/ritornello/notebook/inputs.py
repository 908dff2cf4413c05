"""The small index that stands for an experiment's inputs.

A notebook's stage depends on this index, not on `data/`: DVC would then rewrite `data.dvc` whenever the
folder differs from it. The index changes only if this experiment's corpora, their loaders or its
paper's published figures do.
"""

import hashlib
import json
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ritornello.notebook import params
from ritornello.replication.datasets import catalogue, download
from ritornello.runtime import files, imports

_GENERATED = "demo"


def _digest(paths: Iterable[Path]) -> str:
    return hashlib.sha256(" ".join(map(files.sha256, paths)).encode()).hexdigest()


def _loader(name: str) -> str:
    """A checksum of a loader's code, and of the tables beside it that the code names."""
    module = imports.module_file(f"ritornello.replication.datasets.{name}")
    code = imports.closure(filter(None, [module]))
    text = "".join(file.read_text(encoding="utf-8") for file in code)
    tables = [
        table
        for table in sorted((imports.PACKAGE / "replication/datasets").rglob("*.csv"))
        if table.name in text
    ]
    return _digest([*code, *tables])


def _source(source: str) -> dict[str, Any]:
    if source == _GENERATED:
        return {"corpus": source, "loader": _loader(source)}
    if source in catalogue.TASKS:
        return {**download.index(source), "loader": _loader(source)}
    params.located(source)
    return {"corpus": source, "loader": _loader("own")}


def prepare(experiment: str, tier: str, values: dict[str, Any]) -> None:
    """Download and verify what the experiment reads, and write `build/inputs/<tier>/<experiment>.json`."""
    sources = [source for key in params.SOURCE_KEYS for source in values.get(key, ())]
    index = {
        "corpora": [_source(source) for source in sources],
        "published": params.read("published.yaml").get(params.paper_of(experiment)),
    }
    for source in sources:
        if tier != "own" and source != _GENERATED and source not in catalogue.TASKS:
            warnings.warn(
                f"{source}: DVC will not see these files change. Name them under `own` in params.yaml, "
                "and run `make own`",
                stacklevel=2,
            )
    files.write_text(
        params.root() / "build/inputs" / tier / f"{experiment}.json", json.dumps(index, indent=2) + "\n"
    )
