"""Claims without variants, and the aims that a notebook could record."""

from functools import cached_property
from pathlib import Path

import pandas as pd

from ritornello.replication import experiment, records
from ritornello.replication.pages import markup
from ritornello.replication.records import Record
from ritornello.replication.verdicts import VERDICTS, WITHHELD, Rule
from ritornello.stats import Estimate

__all__ = ["Experiment"]

HARDWARE_PAPER = "fpga"
PAPERS = {
    "eds": ("EDS vs LLD", "Pachet and Zils, two papers on the Extractor Discovery System"),
    "fpga": ("FPGA vs float", "Schmidt, West and Kim (2009), on feature extraction in gate arrays"),
    "thumbnail": ("Thumbnails", "Felix (2016), on three methods of audio thumbnailing"),
    "solos": ("Solos", "Fuhrmann, Herrera and Serra, on detecting solo phrases"),
}


class Experiment(experiment.Experiment):
    """An experiment whose notebook works out its own verdicts."""

    @cached_property
    def _targets(self) -> dict[str, tuple[Record, bool]]:
        return {}

    def claim(
        self,
        text: str,
        *,
        corpus: str,
        published: float | str | None,
        estimate: Estimate | float,
        verdict: str,
        synthetic: bool = False,
    ) -> None:
        """Record a claim that has no id or variants."""
        if verdict not in VERDICTS:
            raise ValueError(f"{verdict!r} is not one of {VERDICTS}")
        record = {"paper": self.paper, "claim": text, "corpus": Path(corpus).name, "published": published}
        outcome = verdict if synthetic or self._earns_verdicts else WITHHELD
        self._claims[text, Path(corpus).name] = {**record, **records.measured(estimate), "verdict": outcome}

    def target(self, text: str, *, estimate: Estimate | float, met: bool) -> None:
        """Record an aim, and whether the public tier meets it."""
        outcome = ("met" if met else "missed") if self._earns_verdicts else WITHHELD
        self._targets[text] = {"target": text, **records.measured(estimate), "outcome": outcome}, met

    def missed(self) -> list[str]:
        """The aims that were not met, each as part of a sentence."""
        return [text[0].lower() + text[1:] for text, (_, met) in self._targets.items() if not met]

    def verdicts(self) -> None:
        """Show the claims and aims recorded so far."""
        if self._claims:
            self.table(claim_table(list(self._claims.values())))
        if self._targets:
            self.table(target_table(self._record()["targets"]))

    def _record(self) -> Record:
        return super()._record() | {"targets": [record for record, _ in self._targets.values()]}


def claim_table(claims: list[Record]) -> pd.DataFrame:
    """One row a claim, as text."""
    text = records.published_text, records.estimate_text
    rows = [(c["claim"], c["corpus"], *(part(c) for part in text), c["verdict"]) for c in claims]
    return pd.DataFrame(rows, columns=["Claim", "Data", "Published", "Here", "Verdict"])


def target_table(targets: list[Record]) -> pd.DataFrame:
    """One row an aim, as text."""
    rows = [(target["target"], records.estimate_text(target), target["outcome"]) for target in targets]
    return pd.DataFrame(rows, columns=["Our own aim", "Here", "Outcome"])


def above(estimate: Estimate, threshold: float) -> str:
    """The verdict on "the estimate exceeds `threshold`"."""
    return Rule(low=threshold).verdict(estimate)


def below(estimate: Estimate, threshold: float) -> str:
    """The verdict on "the estimate is under `threshold`"."""
    return Rule(high=threshold).verdict(estimate)


def within(estimate: Estimate, low: float, high: float) -> str:
    """The verdict on "the estimate lies in [low, high]"."""
    return Rule(low, high, inclusive=True).verdict(estimate)


def captioned(picture: bytes, caption: str) -> str:
    """A `<figure>` with a caption in Markdown."""
    return (
        f"<figure>{markup.image(picture, caption)}<figcaption>{markup.prose(caption)}</figcaption></figure>"
    )
