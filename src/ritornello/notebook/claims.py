"""Claims, questions and checks as they are stored, and as they are shown."""

import json
import math
from html import escape
from typing import Any

import pandas as pd

from ritornello.notebook import markup
from ritornello.replication.verdicts import minus, quoted
from ritornello.stats import REPLICATED, VERDICTS, Estimate

WITHHELD = "no verdict"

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


def figure_text(record: Record) -> str:
    """A record's value and interval, to a precision that suits their size."""
    if record["value"] is None:
        return "–"
    numbers = [record["value"], *(record["interval"] or ())]
    size = max(map(abs, numbers))
    figure = Estimate(*numbers) if record["interval"] else numbers[0]
    if size >= 200 or all(isinstance(number, int) for number in numbers):
        return minus(format(figure, "z,.0f"))
    return quoted(figure, 1 if size >= 5 else 2 if size >= 1.5 else 3)


def claim_table(claims: list[Record]) -> pd.DataFrame:
    """One row a claim, as text."""
    rows = [
        (
            c["claim"],
            c["corpus"],
            "–" if c["published"] is None else str(c["published"]),
            figure_text(c),
            c["verdict"],
        )
        for c in claims
    ]
    return pd.DataFrame(rows, columns=["Claim", "Data", "Published", "Here", "Verdict"])


def target_table(targets: list[Record]) -> pd.DataFrame:
    """One row for each of the project's own aims, as text."""
    rows = [(target["target"], figure_text(target), target["outcome"]) for target in targets]
    return pd.DataFrame(rows, columns=["Our own aim", "Here", "Outcome"])


def corpus_text(record: Record) -> str:
    """The corpus, marked if its music is rendered from scores."""
    return record["corpus"] + " (rendered)" * record.get("rendered", False)


def published_text(record: Record) -> str:
    """The paper's own figure, or a dash."""
    published = record["published"]
    return (
        "–" if published is None else f"{published:.4g}" if isinstance(published, float) else str(published)
    )


def variants_text(claim: Record) -> str:
    """In how many variants a claim holds, and which of them give another verdict."""
    variants = claim.get("variants", ())
    if len(variants) < 2 or claim["verdict"] == WITHHELD:
        return ""
    text = f"It holds in {sum(v['verdict'] == REPLICATED for v in variants)} of {len(variants)} variants."
    for verdict in (verdict for verdict in VERDICTS if verdict != claim["verdict"]):
        if names := [f"“{variant['name']}”" for variant in variants if variant["verdict"] == verdict]:
            text += f" It is {verdict} with {', '.join(names)}."
    return text


def notes_text(claim: Record) -> str:
    """What qualifies a row's verdict: its variants, and the data that would decide it."""
    needed = f"To decide it would take {claim['needed']}." if claim.get("needed") else ""
    return f"{variants_text(claim)} {needed}".strip()


def row_text(claim: Record) -> str:
    """A judged row as Markdown."""
    paper = "" if claim["published"] is None else f" (the paper: {published_text(claim)})"
    return (
        f"On {corpus_text(claim)}: **{claim['verdict']}**. {capitalised(claim['figure'])}: "
        f"{figure_text(claim)}{paper}, where the claim needs {claim['rule']}. {notes_text(claim)}"
    ).strip()


def answer_text(question: Record) -> str:
    """A question's answer and figure, as Markdown."""
    figure = f"{capitalised(question['figure'])} ({question['corpus']}): {figure_text(question)}"
    return f"{question['answer']} {figure}."


def checks_text(checks: list[Record]) -> str:
    """One line that counts the checks, and names those that fail."""
    failed = [check["check"].rstrip(".") for check in checks if not check["passed"]]
    text = f"Checks of the code: {len(checks) - len(failed)} of {len(checks)} pass."
    return f"{text} **Failed: {'; '.join(failed)}.**" if failed else text


def capitalised(text: str) -> str:
    """`text` as the start of a sentence. A symbol such as r stays as it is."""
    return text[0].upper() + text[1:] if text[:2].isalpha() else text


def verdict_table(claims: list[Record]) -> str:
    """HTML of two columns, which fits a phone: each claim, and its verdict on each corpus."""
    rows = []
    for key in sorted({(claim.get("id", ""), claim["claim"]) for claim in claims}):
        group = [claim for claim in claims if (claim.get("id", ""), claim["claim"]) == key]
        measure = (
            f"<br><i>{escape(group[0]['figure'])}; needs {escape(group[0]['rule'])}</i>" if key[0] else ""
        )
        results = [
            f"{markup.badge(claim['verdict'])} on {escape(corpus_text(claim))}: "
            f'<span class="figure">{figure_text(claim)}</span>'
            for claim in group
        ]
        said = f"<b>{escape(key[0])}</b> {escape(key[1])}{measure}"
        rows.append(f"<tr><td>{said}</td><td>{'<br>'.join(results)}</td></tr>")
    head = "<thead><tr><th>The paper's claim</th><th>Verdict, our figure [interval]</th></tr></thead>"
    return f'<div class="table"><table class="verdicts">{head}<tbody>{"".join(rows)}</tbody></table></div>'
