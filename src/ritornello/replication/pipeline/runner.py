"""Running one notebook through papermill, and putting its results in place all at once."""

import logging
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill

from ritornello.errors import InputError
from ritornello.replication import parameters
from ritornello.replication.pages import page
from ritornello.runtime import files, workspace
from ritornello.runtime.fingerprint import PACKAGE

# On Linux, keep freed arrays of up to 32 MB for reuse: fresh pages cost a fifth of the time.
_MALLOC = {"mmap_threshold": (32 << 20) - 1, "trim_threshold": 128 << 20}


def _execute(experiment: str, given: dict[str, Any], kept: Path) -> Any:
    notebooks = parameters.root() / "notebooks"
    # The kernel and its workers must import the source that this process runs, in this environment.
    search = [str(PACKAGE.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    os.environ.update(PYTHONPATH=os.pathsep.join(search), JUPYTER_PREFER_ENV_PATH="1")
    os.environ.setdefault("GLIBC_TUNABLES", ":".join(f"glibc.malloc.{k}={v}" for k, v in _MALLOC.items()))
    logging.getLogger("papermill").setLevel(logging.ERROR)
    try:
        return papermill.execute_notebook(
            notebooks / f"{experiment}.ipynb",
            kept,
            parameters=given,
            kernel_name="python3",
            cwd=notebooks,
            progress_bar=sys.stderr.isatty(),
            request_save_on_cell_execute=False,
            autosave_cell_every=0,
            stderr_file=sys.stderr,
            start_timeout=180,
            extra_arguments=["--IPKernelApp.log_level=CRITICAL", "--HistoryManager.enabled=False"],
        )
    except papermill.PapermillExecutionError as error:
        if error.ename in ("InputError", "SilentAudio"):
            raise InputError(f"{experiment}: {error.evalue}") from None
        raise


def _swap(finished: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=finished.parent) as bin_:
        if target.exists():
            target.rename(Path(bin_, "previous"))
        shutil.move(finished, target)


def of_dvc_experiment(name: str, experiment: str) -> Path:
    """Where a temporary or queued DVC experiment leaves its report: DVC deletes its copy of the workspace."""
    return workspace.home() / "build/experiments" / name / experiment


def run(experiment: str, tier: str, values: dict[str, Any], *, into: str | None = None) -> Path:
    """Run a notebook with `values`, and return the folder of its report and results.

    That is `reports/<tier>/<experiment>`, or the same under `into` (relative to the workspace). It
    changes only when the run has succeeded.
    """
    root = parameters.root()
    scratch = f"{into or 'build'}/running/{tier}/{experiment}"
    shutil.rmtree(root / scratch, ignore_errors=True)
    (root / scratch).mkdir(parents=True)
    kept = root / scratch / "report.ipynb"
    as_in_file = tier != "own" and values == parameters.for_tier(parameters.read(), experiment, tier)
    given = {"tier": tier, "out": scratch} | ({} if as_in_file else {"params": values})
    notebook = _execute(experiment, given, kept)
    page.normalise(notebook)
    files.write_text(kept, nbformat.writes(notebook) + "\n")
    files.write_text(root / scratch / "report.html", page.report(notebook, tier=tier))
    target = root / (into or "reports") / tier / experiment
    if root != workspace.home() and (name := os.environ.get("DVC_EXP_NAME")):
        shutil.copytree(root / scratch, copy := root / f"{scratch}-copy")
        _swap(copy, of_dvc_experiment(name, experiment))
    _swap(root / scratch, target)
    with files.atomic(root / (into or "build") / "notebooks" / tier / f"{experiment}.ipynb") as temporary:
        shutil.copyfile(target / "report.ipynb", temporary)
    return target
