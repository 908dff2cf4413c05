"""The report and the table of a sweep: does this setting matter?"""

import json
import re
import shlex
from collections.abc import Iterator
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from ritornello.notebook import claims, markup, params
from ritornello.pages import document, sweep_plots
from ritornello.pipeline import contrasts, sweep, tools
from ritornello.pipeline.sweep import Grid, Point
from ritornello.plots import style
from ritornello.replication.verdicts import listed
from ritornello.runtime import files
from ritornello.stats import Estimate

_PANELS = 8
_WARNING = (
    "**Do not quote the best point's score.** It was chosen on the test side, by the same tracks that score "
    "it, so it is optimistic. Confirm a setting on other music."
)


def _scalar(value: object) -> object:
    return value if type(value) in (int, float, str) else json.dumps(value, separators=(",", ":"))


def _command(experiment: str, tier: str, grid: Grid) -> str:
    settings = [f"{key}={','.join(str(_scalar(value)) for value in values)}" for key, values in grid.items()]
    options = [f"-S {shlex.quote(setting)}" for setting in settings]
    return " \\\n    ".join([f"ritornello sweep {experiment} --tier {tier}", *options])


def _figures(point: Point) -> dict[str, float | None]:
    """A point's metrics, each followed by the ends of its interval if it has one."""
    intervals, row = contrasts.stored(point, "run", {}).get("intervals", {}), {}
    for name, value in point.metrics.items():
        row[name] = value
        row |= dict(zip((f"{name}_low", f"{name}_high"), intervals.get(name, ()), strict=False))
    return row


class _Sweep:
    """The points that ran, and what can be said of them."""

    def __init__(self, experiment: str, tier: str, grid: Grid, points: list[Point]) -> None:
        # A key with one value stands in the command; a column of it would only widen the tables.
        self.keys = [key for key, values in grid.items() if len(values) > 1] or list(grid)
        self.points = ran = [point for point in points if not point.failure]
        usual = {key: sweep.default(key, experiment, tier) for key in self.keys}
        self.default = next((n for n, p in enumerate(ran) if usual.items() <= p.values.items()), None)
        self.figures = pd.DataFrame(map(_figures, ran), dtype=float)
        self.metrics = list(dict.fromkeys(name for point in ran for name in point.metrics))
        runs = [contrasts.stored(point, "run", {}) for point in ran]
        self.units = {name: unit for run in runs for name, unit in run.get("units", {}).items()}
        self.moving = [name for name in self.metrics if self.figures[name].nunique(dropna=False) > 1]
        self.contrasts = contrasts.paired(ran, ran[self.default or 0], self.moving) if ran else []
        self.reference = "the first point" if self.default is None else "the default"

    def short(self, key: str) -> str:
        last = key.rpartition(".")[2]
        return last if sum(other.endswith(f".{last}") for other in self.keys) == 1 else key

    def named(self, metric: str) -> str:
        """A metric as Markdown, with its unit."""
        return document.code(metric) + (
            f" ({document.text(self.units[metric])})" if metric in self.units else ""
        )

    def label(self, point: Point) -> str:
        return ", ".join(f"{self.short(key)} = {_scalar(point.values[key])}" for key in self.keys)

    def findings(self) -> Iterator[str]:
        if len(self.points) < 2:
            yield "Fewer than two points ran, so there is nothing to compare."
            return
        told = [contrast for contrast in self.contrasts if contrast.told]
        paired = listed(map(self.named, dict.fromkeys(c.metric for c in self.contrasts)))
        if not self.moving:
            yield "The settings do not matter here: every metric is the same at every point."
        elif told:
            yield f"The settings matter. On the same tracks, these points differ from {self.reference}:"
            yield "\n".join(
                f"- {document.text(self.label(c.point))}: {self.named(c.metric)} by "
                + claims.figure_text(claims.measured(c.difference))
                for c in told
            )
            if rest := len(self.contrasts) - len(told):
                yield f"In the other {rest} comparisons no difference can be told."
        elif self.contrasts:
            yield (
                f"No difference can be told. On the same tracks, no point differs from {self.reference} in "
                f"{paired} by more than chance allows. A smaller effect may still be there."
            )
        else:
            yield (
                "No difference can be told in pairs: the metrics that change were not scored on the same "
                "tracks at each point. The figures show each point's own interval."
            )
        yield from self.verdicts()
        yield f"A *point* is one setting that was tried. {_WARNING}"

    def verdicts(self) -> Iterator[str]:
        reference = self.points[self.default or 0]
        if flips := list(contrasts.flips(self.points, reference)):
            yield f"These verdicts flip from those of {self.reference}:"
            yield "\n".join(
                f"- {document.text(row.get('id', ''))} on {document.text(row['corpus'])} "
                f"({document.text(row['claim'].rstrip('.'))}), from **{row['verdict']}** to **{verdict}** at "
                + document.text(self.label(point))
                for row, point, verdict in flips
            )
        elif any(row["verdict"] != claims.WITHHELD for row in contrasts.stored(reference, "claims", [])):
            yield "No verdict flips."
        else:
            yield "This run gives no verdict, so none can flip."

    def plots(self, folder: Path) -> Iterator[tuple[bool, str]]:
        """Each figure, and whether it is the first against its key. Paired metrics come first."""
        settings = pd.DataFrame(
            {self.short(k): [_scalar(p.values[k]) for p in self.points] for k in self.keys}
        )
        remarks = {self.short(key): params.remark(key) for key in self.keys}
        main = list(dict.fromkeys(contrast.metric for contrast in self.contrasts))
        parts = [main, [name for name in self.moving if name not in main]]
        pages = [part[n : n + _PANELS] for part in parts for n in range(0, len(part), _PANELS)]
        for number, key in enumerate((key for key in settings if settings[key].nunique() > 1), start=1):
            for page, names in enumerate(pages, start=1):
                figure = sweep_plots.against(
                    settings,
                    self.figures[names],
                    key,
                    intervals=self.figures,
                    default=self.default,
                    units=self.units,
                    remark=remarks[key],
                )
                with files.atomic(folder / (file := f"sweep-{number}-{page}.png")) as temporary:
                    temporary.write_bytes(markup.png(figure))
                plt.close(figure)
                caption = f"Metrics against {key}, with 95% intervals where they have one."
                yield (
                    page == 1,
                    document.picture(
                        file, caption + " The ring is the default." * (self.default is not None)
                    ),
                )

    def table(self, names: list[str], rows: slice = slice(None)) -> str:
        def cell(row: pd.Series, name: str) -> str:
            ends = [row.get(f"{name}_{end}", float("nan")) for end in ("low", "high")]
            return claims.figure_text(claims.measured(Estimate(row[name], *ends)))

        cells = [
            (name, self.label(point) + " (default)" * (n == self.default), cell(self.figures.loc[n], name))
            for name in names
            for n, point in list(enumerate(self.points))[rows]
        ]
        return document.table(("Metric", "Point", "Value"), cells)


