"""Every file of the public corpora: where it is published, its size and its SHA-256."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ritornello.errors import InputError

CORPORA = ("emotify", "songs", "pop909", "concertos", "musifeast", "recordings")

#: Credit and terms in brief, which a download says before it starts. docs/data.md has them in full.
TERMS = {
    "emotify": "Ratings by Aljanaki, Wiering and Veltkamp, who ask to be cited. This third-party copy states "
    "no licence; Magnatune's audio is reported as CC BY-NC-SA.",
    "songs": "From JamendoLyrics (Stoller, Durand and Ewert) and the UltraStar Deluxe community. Creative "
    "Commons, per song: mostly non-commercial, some no-derivatives.",
    "pop909": "POP909 with the phrase labels of Dsqvival/hierarchical-structure-analysis. MIT licence.",
    "concertos": "The music is out of copyright. Most of the MIDI sequences state no licence; the one from "
    "RWC is CC BY-NC 4.0.",
    "musifeast": "MUSIFEAST-17, by van der Walle, Wu, Margulis and Jakubowski "
    "(doi:10.3758/s13428-025-02724-0). The ratings are CC0. The audio is commercial: the authors publish "
    "it under fair dealing, for non-commercial academic research only.",
    "recordings": "Vivaldi credited to the Modena Chamber Orchestra, under the Public Domain Mark as its "
    "third-party copies state. Bach from the Bach Violin Dataset (Dong, Zhou, Berg-Kirkpatrick and McAuley), "
    "played by John Garner and MinJi Kim (CC BY) and Oliver Colbentson (CC BY-NC).",
}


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
        rows = [row for row in csv.DictReader(listing) if row["corpus"] == corpus]
    return tuple(Entry(corpus, r["repo"], r["commit"], r["path"], int(r["bytes"]), r["sha256"]) for r in rows)
