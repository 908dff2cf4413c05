"""The report and the table of a sweep: does this setting matter?"""

import json
import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from ritornello.replication import evaluation, figures, parameters, records
from ritornello.replication.pages import document, markup
from ritornello.replication.pipeline import sweep, workspace
from ritornello.replication.pipeline.sweep import Grid, Point
from ritornello.replication.verdicts import WITHHELD, listed
from ritornello.runtime import files
from ritornello.stats import Estimate

_PANELS = 6
_WARNING = (
    "**Do not quote the best point's score.** It was chosen on the test set, by the same tracks that score "
    "it, so it is optimistic. Confirm a setting on other music."
)


def _scalar(value: object) -> object:
    return value if type(value) in (int, float, str) else json.dumps(value, separators=(",", ":"))


def _text(estimate: Estimate) -> str:
    return records.estimate_text(records.measured(estimate))


def _command(experiment: str, tier: str, grid: Grid) -> str:
    settings = [f"{key}={','.join(str(_scalar(value)) for value in values)}" for key, values in grid.items()]
    options = [f"-S {shlex.quote(setting)}" for setting in settings]
    return " \\\n    ".join([f"ritornello sweep {experiment} --tier {tier}", *options])


def _with_intervals(point: Point) -> dict[str, float | None]:
    """A point's metrics, each followed by the ends of its interval if it has one."""
    intervals, row = records.stored(point.folder, "run", {}).get("intervals", {}), {}
    for name, value in point.metrics.items():
        row[name] = value
        row |= dict(zip((f"{name}_low", f"{name}_high"), intervals.get(name, ()), strict=False))
    return row


class Contrast(NamedTuple):
    """One metric at one point, less the same at the reference point."""

    metric: str
    point: Point
    difference: Estimate


def _scores(point: Point) -> pd.DataFrame:
    """The scores behind a point's metrics, as a long table in which the point is the method."""
    if point.folder is None or not (file := point.folder / "tables/paired_scores.csv").exists():
        return pd.DataFrame(columns=["metric", "id", "group", "split"])
    scores = pd.read_csv(file, converters={"item": str, "group": str}).dropna().rename(columns={"item": "id"})
    return scores.assign(method=point.name, split=scores.groupby(["metric", "id"]).cumcount())


def _same_music(one: Point, other: Point) -> bool:
    """Generated tracks keep their names under another seed, but not their checksum."""
    first, second = (
        {(data["source"], data["task"], data["tracks"]): data["sha256"] for data in record.get("data", ())}
        for record in (records.stored(one.folder, "run", {}), records.stored(other.folder, "run", {}))
    )
    return all(first[key] == second[key] for key in first.keys() & second.keys())


def paired(points: list[Point], reference: Point, metrics: list[str]) -> list[Contrast]:
    """Each point against the reference, for those of `metrics` that both scored on mostly the same tracks.

    The intervals are widened for their number (Bonferroni), so that all hold at once with 95%.
    """
    base, pairs = _scores(reference), []
    for point in (point for point in points if point is not reference and _same_music(point, reference)):
        shared = _scores(point).merge(base[["metric", "id", "group", "split"]])
        for metric, rows in shared[shared["metric"].isin(metrics)].groupby("metric", sort=False):
            if 2 * len(rows) > len(others := base[base["metric"] == metric]) and rows["group"].nunique() > 1:
                pairs.append((str(metric), point, pd.concat([rows, others])))
    level = 1 - 0.05 / max(len(pairs), 1)
    return [
        Contrast(
            metric, point, evaluation.difference(rows, point.name, reference.name, on="group", level=level)
        )
        for metric, point, rows in pairs
    ]


def flips(points: list[Point], reference: Point) -> Iterator[tuple[dict[str, Any], Point, str]]:
    """Each claim's row at the reference, with each point that judges it otherwise and that verdict."""
    for row in records.stored(reference.folder, "claims", []):
        for point in points:
            for other in records.stored(point.folder, "claims", []):
                same = all(other.get(key) == row.get(key) for key in ("id", "claim", "corpus"))
                if same and other["verdict"] != row["verdict"]:
                    yield row, point, other["verdict"]


def panels(table: pd.DataFrame, units: dict[str, str]) -> Figure:
    """A forest plot for each metric (column) of a table with a row for each point."""
    size = (5.8, table.shape[1] * (0.75 + 0.24 * len(table)))
    figure, axes = plt.subplots(table.shape[1], figsize=size, squeeze=False)
    for (name, column), ax in zip(table.items(), axes.flat, strict=True):
        unit = f" ({units[name]})" if name in units else ""
        figures.forest(column, label=str(name).replace("_", " ") + unit, ax=ax)
    return figure


