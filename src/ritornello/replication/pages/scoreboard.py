"""The scoreboard: every claim, question and check of a tier, as JSON, as Markdown and as a page."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import nbformat
from PIL import Image

from ritornello.errors import InputError
from ritornello.replication import figures, parameters, records
from ritornello.replication.pages import document, markup, page, sweep_report
from ritornello.replication.records import Record
from ritornello.replication.verdicts import MIXED, VERDICTS, WITHHELD
from ritornello.runtime import files

CAPTION = (
    "Every claim on its own scale: our estimate with its 95% interval on each corpus, the threshold, and "
    "the published value where it is comparable. A claim is replicated if its whole interval is in the shade."
)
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

    def link(self, place: Path, label: str = "") -> str:
        address = self.folder.relative_to(place).as_posix()
        return f"[{document.text(label or self.title)}]({address}/report.ipynb)"


def _reports(tier: str) -> list[_Report]:
    """The experiments that have run on this tier, in the order of `published.yaml` and `params.yaml`."""
    root, found = parameters.root(), []
    for section in parameters.read():
        names = [name for name in parameters.experiments() if parameters.section_of(name) == section]
        for name in sorted(names, key=lambda name: (not name.startswith(section), name)):
            if (folder := root / "reports" / tier / name).joinpath("run.json").exists():
                opening = nbformat.read(root / f"notebooks/{name}.ipynb", 4).cells[0].source
                found.append(_Report(folder, parameters.paper_of(name), opening.splitlines()[0].lstrip("# ")))
    order = [*parameters.read("published.yaml"), *(report.paper for report in found)]
    return sorted(found, key=lambda report: order.index(report.paper))


def _papers(reports: list[_Report]) -> Iterator[tuple[Record, list[_Report]]]:
    """Each paper's `about` in `published.yaml`, and its reports."""
    for paper in dict.fromkeys(report.paper for report in reports):
        its = [report for report in reports if report.paper == paper]
        usual = {"title": paper, "source": its[0].title, "question": its[0].title, "terms": ""}
        yield usual | parameters.read("published.yaml").get(paper, {}).get("about", {}), its


def _rows(reports: list[_Report], kind: str) -> list[Record]:
    return [row for report in reports for row in records.stored(report.folder, kind, [])]


def _by_claim(reports: list[_Report]) -> list[list[Record]]:
    return [rows for _, its in _papers(reports) for rows in records.by_claim(_rows(its, "claims"))]


def _on_rendered_music(rows: list[Record]) -> bool:
    """Whether rendered music alone gives the claim its verdict."""
    giving = [row for row in rows if row["verdict"] == records.overall(rows)]
    return bool(giving) and all(row.get("rendered") for row in giving)


def _tally(board: list[list[Record]]) -> str:
    counts = Counter(map(records.overall, board))
    rendered = Counter(records.overall(rows) for rows in board if _on_rendered_music(rows))
    parts = [
        f"{counts[verdict]} {verdict}"
        + f" ({rendered[verdict]} only on rendered music)"
        * (verdict in VERDICTS[:2] and rendered[verdict] > 0)
        for verdict in (*VERDICTS, MIXED, WITHHELD)
        if counts[verdict] or verdict in VERDICTS
    ]
    return f"Of the papers' {len(board)} claims: {', '.join(parts)}."


def _claim(rows: list[Record]) -> str:
    """One line, which opens on the claim's corpora and variants."""
    first = rows[0]
    line = f"<b>{document.summary(first.get('id', ''))}</b> {document.summary(first['claim'].rstrip('.'))}: "
    line += f"<strong>{records.overall(rows)}</strong>" + " on rendered music" * _on_rendered_music(rows)
    parts = []
    if "figure" in first:
        parts.append(
            document.text(f"{records.capitalised(first['figure'])}; the claim needs {first['rule']}.")
        )
    for row in rows:
        paper = "" if row["published"] is None else f" The paper has {records.published_text(row)}."
        notes = f"{records.estimate_text(row)}, {row['verdict']}.{paper} {records.notes_text(row)}"
        parts.append(f"**On {document.text(records.corpus_text(row))}:** {document.text(notes)}")
        if len(variants := [*row.get("variants", ()), *row.get("beside", ())]) > 1:
            cells = [(v["name"], records.estimate_text(v), v.get("verdict", "–")) for v in variants]
            parts.append(document.table(("Variant", "Here", "Verdict"), cells))
    return document.folded(line, "\n\n".join(parts))


