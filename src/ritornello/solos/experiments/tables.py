"""The notebook's tables, from its results."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ritornello import stats
from ritornello.annotations import Segment
from ritornello.solos import excerpts, frames, labelling, metrics
from ritornello.solos.descriptors import FIVE
from ritornello.solos.excerpts import Piece, Rows
from ritornello.solos.experiments import measures, splices, systems
from ritornello.solos.features import ALL, CHOSEN, PAPER, descriptors_of
from ritornello.solos.model import Model
from ritornello.stats import Estimate

Found = Mapping[str, Mapping[str, list[Segment]]]  #: by movement and system

NAMES = {"precision": "Precision", "recall": "Recall", "s_corr": "S corr", "ns_corr": "NS corr"}
NAMES |= {key: key.upper() for key in ("cd", "cg", "us", "os")}
SYSTEMS = (
    "boundary", "boundary, weighted sum", "classifier", "joint", "joint, weighted sum", "joint, calibrated",
    "Viterbi", "Viterbi, adapted", "Viterbi, all 100", "loudness alone", "always solo", "never solo",
)  # fmt: skip


def movements(tracks: pd.DataFrame, pieces: Mapping[str, Piece], cuts: Sequence[Piece]) -> pd.DataFrame:
    """`tracks` with each one's minutes, percent of solo and number of excerpts."""
    return tracks.assign(
        minutes=[len(pieces[name].states) * frames.STEP / 60 for name in tracks.index],
        solo=[100 * pieces[name].states.mean() for name in tracks.index],
        excerpts=[sum(cut.id == name for cut in cuts) for name in tracks.index],
    )


def inventory(tracks: pd.DataFrame) -> pd.DataFrame:
    """The table of `movements`, summed by instrument."""
    columns = {"works": ("group", "nunique"), "movements": ("group", "size"), "solo (%)": ("solo", "mean")}
    sums = {name: (name, "sum") for name in ("reassigned", "minutes", "excerpts")}
    return tracks.groupby("instrument").agg(**columns, **sums)


