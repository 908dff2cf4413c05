"""Claims, questions and checks as they are stored, and the sentences that state them."""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ritornello.replication import verdicts
from ritornello.replication.verdicts import REPLICATED, WITHHELD, listed, minus, quoted
from ritornello.stats import Estimate

Record = dict[str, Any]


def finite(value: float) -> float | None:
    """A number for JSON: 8 significant digits, whole numbers as such, and null if it is not finite."""
    if not math.isfinite(value):
        return None
    return int(value) if float(value).is_integer() else float(f"{value:.8g}")


def measured(estimate: Estimate | float) -> Record:
    """The `value` and `interval` keys of a claim."""
    if not isinstance(estimate, Estimate):
        return {"value": finite(estimate), "interval": None}
    interval = [finite(estimate.low), finite(estimate.high)]
    return {"value": finite(estimate.value), "interval": None if None in interval else interval}


def dumps(content: Any) -> str:
    """Strict, readable JSON."""
    return (
        json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False, default=lambda v: v.item()) + "\n"
    )


def stored(folder: Path | None, name: str, absent: Any) -> Any:
    """One of the JSON files that a run left in its folder."""
    if folder is None or not (file := folder / f"{name}.json").exists():
        return absent
    return json.loads(file.read_text(encoding="utf-8"))


def by_claim(rows: Iterable[Record]) -> list[list[Record]]:
    """The rows of each claim, one for each corpus."""
    groups: dict[tuple[str, str], list[Record]] = {}
    for row in sorted(rows, key=lambda row: row.get("id", "")):
        groups.setdefault((row["paper"], row.get("id") or row["claim"]), []).append(row)
    return list(groups.values())


def overall(rows: list[Record]) -> str:
    """A claim's verdict over its corpora."""
    return verdicts.across(row["verdict"] for row in rows)


def estimate_text(record: Record, *beside: Record) -> str:
    """A record's value and interval, to a precision that suits their size and that of those `beside` it."""
    if record["value"] is None:
        return "–"
    numbers = [record["value"], *(record["interval"] or ())]
    size = max(abs(x or 0) for each in (record, *beside) for x in [each["value"], *(each["interval"] or ())])
    figure = Estimate(*numbers) if record["interval"] else numbers[0]
    if size >= 200 or all(isinstance(number, int) for number in numbers):
        return minus(format(figure, "z,.0f"))
    return quoted(figure, 1 if size >= 5 else 2 if size >= 1.5 else 3)


def corpus_text(record: Record) -> str:
    """The corpus, marked if its music is rendered from scores."""
    return record["corpus"] + " (rendered)" * record.get("rendered", False)


def published_text(record: Record) -> str:
    """The paper's own figure, or a dash."""
    published = record["published"]
    return (
        "–" if published is None else f"{published:.4g}" if isinstance(published, float) else str(published)
    )


def _overturning(claim: Record) -> str:
    """The variants that give another verdict than the first: "replicated with “a” and “b”"."""
    others: dict[str, list[str]] = {}
    for variant in claim.get("variants", ()):
        if variant["verdict"] != claim["verdict"]:
            others.setdefault(variant["verdict"], []).append(f"“{variant['name']}”")
    return "; and ".join(f"{verdict} with {listed(names)}" for verdict, names in others.items())


def variants_text(claim: Record) -> str:
    """In how many variants a claim holds, and which of them give another verdict."""
    variants = claim.get("variants", ())
    if len(variants) < 2 or claim["verdict"] == WITHHELD:
        return ""
    text = f"It holds in {sum(v['verdict'] == REPLICATED for v in variants)} of {len(variants)} variants."
    return f"{text} It is {others}." if (others := _overturning(claim)) else text


def notes_text(claim: Record) -> str:
    """What qualifies a row's verdict: its variants, and the data that would decide it."""
    needed = f"To decide it would take {claim['needed']}." if claim.get("needed") else ""
    return f"{variants_text(claim)} {needed}".strip()


def row_text(claim: Record) -> str:
    """A judged row as Markdown."""
    paper = "" if claim["published"] is None else f" (the paper: {published_text(claim)})"
    return (
        f"On {corpus_text(claim)}: **{claim['verdict']}**. {capitalised(claim['figure'])}: "
        f"{estimate_text(claim)}{paper}, where the claim needs {claim['rule']}. {notes_text(claim)}"
    ).strip()


def answer_text(question: Record) -> str:
    """A question's answer and estimate, as Markdown."""
    figure = f"{capitalised(question['figure'])} ({question['corpus']}): {estimate_text(question)}"
    return f"{question['answer']} {figure}."


def checks_text(checks: list[Record]) -> str:
    """One line that counts the checks, and names those that fail."""
    failed = [check["check"].rstrip(".") for check in checks if not check["passed"]]
    text = f"Checks of the code: {len(checks) - len(failed)} of {len(checks)} pass."
    return f"{text} **Failed: {'; '.join(failed)}.**" if failed else text


def capitalised(text: str) -> str:
    """`text` as the start of a sentence. A symbol such as r stays as it is."""
    return text[:1].upper() + text[1:] if text[:2].isalpha() else text


def finding(rows: list[Record]) -> str:
    """One claim as Markdown: its verdict, its estimate on each corpus, and the variants that overturn it."""
    first, verdict = rows[0], overall(rows)

    def on_corpus(row: Record) -> str:
        notes = ["rendered"] * row.get("rendered", False) + [row["verdict"]] * (row["verdict"] != verdict)
        return f"{estimate_text(row, *rows)} on `{row['corpus']}`" + f" ({'; '.join(notes)})" * bool(notes)

    estimates = listed(map(on_corpus, rows))
    title = ". ".join(filter(None, [first.get("id"), first["claim"].rstrip(".")]))
    sentences = [f"{title}: **{verdict}**.", f"{capitalised(first.get('figure', 'here'))}: {estimates}."]
    if "rule" in first:
        paper = "" if first["published"] is None else f", and the paper has {published_text(first)}"
        sentences.append(f"The claim needs {first['rule']}{paper}.")
    sentences += [f"On `{row['corpus']}` it would be {text}." for row in rows if (text := _overturning(row))]
    return " ".join(sentences)
