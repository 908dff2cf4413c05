"""The scoreboard: every claim, question and check of a tier, as JSON, as Markdown and as a page."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ritornello.notebook import claims, params
from ritornello.notebook.claims import Record
from ritornello.pages import document, overview
from ritornello.replication import verdicts
from ritornello.runtime import files
from ritornello.stats import VERDICTS

#: The title and source of each paper's part of the board. A paper that is not here goes by its key.
PAPERS = {
    "eds": ("EDS vs LLD", "Pachet and Zils, two papers on the Extractor Discovery System"),
    "fpga": ("FPGA vs float", "Schmidt, West and Kim (2009), on feature extraction in gate arrays"),
    "thumbnail": ("Thumbnails", "Felix (2016), on three methods of audio thumbnailing"),
    "solos": ("Solos", "Fuhrmann, Herrera and Serra, on detecting solo phrases"),
}
_TERMS = {
    "eds": "It breeds formulas that measure something in a sound, and competes with low-level descriptors "
    "(LLDs), the standard measures. A *sinus* is a pure tone, and *r* a correlation (1 is perfect).",
    "fpga": "Such chips (FPGAs) compute in fixed point, that is with whole numbers. The features are mainly "
    "MFCCs, the usual summary of timbre.",
    "thumbnail": "A thumbnail is the excerpt that stands for a song. *Fitness* looks for what repeats, and "
    "*Cooper-Foote* for what is most like the whole. *Bartsch-Wakefield* is a third method, and "
    "*overlap F* scores an excerpt from 0 to 1.",
    "solos": "To oversegment is to split a passage wrongly, and to undersegment is to run two together. "
    "*CD* is the share of the time that gets the right label.",
}
_MAIN_QUESTIONS = {
    "eds": "Do discovered features beat low-level descriptors?",
    "fpga": "What does fixed point cost?",
    "thumbnail": "Which thumbnail method is best?",
    "solos": "Can solos be found?",
}

_RULE = (
    "A claim is *replicated* or *not replicated* only if its whole 95% interval lies on one side of a "
    "threshold that was fixed in advance. Otherwise it is *inconclusive*, and it is *mixed* if two corpora "
    "decide it in opposite ways. If one corpus decides it and another is inconclusive, the first gives the "
    "verdict. The papers' own audio is not public, so a claim that is not replicated "
    "fails on the data named here, and may still hold on theirs. *Rendered* music is played from scores by a "
    "synthesiser. Click a claim for its corpora and variants."
)
_README_BLOCK = re.compile(r"(<!-- scoreboard -->\n).*?(<!-- /scoreboard -->)", re.DOTALL)
_KINDS = ("claims", "questions", "checks")


class _Report(NamedTuple):
    folder: Path
    paper: str
    title: str
    record: Record

    def rows(self, kind: str) -> list[Record]:
        file = self.folder / f"{kind}.json"
        return _read(file) if file.exists() else []

    def link(self, place: Path, label: str = "") -> str:
        address = self.folder.relative_to(place).as_posix()
        return f"[{document.text(label or self.title)}]({address}/report.ipynb)"


def _read(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def _reports(tier: str) -> list[_Report]:
    """The experiments that have run on this tier: by paper, and then in the order of `params.yaml`."""
    found = []
    for name in (name for name in params.read() if name in params.experiments()):
        if (folder := params.root() / "reports" / tier / name).joinpath("run.json").exists():
            opening = "".join(_read(params.root() / "notebooks" / f"{name}.ipynb")["cells"][0]["source"])
            title = opening.splitlines()[0].lstrip("# ")
            found.append(_Report(folder, params.paper_of(name), title, _read(folder / "run.json")))
    order = [*PAPERS, *(report.paper for report in found)]
    return sorted(found, key=lambda report: order.index(report.paper))


def _by_claim(reports: list[_Report]) -> list[list[Record]]:
    """The rows of each claim, one for each corpus."""
    groups: dict[tuple[str, str], list[Record]] = {}
    for report in reports:
        for row in sorted(report.rows("claims"), key=lambda row: row.get("id", "")):
            groups.setdefault((report.paper, row.get("id") or row["claim"]), []).append(row)
    return list(groups.values())


def _verdict(rows: list[Record]) -> str:
    return verdicts.across(row["verdict"] for row in rows)


def _on_rendered_music(rows: list[Record]) -> bool:
    """Whether rendered music alone gives the claim its verdict."""
    giving = [row for row in rows if row["verdict"] == _verdict(rows)]
    return bool(giving) and all(row.get("rendered") for row in giving)


def _tally(board: list[list[Record]]) -> str:
    counts = Counter(map(_verdict, board))
    rendered = Counter(_verdict(rows) for rows in board if _on_rendered_music(rows))
    parts = [
        f"{counts[verdict]} {verdict}"
        + f" ({rendered[verdict]} only on rendered music)"
        * (verdict in VERDICTS[:2] and rendered[verdict] > 0)
        for verdict in (*VERDICTS, verdicts.MIXED, claims.WITHHELD)
        if counts[verdict] or verdict in VERDICTS
    ]
    return f"Of the papers' {len(board)} claims: {', '.join(parts)}."


def _claim(rows: list[Record]) -> str:
    """One line, which opens on the claim's corpora and variants."""
    first = rows[0]
    line = f"<b>{document.summary(first.get('id', ''))}</b> {document.summary(first['claim'].rstrip('.'))}: "
    line += f"<strong>{_verdict(rows)}</strong>" + " on rendered music" * _on_rendered_music(rows)
    parts = []
    if "figure" in first:
        parts.append(
            document.text(f"{claims.capitalised(first['figure'])}; the claim needs {first['rule']}.")
        )
    for row in rows:
        paper = "" if row["published"] is None else f" The paper has {claims.published_text(row)}."
        notes = f"{claims.figure_text(row)}, {row['verdict']}.{paper} {claims.notes_text(row)}"
        parts.append(f"**On {document.text(claims.corpus_text(row))}:** {document.text(notes)}")
        if len(readings := [*row.get("variants", ()), *row.get("beside", ())]) > 1:
            cells = [(v["name"], claims.figure_text(v), v.get("verdict", "–")) for v in readings]
            parts.append(document.table(("Variant", "Here", "Verdict"), cells))
    return document.folded(line, "\n\n".join(parts))


