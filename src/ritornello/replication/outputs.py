"""What a notebook shows: prose, tables, figures and players, in forms that a git host shows too."""

import base64
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from ritornello.replication.pages import markup
from ritornello.replication.verdicts import minus
from ritornello.runtime import files, workspace
from ritornello.stats import Estimate

Picture = Figure | tuple[Figure, str]


def _in_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """A table for CSV: flat column names, and three columns for a column of estimates."""
    columns = {}
    for label, column in frame.items():
        name = " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label)
        cells = list(column)
        columns[name] = [cell.value if isinstance(cell, Estimate) else cell for cell in cells]
        if any(isinstance(cell, Estimate) for cell in cells):
            for end in ("low", "high"):
                columns[f"{name} {end}"] = [getattr(cell, end, None) for cell in cells]
    return pd.DataFrame(columns, index=frame.index)


def show(kind: str, content: str, **role: Any) -> None:
    """Add one output to the running cell. `role` tells the page where it belongs."""
    content = minus(content) if kind == "text/markdown" else content
    display({kind: content}, raw=True, metadata={"ritornello": role} if role else {})


def show_picture(picture: bytes, description: str, **role: Any) -> None:
    """Add a PNG with its alternative text."""
    data = {"image/png": base64.b64encode(picture).decode(), "text/plain": description}
    display(data, raw=True, metadata={"image/png": {"alt": description}, "ritornello": role})


def _drawn(figure: Figure) -> bytes:
    picture = markup.png(figure)
    plt.close(figure)
    return picture


class Outputs:
    """The part of an `Experiment` that shows things, and saves them in `out`."""

    def __init__(self, name: str, tier: str, out: Path) -> None:
        self.name, self.tier, self.out = name, tier, out
        self._headline: str | None = None
        (out / "tables").mkdir(parents=True, exist_ok=True)

    def html(self, content: str) -> None:
        """Show HTML."""
        show("text/html", content)

    def say(self, markdown: str) -> None:
        """Show prose that quotes the run's numbers."""
        show("text/markdown", markdown)

    def save(self, name: str, frame: pd.DataFrame) -> None:
        """Save a table as `tables/<name>.csv`. An index of bare row numbers is left out."""
        index = any(frame.index.names) or frame.index.dtype.kind not in "iu"
        index = index and not set(frame.index.names) & set(frame.columns)
        files.write_csv(self.out / "tables" / f"{name}.csv", _in_columns(frame), index=index)

    def table(
        self,
        frame: pd.DataFrame,
        name: str | None = None,
        *,
        digits: int = 2,
        index: bool = True,
        folded: str | None = None,
    ) -> None:
        """Show a table, folded under a title if one is given. Given a name, save it too."""
        table = markup.table(frame, digits=digits, index=index)
        self.html(markup.folded(folded, table) if folded else table)
        if name is not None:
            self.save(name, frame)

    def figure(self, figure: Figure, caption: str, *, headline: bool = False) -> None:
        """Show a figure and close it. The headline figure also goes with the findings."""
        picture = _drawn(figure)
        show_picture(picture, markup.plain(caption))
        show("text/markdown", caption, caption=True)
        if headline:
            self._headline = caption
            with files.atomic(self.out / "figure.png") as temporary:
                temporary.write_bytes(picture)

    def gallery(self, pictures: Mapping[str, Picture] | Iterable[tuple[str, Picture]]) -> None:
        """Show many figures, with optional HTML below each. The page folds each under its title."""
        for title, picture in pictures.items() if isinstance(pictures, Mapping) else pictures:
            figure, below = picture if isinstance(picture, tuple) else (picture, "")
            show_picture(_drawn(figure), title, fold=title)
            if below:
                show("text/html", below, fold=title)

    def player(
        self, path: str | Path, start: float = 0.0, end: float | None = None, label: str = "listen"
    ) -> str:
        """HTML for a button that plays the local file, by a path relative to the report."""
        file, home = Path(path).absolute(), workspace.home()
        if self.tier == "public":  # this report is committed, so it names the default places
            for folder, usual in {workspace.data_dir(): "data", workspace.cache_dir(): "build/cache"}.items():
                if Path(path).is_relative_to(folder):
                    file = home / usual / Path(path).relative_to(folder)
        relative = files.relative(file, home / "reports" / self.tier / self.name)
        address = file.as_uri() if relative.is_absolute() else quote(os.fsencode(relative.as_posix()))
        return markup.player(address, start, end, label)