def tuning(models: Mapping[str, Model]) -> pd.DataFrame:
    """What training chose for each model."""
    rows = {
        name: {
            "cost": model.machine.cost,
            "gamma": model.machine.gamma,
            "support vectors": len(model.machine.vectors),
            "level": model.settings.level,
            "filter (s)": model.settings.morphology,
            "penalty": model.settings.penalty,
        }
        for name, model in models.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")


def table_2(z: Mapping[Any, pd.Series], rows: Rows, paper: Mapping[str, Any]) -> pd.DataFrame:
    """Each variant's `z`, and the sizes of the logistic weights on `rows`, beside the paper's."""
    columns = {
        "z, paper": pd.Series(paper["table_2"]),
        **{f"z, {variant}": values for variant, values in z.items()},
        "weight, paper": pd.Series(paper["logistic_weights"]),
        "weight, here": pd.Series(np.abs(systems.logistic_weights(rows)), list(PAPER)),
    }
    return pd.DataFrame(columns).loc[list(PAPER)].rename_axis("feature")


def shares(selections: Mapping[Any, Sequence[Sequence[str]]]) -> pd.DataFrame:
    """The percent of each variant's selections that hold each feature."""
    columns = {
        str(variant): [100 * np.mean([name in chosen for chosen in found]) for name in ALL]
        for variant, found in selections.items()
    }
    return pd.DataFrame(columns, pd.Index(ALL, name="feature"))


def leading(selections: Mapping[Any, Sequence[Sequence[str]]]) -> pd.DataFrame:
    """The percent of selections that hold each of the paper's descriptors, and the five leading others."""
    table = pd.DataFrame(
        {
            str(variant): pd.Series(
                [name for chosen in found for name in descriptors_of(chosen)]
            ).value_counts()
            * (100 / len(found))
            for variant, found in selections.items()
        }
    )
    table = table.reindex(list(descriptors_of(ALL))).fillna(0.0)
    others = table.drop(list(FIVE)).sort_values(list(table.columns), ascending=False, kind="stable").head(5)
    return pd.concat({"the paper's": table.loc[list(FIVE)], "others": others}, names=["group", "descriptor"])


def table_3(correct: pd.DataFrame, published: Mapping[str, float]) -> pd.DataFrame:
    """Each classifier's accuracy, and its lead over libSVM, from `classifiers.compare`."""
    leads = correct.drop(columns="libSVM").sub(correct.libSVM, axis=0)
    interval = partial(stats.interval, groups=correct.index)
    columns = {
        "paper (%)": published,
        "here (%)": {name: interval(column.to_numpy(), bounds=(0, 100)) for name, column in correct.items()},
        "minus libSVM": {name: interval(column.to_numpy()) for name, column in leads.items()},
    }
    table = pd.DataFrame({name: pd.Series(column) for name, column in columns.items()})
    return table.loc[correct.columns].rename_axis("classifier")


def segmented(states: Mapping[str, systems.States], tracks: pd.DataFrame) -> Found:
    """Each system's states as segments that end with the reference."""
    return {
        name: {
            system: labelling.to_segments(each, duration=tracks.segments[name][-1].end)
            for system, each in by_system.items()
        }
        for name, by_system in states.items()
    }


def scores(found: Found, tracks: pd.DataFrame, *, p: float, window: float) -> pd.DataFrame:
    """The paper's measures, by system and movement. The boundary stage has no labels to judge."""
    rows = [
        {"system": system, "id": name, **metrics.evaluate(tracks.segments[name], each, p=p, window=window)}
        for name, by_system in found.items()
        for system, each in by_system.items()
    ]
    table = pd.DataFrame(rows, columns=["system", "id", *NAMES])
    table = table.join(tracks[["group", "instrument", "period", "reassigned"]], on="id")
    table.loc[table.system.str.startswith("boundary"), list(NAMES)[2:]] = np.nan
    return table.set_index(["system", "id"])


def smoothed(tracks: pd.DataFrame, *, seconds: float) -> pd.DataFrame:
    """`tracks` with references that have lost their rests, and then their solos, of under `seconds`."""

    def smooth(segments: Sequence[Segment]) -> list[Segment]:
        states = labelling.to_states(segments, frames.count(segments[-1].end) + 1)
        kept = labelling.morphological_filter(states, seconds=seconds)
        return labelling.to_segments(kept, duration=segments[-1].end)

    return tracks.assign(segments=tracks.segments.map(smooth))


def segments(found: Found, kept: Sequence[str]) -> pd.DataFrame:
    """A row for each segment that the systems in `kept` found."""
    return pd.DataFrame(
        {"id": name, "system": system, **segment._asdict()}
        for name in found
        for system in kept
        for segment in found[name][system]
    ).round(2)


def _mean(percent: pd.Series, works: pd.Series) -> Estimate:
    """A figure that never varies, as a baseline's may by construction, gets no interval."""
    if percent.nunique() == 1:
        return Estimate(float(percent.mean()), np.nan, np.nan)
    return measures.mean(percent, works, percent=True)


def _beside(ours: Mapping[str, pd.DataFrame], published: Mapping[str, Any]) -> pd.DataFrame:
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    unit = {key: 100 if key in ("precision", "recall") else 1 for key in NAMES}
    for name, table in ours.items():
        if name in published:
            rows[name, "paper"] = {NAMES[key]: float(unit[key] * v) for key, v in published[name].items()}
        rows[name, "here"] = {NAMES[key]: _mean(unit[key] * table[key], table.group) for key in NAMES}
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows)), list(NAMES.values()))


def table_4(results: pd.DataFrame, published: Mapping[str, Any]) -> pd.DataFrame:
    """Each system's `scores` in percent, under the paper's where it has them."""
    table = _beside({system: results.loc[system] for system in SYSTEMS}, published)
    return table.rename_axis(["system", "source"])


def breakdown(
    joint: pd.DataFrame, key: str, published: Mapping[str, Any], unseen: Collection[str] = ()
) -> pd.DataFrame:
    """Tables 5 and 6: one system's scores by the column `key`. * marks `unseen`, † reassigned movements."""
    parts = dict(list(joint.groupby(key)))
    parts = {name: parts[name] for name in [*published, *parts] if name in parts}
    marks = {
        name: name + " *" * (name in unseen) + " †" * bool(parts[name].reassigned.any()) for name in parts
    }
    return _beside(parts, published).rename_axis([key, "source"]).rename(index=marks, level=key)