def _questions(reports: list[_Report], place: Path) -> Iterator[str]:
    asked: dict[str, list[str]] = {}
    for report in reports:
        for row in _rows([report], "questions"):
            text = document.text(records.answer_text(row).replace("`", ""))
            answer = f"{text} {report.link(place, 'Report')}"
            asked.setdefault(row["question"], []).append(answer)
    if asked:
        yield "## Questions\n\nThese are ours, not the papers', and get an answer in place of a verdict."
    for question, answers in asked.items():
        yield f"**{document.text(question)}**\n\n" + "\n".join(f"- {answer}" for answer in answers)


def _board(reports: list[_Report], place: Path, *, drawn: bool) -> Iterator[str]:
    yield f"# Scoreboard\n\n{_tally(_by_claim(reports))}\n\n{_RULE}"
    for about, its in _papers(reports):
        yield "## {title}\n\n{source}. {terms}".format(**about).strip()
        yield from map(_claim, _by_claim(its))
        yield "\n".join(f"- {report.link(place)}" for report in its)
    if drawn:
        yield f"## All claims at once\n\n{document.picture('claims.png', CAPTION)}"
    yield from _questions(reports, place)
    if checks := _rows(reports, "checks"):
        yield f"## Checks\n\n{records.checks_text(checks)} Each stands in its report."


def _summary(reports: list[_Report], root: Path) -> str:
    """The README's part: each paper's main question with its answer, and the count of verdicts."""
    lines = []
    for about, its in _papers(reports):
        said = {report: records.stored(report.folder, "run", {}).get("answer") for report in its}
        if answers := [
            f"{answer} {report.link(root, 'Report')}." for report, answer in said.items() if answer
        ]:
            lines.append(f"- **{about['question']}** {' '.join(answers)}\n")
    return f"{''.join(lines)}\n{_tally(_by_claim(reports))} See the [scoreboard](reports/README.md).\n"


def _draw(board: list[list[Record]], path: Path) -> None:
    """Draw all claims. A file with the same pixels stays: compression may differ between processors."""
    figures.use()
    picture = markup.png(figures.all_claims(board))
    plt.close()
    with suppress(OSError), Image.open(path) as kept:
        if kept.convert("RGB") == Image.open(io.BytesIO(picture)).convert("RGB"):
            return
    with files.atomic(path) as temporary:
        temporary.write_bytes(picture)


def write(tier: str) -> Path:
    """Write a tier's scoreboard and return its page. The public one is also summed up in the README."""
    place = parameters.root() / "reports" / ("" if tier == "public" else tier)
    reports = _reports(tier)
    for kind in _KINDS:
        files.write_text(place / f"{kind}.json", records.dumps(_rows(reports, kind)))
    if judged := [
        rows for rows in _by_claim(reports) if "id" in rows[0] and records.overall(rows) != WITHHELD
    ]:
        _draw(judged, place / "claims.png")
    markdown = "\n\n".join(_board(reports, place, drawn=bool(judged))) + "\n"
    files.write_text(place / "index.html", document.render(markdown, place, tier=tier, home="index.html"))
    if tier == "public":
        files.write_text(place / "README.md", markdown)
        if (readme := parameters.root() / "README.md").exists():
            summary = _summary(reports, parameters.root())
            content = _README_BLOCK.sub(
                lambda match: match[1] + summary + match[2], readme.read_text("utf-8")
            )
            files.write_text(readme, content)
    return place / "index.html"


def render(tier: str) -> Path:
    """Remake each report's page and the scoreboard, whose page is returned. Kept sweeps count as public."""
    reports = parameters.root() / "reports"
    for kept in sorted(reports.glob(f"{tier}/*/report.ipynb")):
        try:
            notebook = nbformat.read(kept, as_version=4)
        except (OSError, ValueError, nbformat.ValidationError) as error:
            raise InputError(f"{kept}: it cannot be read as a notebook: rerun its experiment") from error
        files.write_text(kept.with_suffix(".html"), page.report(notebook, tier=tier))
    if tier == "public":
        for sweep in sorted(reports.glob("*/report.md")):
            sweep_report.render(sweep.parent)
    return write(tier)
