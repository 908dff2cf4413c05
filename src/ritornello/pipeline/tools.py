"""Calling git and DVC in a workspace."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from ritornello.errors import InputError


def environment() -> dict[str, str]:
    """Stages call `python`: it must be this one, whether or not its environment is activated."""
    return {
        **os.environ,
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
    }


def _call(command: list[str], folder: Path, *, show: bool, check: bool) -> subprocess.CompletedProcess[str]:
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
        name = " ".join(command[2:] if command[0] == sys.executable else command)
        raise InputError(f"`{name}` failed in {folder}: {(done.stderr or 'see above').strip()}")
    return done


def dvc(
    folder: Path, *arguments: str, show: bool = False, check: bool = True
) -> subprocess.CompletedProcess[str]:
    """Run DVC. `show` passes its output on to standard error instead of capturing it."""
    return _call([sys.executable, "-m", "dvc", *arguments], folder, show=show, check=check)


def git(folder: Path, *arguments: str, check: bool = True) -> subprocess.CompletedProcess[str]:
    """Run git and capture its output."""
    if shutil.which("git") is None:
        raise InputError("git is not installed, and DVC needs it")
    return _call(["git", *arguments], folder, show=False, check=check)
