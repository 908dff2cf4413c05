"""An executed notebook as it is kept, and as one self-contained page."""

import base64
import re
from collections import Counter
from collections.abc import Iterator
from html import escape
from itertools import groupby
from typing import Any

import nbformat
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from ritornello.replication.pages import markup
from ritornello.runtime.fingerprint import PACKAGE

BANNERS = {
    "demo": "<b>Demo tier: all music here is synthetic.</b> It shows that the machinery works, at a small "
    "size, and says nothing about real music.",
    "public": "<b>Public tier.</b> A replication: the papers' own audio is not public, so public corpora "
    "stand in for it, except where a paper defines its signals. Brackets hold 95% intervals unless stated "
    "otherwise.",
    "own": "<b>Your own music.</b> The figures and tables are this run's. The text describes the protocol "
    "as it is used on the public corpora, and the papers' claims get no verdict here.",
}

_HEADING = re.compile(r"<(h[123])>(.*?)</\1>")
_OTHER_REPORT = re.compile(r'(<a href="\.\./[\w./]+/report)\.ipynb"')
_SHOW_CODE = (
    '<label><input type="checkbox" onchange="'
    "document.querySelectorAll('details.code').forEach(d=>d.open=this.checked)\"> Show all code</label>"
)


def role(output: dict[str, Any]) -> dict[str, Any]:
    """What `outputs.show` said about an output."""
    return output.get("metadata", {}).get("ritornello", {})


def _lift_findings(notebook: Any) -> None:
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    findings = [output for cell in code for output in cell.outputs if role(output).get("findings")]
    for cell in code:
        cell.outputs = [output for output in cell.outputs if not role(output).get("findings")]
    if findings:
        note = "# Computed by `run.findings`, near the end of this notebook."
        notebook.cells.insert(
            1, nbformat.v4.new_code_cell(note, outputs=findings, metadata={"tags": ["findings"]})
        )


def title_galleries(outputs: list[Any]) -> list[Any]:
    """The outputs with a title above each picture of a gallery, which a git host shows unfolded."""
    titled = []
    for title, parts in groupby(outputs, lambda output: role(output).get("fold")):
        if title is not None:
            data, said = {"text/html": f"<p><b>{escape(title)}</b></p>"}, {"fold": title, "title": True}
            titled.append(nbformat.v4.new_output("display_data", data, metadata={"ritornello": said}))
        titled += parts
    return titled


def normalise(notebook: Any) -> None:
    """Drop ids, clock times and what went to standard error, and move the findings under the title."""
    notebook.metadata.pop("papermill", None)
    notebook.metadata.pop("widgets", None)
    _lift_findings(notebook)
    for position, cell in enumerate(notebook.cells):
        cell.id = f"cell-{position}"
        cell.metadata = {"tags": cell.metadata.get("tags", [])}
        if cell.cell_type == "code":
            cell.outputs = title_galleries([each for each in cell.outputs if each.get("name") != "stderr"])


def _without_tags(html: str) -> str:
    return re.sub(r"<[^>]+>", "", html)


def page(body: str, *, tier: str, home: str) -> str:
    """`body` with the style sheet, the tier's banner, and a table of contents from its headings."""
    links: list[str] = []
    titles: list[str] = []
    used: Counter[str] = Counter()

    def anchored(match: re.Match[str]) -> str:
        level, text = match[1], _without_tags(match[2])
        name = re.sub(r"\W+", "-", text.lower()).strip("-")
        used[name] += 1
        name += f"-{used[name]}" if used[name] > 1 else ""
        if level == "h1":
            titles.append(text)
        else:
            links.append(f'<a class="{level}" href="#{name}">{text}</a>')
        return f'<{level} id="{name}">{match[2]}</{level}>'

    body = _HEADING.sub(anchored, body)
    style = (PACKAGE / "page.css").read_text(encoding="utf-8")
    has_code = '<details class="code">' in body
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{titles[0] if titles else "Ritornello"}</title>
<style>{style}{HtmlFormatter().get_style_defs(".highlight") * has_code}</style></head>
<body><nav aria-label="Contents"><a class="home" href="{escape(home)}">Ritornello</a>
{"".join(links)}{_SHOW_CODE * has_code}</nav>
<main><div class="banner {tier}">{BANNERS[tier]}</div>
{body}
</main></body></html>
"""


def _output(output: dict[str, Any]) -> str:
    if output["output_type"] == "stream":
        return f"<pre>{escape(output['text'])}</pre>"
    data = output["data"]
    if "text/html" in data:
        return data["text/html"]
    if "text/markdown" in data:
        html = markup.badges(markup.prose(data["text/markdown"]))
        return f'<div class="caption">{html}</div>' if role(output).get("caption") else html
    if "image/png" in data:
        description = output["metadata"].get("image/png", {}).get("alt", "figure")
        return f"<figure>{markup.image(base64.b64decode(data['image/png']), description)}</figure>"
    return f"<pre>{escape(data.get('text/plain', ''))}</pre>"


def _outputs(outputs: list[dict[str, Any]]) -> Iterator[str]:
    """A cell's outputs. Those of a gallery are folded under their titles, the first one open."""
    outputs = [output for output in outputs if not role(output).get("title")]
    for in_gallery, run in groupby(outputs, lambda output: "fold" in role(output)):
        if not in_gallery:
            yield from map(_output, run)
            continue
        folds = [
            markup.folded(title, "".join(map(_output, parts)), opened=not position)
            for position, (title, parts) in enumerate(groupby(run, lambda output: role(output)["fold"]))
        ]
        yield f'<div class="gallery">{"".join(folds)}</div>'


def _blocks(cells: list[dict[str, Any]]) -> Iterator[str]:
    """Code cells with nothing shown between them share one fold."""
    code: list[str] = []
    for position, cell in enumerate(cells):
        if cell["cell_type"] == "markdown":
            yield markup.prose(cell["source"])
        elif "findings" in cell["metadata"].get("tags", ()):
            yield from _outputs(cell["outputs"])
        elif cell["cell_type"] == "code":
            code.append(highlight(cell["source"], PythonLexer(), HtmlFormatter()))
            following = cells[position + 1 : position + 2]
            if cell["outputs"] or not following or following[0]["cell_type"] != "code":
                yield f'<details class="code"><summary>code</summary>{"".join(code)}</details>'
                code = []
            yield from _outputs(cell["outputs"])


def report(notebook: dict[str, Any], *, tier: str) -> str:
    """The page of an executed notebook, to be kept at `reports/<tier>/<experiment>/`."""
    home = "../../index.html" if tier == "public" else "../index.html"
    # A notebook links to another's notebook, which a git host shows; a page links to its page.
    body = _OTHER_REPORT.sub(r'\1.html"', "\n".join(_blocks(notebook["cells"])))
    return page(body, tier=tier, home=home)
