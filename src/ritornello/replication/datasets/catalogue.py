"""From a source's name, or a user's folder, to the table of tracks."""

import warnings
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ritornello.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

#: The tasks that each built-in source has labels for. Its loader is the module of the same name.
TASKS = {
    "demo": ("genre", "energy", "texture", "voice", "thumbnail", "solos"),
    "emotify": ("genre", "energy", "texture"),
    "songs": ("voice", "thumbnail"),
    "pop909": ("thumbnail",),
    "concertos": ("solos",),
    "musifeast": ("genre", "energy"),
    "recordings": ("solos", "texture"),
}


def load(source: str | Path, task: str, *, seed: int = 0, limit: int | None = None) -> "pd.DataFrame":
    """The table of tracks of a built-in source, or of a user's folder or CSV, with the task's labels."""
    if not isinstance(source, str) or source not in TASKS:
        own = import_module(f"{__package__}.own")
        return own.load(Path(source).expanduser(), task, seed=seed, limit=limit)
    if Path(source).is_dir():
        warnings.warn(
            f"{source} names the built-in corpus: write ./{source} for the folder of that name", stacklevel=2
        )
    if task not in TASKS[source]:
        raise InputError(
            f"the corpus {source} has no labels for {task}; it serves {', '.join(TASKS[source])}"
        )
    module, name = (source, "load") if source in ("demo", "concertos") else ("public", source)
    return getattr(import_module(f"{__package__}.{module}"), name)(task, seed=seed, limit=limit)
