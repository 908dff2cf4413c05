"""Pieces of HTML that need no network: prose with maths, tables, figures and players."""

import base64
import io
import re
from html import escape, unescape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from PIL import Image

from ritornello.replication.verdicts import VERDICTS, minus
from ritornello.stats import Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DPI = 125
_CALL = re.compile(r"(?<=\w)\(")  # where a long expression may be broken
_CODE = re.compile(r"(?<=<code>)[^<\n]+(?=</code>)")
_DIGEST = re.compile(r"[0-9a-f]{16}(?=[0-9a-f]{16})")
_NUMBER = re.compile(r"[-+−<>≤≥ ]*(\d|inf( \[|$))")
_BADGES = dict(zip((*VERDICTS, "mixed", "no verdict"), ("good", "bad", "open", "open", "none"), strict=True))
_VERDICT = re.compile(f"<strong>({'|'.join(_BADGES)})</strong>")


def _maths(latex: str, options: dict[str, Any]) -> str:
    return convert(latex, display="block" if options["display_mode"] else "inline")


# Raw HTML is off, so that a file name or label quoted in prose stays text.
_MARKDOWN = (
    MarkdownIt("commonmark", {"html": False})
    .enable("table")
    .disable("image")
    .use(dollarmath_plugin, renderer=_maths, double_inline=True, allow_labels=False)
)


def prose(markdown: str) -> str:
    """Markdown as HTML, with `$...$` as MathML. A long expression breaks after a bracket."""
    return _CODE.sub(lambda code: _CALL.sub("(<wbr>", code[0]), _MARKDOWN.render(markdown))


def plain(markdown: str) -> str:
    """Markdown as bare text, for an image's description."""
    return unescape(re.sub(r"<[^>]+>", "", prose(markdown))).strip()


def cell_text(value: Any, digits: int = 2) -> str:
    """A table cell as text: numbers rounded, an estimate with its interval, a dash for nothing."""
    number = value.value if isinstance(value, Estimate) else value
    if number is None or number is pd.NA or (isinstance(number, float | np.floating) and np.isnan(number)):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Estimate | float | np.floating):
        return format(value, f"z.{digits}f")
    return str(value)


def badge(verdict: str) -> str:
    """A verdict on its colour."""
    return f'<span class="badge {_BADGES[verdict]}">{verdict}</span>'


def badges(html: str) -> str:
    """HTML with each verdict in bold put on its colour."""
    return _VERDICT.sub(lambda verdict: badge(verdict[1]), html)


def cell(value: Any, digits: int = 2) -> str:
    """A `<td>`: numbers aligned right, a verdict as a badge, everything else as plain text."""
    text = cell_text(value, digits)
    text = text if _CALL.search(text) else minus(text)
    if text in _BADGES:
        return f"<td>{badge(text)}</td>"
    if len(text) <= 32 and (text == "–" or _NUMBER.match(text)):
        figure, bracket, interval = escape(text).partition(" [")
        return f'<td class="number">{figure}{f" <small>[{interval}</small>" if bracket else ""}</td>'
    breakable = _DIGEST.sub(r"\g<0><wbr>", _CALL.sub("(<wbr>", escape(text)))
    return f"<td>{breakable}</td>"


def _label(label: Any) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    texts = [
        f"{part:g}" if isinstance(part, float) else str(part) for part in parts if part not in (None, "")
    ]
    return "<br>".join(escape(text if _CALL.search(text) else minus(text)) for text in texts)


def table(frame: pd.DataFrame, *, digits: int = 2, index: bool = True) -> str:
    """A whole table, with no row or character left out. A bare row count is not shown as an index."""
    index = index and not (isinstance(frame.index, pd.RangeIndex) and frame.index.name is None)
    body = [[cell(value, digits) for value in row] for row in frame.astype(object).to_numpy()]
    head = [f"<th>{_label(name)}</th>" for name in frame.index.names] if index else []
    for position, name in enumerate(frame.columns):
        figures = sum('class="number"' in row[position] for row in body) * 2 > len(body)
        head.append(f'<th class="number">{_label(name)}</th>' if figures else f"<th>{_label(name)}</th>")
    lines = []
    for label, row in zip(frame.index, body, strict=True):
        labels = label if isinstance(frame.index, pd.MultiIndex) else (label,)
        names = [f"<th>{_label(part)}</th>" for part in labels] if index else []
        lines.append(f"<tr>{''.join(names + row)}</tr>")
    rows = "\n".join(lines)
    content = f"<thead><tr>{''.join(head)}</tr></thead><tbody>{rows}</tbody>"
    return f'<div class="table"><table>{content}</table></div>'


def png(figure: "Figure") -> bytes:
    """A figure as PNG, the same bytes for the same picture. A palette makes it a third of the size."""
    drawn, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, format="png", dpi=_DPI, bbox_inches="tight", pil_kwargs={"compress_level": 0})
    pixels = Image.open(drawn).convert("RGB")
    pixels.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        packed, "PNG", optimize=True
    )
    return packed.getvalue()


def image(picture: bytes, description: str) -> str:
    """A PNG as an inline image."""
    return (
        f'<img alt="{escape(description)}" src="data:image/png;base64,{base64.b64encode(picture).decode()}">'
    )


def folded(title: str, content: str, *, opened: bool = False) -> str:
    """HTML folded under a plain-text title."""
    return f"<details{' open' * opened}><summary>{escape(title)}</summary>{content}</details>"


def player(address: str, start: float, end: float | None, label: str) -> str:
    """A button that plays a stretch of a local file. The audio itself is never in the page."""
    stretch = f"{start:.2f}" if end is None else f"{start:.2f},{end:.2f}"
    # The handler is inline so that it works in JupyterLab's output too.
    toggle = (
        "const a=this.firstChild,p=a.paused;document.querySelectorAll('audio').forEach(x=>x.pause());"
        "if(p){a.load();a.play().catch(e=>{if(e.name=='NotSupportedError')this.classList.add('absent')})}"
    )
    sound = f'<audio preload="none" src="{escape(address)}#t={stretch}"></audio>'
    return f'<button class="player" type="button" onclick="{toggle}">{sound}▶ {escape(label)}</button>'