class _Sweep:
    """The points that ran, and what can be said of them."""

    def __init__(self, experiment: str, tier: str, grid: Grid, points: list[Point]) -> None:
        # A key with one value stands in the command; a column of it would only widen the tables.
        self.keys = [key for key, values in grid.items() if len(values) > 1] or list(grid)
        self.points = ran = [point for point in points if not point.failure]
        usual = {key: sweep.default(key, experiment, tier) for key in self.keys}
        self.default = next((n for n, p in enumerate(ran) if usual.items() <= p.values.items()), None)
        runs = [records.stored(point.folder, "run", {}) for point in ran]
        self.units = {name: unit for run in runs for name, unit in run.get("units", {}).items()}
        values = pd.DataFrame([point.metrics for point in ran], dtype=float)
        self.moving = [name for name in values if values[name].nunique(dropna=False) > 1]
        rows = [
            {
                name: Estimate(value, *run.get("intervals", {}).get(name, [float("nan")] * 2))
                for name, value in row.items()
            }
            for row, run in zip(values.to_dict("records"), runs, strict=True)
        ]
        labels = [self.label(point) + " (default)" * (n == self.default) for n, point in enumerate(ran)]
        self.estimates = pd.DataFrame(rows, labels)
        self.contrasts = paired(ran, ran[self.default or 0], self.moving) if ran else []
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
        told = [c for c in self.contrasts if c.difference.low > 0 or c.difference.high < 0]
        compared = listed(map(self.named, dict.fromkeys(c.metric for c in self.contrasts)))
        if not self.moving:
            yield "The settings do not matter here: every metric is the same at every point."
        elif told:
            yield f"The settings matter. On the same tracks, these points differ from {self.reference}:"
            yield "\n".join(
                f"- {document.text(self.label(c.point))}: {self.named(c.metric)} by " + _text(c.difference)
                for c in told
            )
            if rest := len(self.contrasts) - len(told):
                yield f"In the other {rest} comparisons no difference can be told."
        elif self.contrasts:
            yield (
                f"No difference can be told. On the same tracks, no point differs from {self.reference} in "
                f"{compared} by more than chance allows. A smaller effect may still be there."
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
        if flipped := list(flips(self.points, reference)):
            yield f"These verdicts flip from those of {self.reference}:"
            yield "\n".join(
                f"- {document.text(row.get('id', ''))} on {document.text(row['corpus'])} "
                f"({document.text(row['claim'].rstrip('.'))}), from **{row['verdict']}** to **{verdict}** at "
                + document.text(self.label(point))
                for row, point, verdict in flipped
            )
        elif any(row["verdict"] != WITHHELD for row in records.stored(reference.folder, "claims", [])):
            yield "No verdict flips."
        else:
            yield "This run gives no verdict, so none can flip."

    def plots(self, folder: Path) -> Iterator[str]:
        """The figures of the metrics that change. Those that are compared in pairs come first."""
        main = list(dict.fromkeys(contrast.metric for contrast in self.contrasts))
        parts = [main, [name for name in self.moving if name not in main]]
        pages = [part[n : n + _PANELS] for part in parts for n in range(0, len(part), _PANELS)]
        meanings = [f" {self.short(key)} ({said})." for key in self.keys if (said := parameters.comment(key))]
        for number, names in enumerate(pages, start=1):
            with files.atomic(folder / (file := f"sweep-{number}.png")) as temporary:
                temporary.write_bytes(markup.png(panels(self.estimates[names], self.units)))
            plt.close()
            caption = "The metrics at each point, with 95% intervals where they have one."
            yield document.picture(file, caption + " Swept:" * bool(meanings) + "".join(meanings))

    def table(self, names: list[str], rows: slice = slice(None)) -> str:
        cells = [
            (name, point, _text(found))
            for name in names
            for point, found in self.estimates[name][rows].items()
        ]
        return document.table(("Metric", "Point", "Value"), cells)


def _sections(found: _Sweep, folder: Path) -> Iterator[str]:
    plots = list(found.plots(folder))
    yield from ("## Findings", *found.findings(), *plots[:1])
    if found.contrasts:
        yield (
            f"## In pairs\n\nEach point less {found.reference}, on the same tracks. The intervals are over "
            f"artists or works, and widened so that all {len(found.contrasts)} hold at once with 95%."
        )
        rows = [
            (c.metric, found.label(c.point), _text(c.difference))
            for c in sorted(found.contrasts, key=lambda c: found.moving.index(c.metric))
        ]
        yield document.table(("Metric", "Point", "Difference"), rows)
    if found.points:
        yield "## All results\n\n[`results.csv`](results.csv) has a row for each point."
    if rest := plots[1:]:
        yield document.folded("Figures of the other metrics", "\n\n".join(rest))
    if found.moving:
        yield document.folded("Metrics that change", found.table(found.moving))
    if steady := [name for name in found.estimates if name not in found.moving]:
        yield document.folded("Metrics that are the same at every point", found.table(steady, slice(1)))


def write(folder: Path, experiment: str, tier: str, grid: Grid, points: list[Point]) -> Path:
    """Write `results.csv`, `report.md` with its figures, and `report.html`, which is returned."""
    figures.use()
    settings = pd.DataFrame([{key: _scalar(value) for key, value in p.values.items()} for p in points])
    status = pd.DataFrame(
        {"DVC experiment": [p.name for p in points], "failure": [p.failure for p in points]}
    )
    metrics = pd.DataFrame(map(_with_intervals, points), dtype=float)
    files.write_csv(folder / "results.csv", pd.concat([settings, metrics, status], axis=1))

    found = _Sweep(experiment, tier, grid, points)
    varied = " and ".join(map(document.code, found.keys))
    parts = [
        f"<!-- tier: {tier} -->\n# Sweep of `{experiment}`\n\nDoes it matter how {varied} "
        f"{'is' if len(found.keys) == 1 else 'are'} set?",
        *_sections(found, folder),
    ]
    if failed := [(found.label(point), point.failure) for point in points if point.failure]:
        parts += ["## Failed points", document.table(("Point", "Cause"), failed)]
    commit = workspace.git(parameters.root(), "rev-parse", "--short", "HEAD").stdout.strip()
    fixed = records.dumps(parameters.for_tier(parameters.read(), experiment, tier))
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
        kept = folder.resolve().parent == (parameters.root() / "reports").resolve()
        html = document.render(markdown, folder, tier=tier[1], home="../index.html" if kept else "#")
        files.write_text(folder / "report.html", html)
    return folder / "report.html"
