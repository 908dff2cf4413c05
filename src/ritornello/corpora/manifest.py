"""Every file of the public corpora: where it is published, its size and its SHA-256."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ritornello.errors import InputError

CORPORA = ("emotify", "songs", "pop909", "concertos")


class Entry(NamedTuple):
    """One file, at `path` in one commit of the GitHub repository `repo`."""

    corpus: str
    repo: str
    commit: str
    path: str
    size: int
    sha256: str

    @property
    def place(self) -> str:
        """Its address below the public host, and below a mirror."""
        return f"{self.repo}/{self.commit}/{self.path}"


@cache
def entries(corpus: str) -> tuple[Entry, ...]:
    """Return the files of one corpus, in the manifest's order."""
    if corpus not in CORPORA:
        raise InputError(f"there is no public corpus {corpus!r}: choose from {', '.join(CORPORA)}")
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as listing:
        return tuple(
            Entry(corpus, row["repo"], row["commit"], row["path"], int(row["bytes"]), row["sha256"])
            for row in csv.DictReader(listing)
            if row["corpus"] == corpus
        )
