"""Pages that are written as Markdown for a git host, and rendered from that for a browser."""

import re
from collections.abc import Iterable, Sequence
from html import escape, unescape
from pathlib import Path

from markdown_it import MarkdownIt

from ritornello.replication.pages import markup, page

_MARKDOWN = MarkdownIt("commonmark").enable("table")
_PICTURE = re.compile(r'<img src="([\w.-]+\.png)" alt="([^"]*)" />')
_VERDICT = re.compile(r"(?<=<td>)(replicated|not replicated|inconclusive|mixed|no verdict)(?=</td>)")


def text(value: object) -> str:
    """Anything as one line of Markdown that shows it as it is."""
    return re.sub(r"([\\`|<*$&]|(?<!\w)_|_(?!\w)|\](?=\())", r"\\\1", " ".join(str(value).split()))


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table of plain text."""
    lines = [map(text, head), ["---"] * len(head), *(map(text, row) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def folded(summary: str, content: str) -> str:
    """Markdown that opens on a click at its summary, which is HTML."""
    return f"<details><summary>{summary}</summary>\n\n{content}\n\n</details>"


def picture(file: str, description: str) -> str:
    """A PNG in the document's folder, with its description as alternative text and as caption."""
    return f"![{re.sub(r'[][]', '', text(description))}]({file})\n\n*{text(description)}*"


def render(markdown: str, folder: Path, *, tier: str, home: str) -> str:
    """The document as one self-contained page, whose links lead to pages too."""
    html = markup.badges(_VERDICT.sub(r"<strong>\1</strong>", _MARKDOWN.render(markdown)))
    html = re.sub(r'(href="[^":]*report)\.(ipynb|md)"', r'\1.html"', html)
    html = html.replace("<table>", '<div class="table"><table>').replace("</table>", "</table></div>")
    html = _PICTURE.sub(lambda m: markup.image((folder / m[1]).read_bytes(), unescape(m[2])), html)
    return page.page(html, tier=tier, home=home)


def code(value: object) -> str:
    """Anything as inline code."""
    return f"<code>{text(value)}</code>" if "`" in str(value) else f"`{value}`"


def summary(value: object) -> str:
    """Anything as the plain text of a fold's summary."""
    return escape(" ".join(str(value).split()), quote=False)