def _questions(reports: list[_Report], place: Path) -> Iterator[str]:
    asked: dict[str, list[str]] = {}
    for report in reports:
        for row in report.rows("questions"):
            text = document.text(claims.answer_text(row).replace("`", ""))
            answer = f"{text} {report.link(place, 'Report')}"
            asked.setdefault(row["question"], []).append(answer)
    if asked:
        yield "## Questions\n\nThese are ours, not the papers', and get an answer in place of a verdict."
    for question, answers in asked.items():
        yield f"**{document.text(question)}**\n\n" + "\n".join(f"- {answer}" for answer in answers)


def _aims(reports: list[_Report], place: Path) -> Iterator[str]:
    """A line for each report that sets aims for our own methods, which opens on them."""
    if aiming := [report for report in reports if report.record["targets"]]:
        yield "## Our own aims\n\nWhat we asked of our own methods. Click a line for its figures."
    for report in aiming:
        table = claims.target_table(report.record["targets"])
        counts = ", ".join(f"{n} {outcome}" for outcome, n in Counter(table["Outcome"]).items())
        content = f"{document.table(list(table), table.to_numpy())}\n\n{report.link(place, 'Report')}"
        yield document.folded(f"{document.summary(report.title)} <b>({counts})</b>", content)


def _board(reports: list[_Report], place: Path, *, drawn: bool) -> Iterator[str]:
    yield f"# Scoreboard\n\n{_tally(_by_claim(reports))}\n\n{_RULE}"
    for paper in dict.fromkeys(report.paper for report in reports):
        ours = [report for report in reports if report.paper == paper]
        title, source = PAPERS.get(paper, (paper, ours[0].title))
        yield f"## {title}\n\n{source}. {_TERMS.get(paper, '')}".strip()
        yield from map(_claim, _by_claim(ours))
        yield "\n".join(f"- {report.link(place)}" for report in ours)
    if drawn:
        yield f"## All claims at once\n\n{document.picture('claims.png', overview.CAPTION)}"
    yield from _questions(reports, place)
    yield from _aims(reports, place)
    if checks := [check for report in reports for check in report.rows("checks")]:
        yield f"## Checks\n\n{claims.checks_text(checks)} Each stands in its report."


def _summary(reports: list[_Report], root: Path) -> str:
    """The README's part: each paper's main question with its answer, and the count of verdicts."""
    lines = []
    for paper in dict.fromkeys(report.paper for report in reports):
        if ours := [report for report in reports if report.paper == paper and report.record.get("answer")]:
            question = _MAIN_QUESTIONS.get(paper, ours[0].title)
            answers = [f"{report.record['answer']} {report.link(root, 'Report')}." for report in ours]
            lines.append(f"- **{question}** {' '.join(answers)}\n")
    return f"{''.join(lines)}\n{_tally(_by_claim(reports))} See the [scoreboard](reports/README.md).\n"


def write(tier: str) -> Path:
    """Write a tier's scoreboard and return its page. The public one is also summed up in the README."""
    place = params.root() / "reports" / ("" if tier == "public" else tier)
    reports = _reports(tier)
    for kind in _KINDS:
        rows = [row for report in reports for row in report.rows(kind)]
        files.write_text(place / f"{kind}.json", claims.dumps(rows))
    if judged := [
        rows for rows in _by_claim(reports) if "id" in rows[0] and _verdict(rows) != claims.WITHHELD
    ]:
        overview.write(judged, place / "claims.png")
    markdown = "\n\n".join(_board(reports, place, drawn=bool(judged))) + "\n"
    files.write_text(place / "index.html", document.render(markdown, place, tier=tier, home="index.html"))
    if tier == "public":
        files.write_text(place / "README.md", markdown)
        if (readme := params.root() / "README.md").exists():
            summary = _summary(reports, params.root())
            content = _README_BLOCK.sub(
                lambda match: match[1] + summary + match[2], readme.read_text("utf-8")
            )
            files.write_text(readme, content)
    return place / "index.html"
