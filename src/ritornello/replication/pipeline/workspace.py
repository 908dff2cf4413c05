"""A workspace: laying out a fresh one, and calling git and DVC in it."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ritornello.errors import InputError
from ritornello.runtime.fingerprint import PACKAGE

#: What a workspace holds besides the source. pyproject.toml puts the same in the wheel's `template/`.
TEMPLATE = (
    *("notebooks", "params.yaml", "published.yaml", "dvc.yaml", "data.dvc", "src/stage.py"),
    *("Makefile", "pyproject.toml", "requirements.txt", "environment.yml", "LICENSE", "docs"),
    *(".dvc/config", ".dvc/.gitignore", ".dvcignore", ".gitignore", ".gitattributes"),
)

_README = """# A Ritornello workspace

`make` runs every experiment on synthetic music, `make papers` on the public corpora, and `make lab` opens the
notebooks. The manual starts at [docs/commands.md](docs/commands.md).

<!-- scoreboard -->
<!-- /scoreboard -->
"""

_SKIPPED = shutil.ignore_patterns("__pycache__", ".ipynb_checkpoints", "template")

# DVC writes a temporary experiment's settings as ASCII, and so would fail under a folder like `Übungen`.
_DVC = """
import functools, sys, dvc.cli, dvc.repo.experiments.executor.local as local
local.ConfigObj = functools.partial(local.ConfigObj, encoding="utf-8")
sys.exit(dvc.cli.main(sys.argv[1:]))
"""


def environment() -> dict[str, str]:
    """Stages call `python`: it must be this one, whether or not its environment is activated."""
    return {
        **os.environ,
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
    }


def _call(
    name: str, command: list[str], folder: Path, *, show: bool, check: bool
) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment(),
        stdin=subprocess.DEVNULL,
        stdout=sys.stderr.fileno() if show else subprocess.PIPE,
        stderr=None if show else subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    )
    if check and done.returncode:
        raise InputError(f"`{name}` failed in {folder}: {(done.stderr or 'see above').strip()}")
    return done


def dvc(
    folder: Path, *arguments: str, show: bool = False, check: bool = True
) -> subprocess.CompletedProcess[str]:
    """Run DVC. `show` passes its output on to standard error instead of capturing it."""
    start = ["-c", _DVC] if "--temp" in arguments else ["-m", "dvc"]
    return _call(
        " ".join(["dvc", *arguments]), [sys.executable, *start, *arguments], folder, show=show, check=check
    )


def git(folder: Path, *arguments: str, check: bool = True) -> subprocess.CompletedProcess[str]:
    """Run git and capture its output."""
    if shutil.which("git") is None:
        raise InputError("git is not installed, and DVC needs it")
    return _call(" ".join(["git", *arguments]), ["git", *arguments], folder, show=False, check=check)


def _fill(folder: Path) -> None:
    packaged = PACKAGE / "template"
    template = packaged if packaged.is_dir() else PACKAGE.parents[1]
    shutil.copytree(PACKAGE, folder / "src" / PACKAGE.name, ignore=_SKIPPED)
    for name in TEMPLATE:
        (folder / name).parent.mkdir(exist_ok=True)
        if (template / name).is_dir():
            shutil.copytree(template / name, folder / name, ignore=_SKIPPED)
        else:
            shutil.copyfile(template / name, folder / name)
    (folder / "README.md").write_text(_README, encoding="utf-8")
    git(folder, "init", "--quiet")
    git(folder, "add", "--all")
    # DVC experiments need a commit to start from, also where git has been told no name.
    anonymous = git(folder, "var", "GIT_AUTHOR_IDENT", check=False).returncode != 0
    identity = ("-c", "user.name=ritornello", "-c", "user.email=ritornello@localhost") if anonymous else ()
    git(folder, *identity, "commit", "--quiet", "--message", "Lay out a Ritornello workspace")


def create(folder: Path) -> None:
    """Make a new or empty folder a git repository with the notebooks, the pipeline and the source."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: it exists and is not an empty folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as staging:
            _fill(Path(staging))
            for entry in Path(staging).iterdir():
                entry.rename(folder / entry.name)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from error


def add_results(root: Path) -> None:
    """Put what a run of the pipeline changes into git's index."""
    names = ("dvc.lock", "reports", "README.md", "src/ritornello/models")
    git(root, "add", *(name for name in names if (root / name).exists()))
