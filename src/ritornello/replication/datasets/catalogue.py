"""From a source's name, or a user's folder, to the table of tracks."""

import warnings
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ritornello.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

#: The tasks that each built-in source has labels for. Its loader is the function of that name in `public`,
#: or `load` in the module `demo` or `concertos`.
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
    """Return the table of tracks of a corpus, after downloading or rendering what it needs.

    Parameters
    ----------
    source : str or Path
        A key of `TASKS`, or else a folder or table of your own.
    task : str
        `genre`, `energy`, `texture`, `voice`, `thumbnail` or `solos`.
    seed : int, optional
        Decides which tracks a `limit` keeps, and the music of `demo`.
    limit : int, optional
        The most tracks to keep, spread evenly over the labels and groups.

    Returns
    -------
    pandas.DataFrame
        One row a track: `id`, `path`, `group`, `title` and the task's labels, as `tracks` describes them.
        `attrs["skipped"]` lists what was left out and why, and `attrs["notes"]` the warnings.

    Examples
    --------
    >>> clips = load("demo", "genre", limit=2)
    >>> len(clips), list(clips.columns)
    (2, ['id', 'path', 'group', 'title', 'label'])
    """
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
