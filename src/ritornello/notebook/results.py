"""What a notebook records: metrics, the paper's claims, our own questions, and checks of the code."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ritornello.notebook import claims, markup
from ritornello.notebook.claims import Record
from ritornello.notebook.outputs import Outputs, show, show_picture
from ritornello.plots import verdicts as plots
from ritornello.replication import verdicts
from ritornello.runtime import files
from ritornello.stats import VERDICTS, Estimate

_NO_VERDICT = "*This run is not on the whole public corpora, so it judges no claim about real music.*"


class Results(Outputs):
    """The part of an `Experiment` that keeps results. A cell that runs again replaces its own."""

    def __init__(self, name: str, tier: str, out: Path, *, paper: str, earns_verdicts: bool) -> None:
        super().__init__(name, tier, out)
        self.paper = paper
        self._earns_verdicts = earns_verdicts
        self._metrics: dict[str, Record] = {}
        self._scores: dict[str, pd.DataFrame] = {}
        self._claims: dict[tuple[str, str], Record] = {}
        self._questions: dict[tuple[str, str, str], Record] = {}
        self._checks: dict[str, Record] = {}
        self._targets: dict[str, Record] = {}
        self._met: dict[str, bool] = {}
        self._answer: str | None = None

    def metric(
        self,
        name: str,
        value: float | Estimate,
        *,
        unit: str = "",
        scores: pd.Series | None = None,
        groups: Any = None,
    ) -> None:
        """Record a DVC metric, and its interval if it has one. It must repeat, so it is never a time.

        `unit` labels its axis in a sweep. `scores`, indexed by track or clip, are figures whose mean is the
        metric, and `groups` their artists or works. With them a sweep compares its points in pairs.
        """
        self._metrics[name] = {**claims.measured(value), "unit": unit}
        if scores is not None:
            items = [" ".join(map(str, item)) if isinstance(item, tuple) else item for item in scores.index]
            columns = {"item": items, "group": items if groups is None else np.asarray(groups)}
            self._scores[name] = pd.DataFrame({"metric": name, **columns, "score": scores.to_numpy(float)})

    def curve(self, frame: pd.DataFrame) -> None:
        """Save the stage's DVC plot: the first column is x, the last is y."""
        files.write_csv(self.out / "curve.csv", frame)

    def judge(
        self,
        id: str,
        text: str,
        *,
        corpus: str,
        figure: str,
        variants: Mapping[str, verdicts.Reading],
        above: float | None = None,
        below: float | None = None,
        within: tuple[float, float] | None = None,
        inclusive: bool = False,
        published: float | str | None = None,
        comparable: bool | float = False,
        sample: tuple[int, str] | None = None,
        needed: str | None = None,
        beside: Mapping[str, Estimate | float] | None = None,
        synthetic: bool = False,
        rendered: bool = False,
    ) -> verdicts.Row:
        """Judge a paper's claim on one corpus, record it, and show it with its variants.

        `figure` names what is measured, with its unit, in a few words. The first of `variants` gives the
        verdict, by the rule of `ritornello.replication.verdicts.judge`; `beside` are shown and not judged. `comparable`
        says that `published` is on our figure's scale, or is that number where `published` is text. `sample`
        is the number and kind of independent groups, from which follows how much data would decide an
        inconclusive row; `needed` says so in its place. `rendered` marks music made from scores.

        Only the whole public corpora earn a verdict in the record, unless `synthetic` says that the claim
        needs no music. The row that is returned always tells where the intervals lie.
        """
        row = verdicts.judge(variants, above=above, below=below, within=within, inclusive=inclusive)
        earned = synthetic or self._earns_verdicts
        judged = [
            {"name": name, **claims.measured(estimate), "verdict": verdict if earned else claims.WITHHELD}
            for name, (estimate, verdict) in row.variants.items()
        ]
        for variant in judged:
            variant["interval"] = (
                None if variant["interval"] == [variant["value"]] * 2 else variant["interval"]
            )
        on_scale = published if comparable is True else None if comparable is False else comparable
        record = {
            "id": id,
            "paper": self.paper,
            "claim": text,
            "corpus": Path(corpus).name,
            "published": claims.finite(published) if isinstance(published, float) else published,
            **{key: judged[0][key] for key in ("value", "interval", "verdict")},
            "variants": judged,
            "figure": figure,
            "rule": str(row.rule),
            "bounds": [bound if math.isfinite(bound) else None for bound in row.rule[:2]],
            "comparable": None if on_scale is None else claims.finite(float(on_scale)),
            "needed": (needed or row.needed(sample)) if judged[0]["verdict"] == "inconclusive" else None,
            "beside": [{"name": name, **claims.measured(value)} for name, value in (beside or {}).items()],
            "rendered": rendered,
        }
        self._claims[id, Path(corpus).name] = record
        self.say(f"**{id}. {text.rstrip('.')}.** {claims.row_text(record)}")
        if len(judged) > 1 or beside:
            caption = f"{id} on {record['corpus']} under each reading. The one in bold gives the verdict."
            caption += " A hollow circle is for comparison, and is no variant." * bool(beside)
            self.figure(plots.variants(record), caption)
        return row

    def question(
        self, text: str, *, corpus: str, figure: str, estimate: Estimate | float, answer: str
    ) -> None:
        """Record and show a question of our own. `ritornello.replication.verdicts.by_side` picks an `answer`."""
        record = {"paper": self.paper, "question": text, "corpus": Path(corpus).name, "figure": figure}
        record |= {**claims.measured(estimate), "answer": verdicts.minus(answer)}
        self._questions[text, corpus, figure] = record
        self.say(f"**{text}** {claims.answer_text(record)}")

    def check(self, text: str, *, passed: bool, detail: str = "") -> None:
        """Record and show whether the code passes a check: a worked example, a probe, bit-exactness."""
        self._checks[text] = {"paper": self.paper, "check": text, "passed": bool(passed), "detail": detail}
        self.say(f"**Check {'passed' if passed else 'FAILED'}:** {text.rstrip('.')}. {detail}".strip())

    def answer(self, text: str) -> None:
        """Give the README its sentence on this paper's main question."""
        self._answer = verdicts.minus(text)

    def findings(self, text: str) -> None:
        """Show the findings, the headline figure and the verdicts. The report has them under its title."""
        withheld = any(claim["verdict"] == claims.WITHHELD for claim in self._claims.values())
        show("text/markdown", "\n\n".join(["## Findings", *[_NO_VERDICT] * withheld, text]), findings=True)
        if self._headline:
            show_picture((self.out / "figure.png").read_bytes(), markup.plain(self._headline), findings=True)
            show("text/markdown", self._headline, caption=True, findings=True)
        if self._claims:
            show("text/html", claims.verdict_table(list(self._claims.values())), findings=True)
        if self._checks:
            show("text/markdown", claims.checks_text(list(self._checks.values())), findings=True)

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
        """Record a claim that has no id or variants, with a verdict that the notebook worked out."""
        if verdict not in VERDICTS:
            raise ValueError(f"{verdict!r} is not one of {VERDICTS}")
        record = {"paper": self.paper, "claim": text, "corpus": Path(corpus).name, "published": published}
        outcome = verdict if synthetic or self._earns_verdicts else claims.WITHHELD
        self._claims[text, Path(corpus).name] = {**record, **claims.measured(estimate), "verdict": outcome}

    def target(self, text: str, *, estimate: Estimate | float, met: bool) -> None:
        """Record one of the project's own aims, and whether the public tier meets it."""
        outcome = ("met" if met else "missed") if self._earns_verdicts else claims.WITHHELD
        self._targets[text] = {"target": text, **claims.measured(estimate), "outcome": outcome}
        self._met[text] = met

    def missed(self) -> list[str]:
        """The aims that were not met, each as part of a sentence."""
        return [text[0].lower() + text[1:] for text, met in self._met.items() if not met]

    def verdicts(self) -> None:
        """Show the claims and aims recorded so far."""
        if self._claims:
            self.table(claims.claim_table(list(self._claims.values())))
        if self._targets:
            self.table(claims.target_table(list(self._targets.values())))

    def _write(self, run: Record) -> None:
        """Write all that was recorded, and `run` with the little that has no file of its own."""
        intervals = {name: metric["interval"] for name, metric in self._metrics.items() if metric["interval"]}
        units = {name: metric["unit"] for name, metric in self._metrics.items() if metric["unit"]}
        rest = {"targets": list(self._targets.values()), "headline": self._headline, "answer": self._answer}
        contents = {
            "metrics": {name: metric["value"] for name, metric in self._metrics.items()},
            "claims": list(self._claims.values()),
            "questions": list(self._questions.values()),
            "checks": list(self._checks.values()),
            "run": {**run, **rest, "intervals": intervals, "units": units},
        }
        for name, content in contents.items():
            files.write_text(self.out / f"{name}.json", claims.dumps(content))
        if self._scores:
            self.save("paired_scores", pd.concat(self._scores.values(), ignore_index=True))