def _sections(found: _Sweep, folder: Path) -> Iterator[str]:
    figures = list(found.plots(folder))
    yield from ("## Findings", *found.findings(), *(text for first, text in figures if first))
    if found.contrasts:
        yield (
            f"## In pairs\n\nEach point less {found.reference}, on the same tracks. The intervals are over "
            f"artists or works, and widened so that all {len(found.contrasts)} hold at once with 95%."
        )
        rows = [
            (c.metric, found.label(c.point), claims.figure_text(claims.measured(c.difference)))
            for c in sorted(found.contrasts, key=lambda c: found.metrics.index(c.metric))
        ]
        yield document.table(("Metric", "Point", "Difference"), rows)
    if found.points:
        yield "## All results\n\n[`results.csv`](results.csv) has a row for each point."
    if rest := [text for first, text in figures if not first]:
        yield document.folded("Figures of the other metrics", "\n\n".join(rest))
    if found.moving:
        yield document.folded("Metrics that change", found.table(found.moving))
    if steady := [name for name in found.metrics if name not in found.moving]:
        yield document.folded("Metrics that are the same at every point", found.table(steady, slice(1)))


def write(folder: Path, experiment: str, tier: str, grid: Grid, points: list[Point]) -> Path:
    """Write `results.csv`, `report.md` with its figures, and `report.html`, which is returned."""
    style.use()
    settings = pd.DataFrame([{key: _scalar(value) for key, value in p.values.items()} for p in points])
    status = pd.DataFrame(
        {"DVC experiment": [p.name for p in points], "failure": [p.failure for p in points]}
    )
    figures = pd.DataFrame(map(_figures, points), dtype=float)
    files.write_csv(folder / "results.csv", pd.concat([settings, figures, status], axis=1))

    found = _Sweep(experiment, tier, grid, points)
    varied = " and ".join(map(document.code, found.keys))
    parts = [
        f"<!-- tier: {tier} -->\n# Sweep of `{experiment}`\n\nDoes it matter how {varied} "
        f"{'is' if len(found.keys) == 1 else 'are'} set?",
        *_sections(found, folder),
    ]
    if failed := [(found.label(point), point.failure) for point in points if point.failure]:
        parts += ["## Failed points", document.table(("Point", "Cause"), failed)]
    commit = tools.git(params.root(), "rev-parse", "--short", "HEAD").stdout.strip()
    fixed = claims.dumps(params.for_tier(params.read(), experiment, tier))
    names = document.table(("Point", "DVC experiment"), [(found.label(p), p.name) for p in points])
    parts += [
        f"## This run\n\n````\n{_command(experiment, tier, grid)}\n````",
        f"{len(points)} points, of which {len(failed)} failed, from the workspace at commit `{commit}`.",
        document.folded("Parameters and seed, before the grid's changes", f"````\n{fixed}````"),
        document.folded("The DVC experiment of each point", names),
    ]
    files.write_text(folder / "report.md", "\n\n".join(parts) + "\n")
    return render(folder)


def render(folder: Path) -> Path:
    """Make a sweep's page from its `report.md`."""
    markdown = (folder / "report.md").read_text(encoding="utf-8")
    if tier := re.match(r"<!-- tier: (\w+) -->", markdown):
        kept = folder.resolve().parent == (params.root() / "reports").resolve()
        html = document.render(markdown, folder, tier=tier[1], home="../index.html" if kept else "#")
        files.write_text(folder / "report.html", html)
    return folder / "report.html"