def differences(results: pd.DataFrame, pairs: Iterable[tuple[str, str]]) -> pd.DataFrame:
    """CD, US and OS of the first system of each pair less the second's, on the same movements."""
    rows = {
        f"{a} − {b}": {
            NAMES[key]: measures.mean(results[key][a] - results[key][b], results.group[a])
            for key in ("cd", "us", "os")
        }
        for a, b in pairs
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("difference, in points")


def correct(results: Mapping[Any, pd.DataFrame]) -> pd.DataFrame:
    """The CD of each system (row) in each variant (column), from `scores`."""
    columns = {
        str(variant): {
            system: measures.mean(table.cd[system], table.group[system], percent=True)
            for system in table.index.unique("system")
        }
        for variant, table in results.items()
    }
    return pd.DataFrame(columns).rename_axis("CD (%)")


def headline(paper: pd.DataFrame, plain: pd.DataFrame) -> pd.Series:
    """The CD of the main systems, from the `scores` of the first variant and of the saved model's."""
    cd = correct({"paper": paper, "plain": plain})
    names = {
        "joint": "the same, uncoded",
        "Viterbi": "Viterbi, uncoded",
        "Viterbi, adapted": "Viterbi, adapted",
        "always solo": "always solo",
        "never solo": "never solo",
    }
    return pd.Series({"the paper's system": cd.paper["joint"]} | {names[key]: cd.plain[key] for key in names})


def balanced(found: Found, pieces: Mapping[str, Piece]) -> pd.Series:
    """Each system's balanced accuracy in percent, over the frames of all pieces together."""
    truth = np.concatenate([piece.states for piece in pieces.values()])
    works = np.concatenate([[piece.group] * len(piece.states) for piece in pieces.values()])
    accuracies = {}
    for system in next(iter(found.values())):
        said = [labelling.to_states(found[name][system], len(piece.states)) for name, piece in pieces.items()]
        rows = np.column_stack([truth, np.concatenate(said)]).astype(float)
        accuracies[system] = stats.interval(rows, groups=works, statistic=measures.balanced, bounds=(0, 100))
    return pd.Series(accuracies)


def called_solo(states: Mapping[str, systems.States], clips: pd.DataFrame) -> pd.DataFrame:
    """The percent of a clip's time that each system calls solo, averaged over the clips of each label."""
    rows = {name: {way: 100 * said[way].mean() for way in splices.WAYS[1:]} for name, said in states.items()}
    return pd.DataFrame.from_dict(rows, orient="index").groupby(clips.label).mean()


def by_instrument(losses: Mapping[Any, pd.Series], tracks: pd.DataFrame) -> pd.DataFrame:
    """The mean of each variant's value for each track, by instrument."""
    table = pd.DataFrame({str(variant): loss for variant, loss in losses.items()})
    return table.groupby(tracks.instrument).mean().rename_axis("CD lost (points)")


def against_p(found: Found, tracks: pd.DataFrame, kept: Sequence[str]) -> pd.DataFrame:
    """CG, US and OS of the systems in `kept` as the tolerance p varies, averaged over movements."""
    kinds = {"cg": metrics.correctly_grouped, "us": metrics.undersegmentation, "os": metrics.oversegmentation}
    rows = []
    for system in kept:
        areas = [
            metrics.overlapping_area_matrix(tracks.segments[name], found[name][system]) for name in found
        ]
        for p in np.linspace(0.55, 1, 10).round(2):
            means = {key: np.mean([measure(each, p=p) for each in areas]) for key, measure in kinds.items()}
            rows.append({"system": system, "p": p, **means})
    return pd.DataFrame(rows)


def transfer(rendered: pd.DataFrame, real: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Balanced accuracies from `splices.halves`, and their fall from the rendered works to real clips."""

    def column(statistic: Callable[[np.ndarray], float], *parts: pd.DataFrame) -> pd.Series:
        rows = pd.concat(part.assign(real=n, group=f"{n} " + part.group) for n, part in enumerate(parts))
        by_way = {way: rows[rows.way == way] for way in splices.WAYS}
        return pd.Series(
            {
                way: stats.interval(
                    own[["solo", "said", "real"]].to_numpy(float),
                    groups=own.group,
                    statistic=statistic,
                    bounds=(0, 100) if len(parts) == 1 else None,
                )
                for way, own in by_way.items()
            }
        )

    columns = {
        name: column(measures.balanced, rows) for name, rows in {"rendered works": rendered, **real}.items()
    }
    columns |= {f"fall to {name}": column(measures.fall, rendered, rows) for name, rows in real.items()}
    return pd.DataFrame(columns).rename_axis("balanced accuracy (%)")


def medians(music: Mapping[str, Sequence[Piece]], model: Model) -> pd.DataFrame:
    """Each class's median features, in standard deviations of the model's training data from their mean."""
    parts, seconds = {}, model.settings.segment_frame
    for name, pieces in music.items():
        rows = excerpts.windows(pieces, CHOSEN, seconds=seconds, step=seconds)
        standard = pd.DataFrame((rows.values - model.machine.mean) / model.machine.scale, columns=list(PAPER))
        parts[name] = standard.groupby(np.where(rows.solo, "solo", "non-solo")).median()
    return pd.concat(parts, names=["music", "class"])
