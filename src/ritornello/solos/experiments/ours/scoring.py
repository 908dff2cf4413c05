"""What each system says of a recording, and how right that is."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from ritornello import stats
from ritornello.annotations import Segment
from ritornello.solos import labelling, metrics, readings
from ritornello.solos.detector import context, cues, lessons, teaching
from ritornello.solos.detector import model as ours
from ritornello.solos.detector.lessons import Lesson
from ritornello.solos.detector.model import Detector
from ritornello.solos.experiments.ours.conditions import Heard
from ritornello.solos.model import Model
from ritornello.stats import Estimate

OURS, EARLIER, PAPERS = "our detector", "five features, Viterbi", "paper's system"
THREE = (PAPERS, EARLIER, OURS)
SOUNDING = 40.0  # dB under a piece's loud passages, below which it counts as resting
_SECONDS = ["solo", "solo_right", "other", "other_right"]


class Panel(NamedTuple):
    """The systems that meet a recording: our detectors by name, and the paper's model by its reading."""

    detectors: Mapping[str, Detector]
    models: Mapping[str, Model]

    def segments(self, heard: Heard, duration: float) -> dict[str, list[Segment]]:
        """Each system's segments. The paper's model is decoded in three ways, and read in every way."""
        states = {}
        for reading, model in self.models.items():
            table = readings.read(heard.descriptors, reading)
            scores = model.scores(table)
            name = PAPERS if reading == "equations" else f"{PAPERS}, {readings.READINGS[reading]}"
            states[name] = model.states(table, decoder="joint", scores=scores)
            if reading == "equations":
                states[EARLIER] = model.states(table, scores=scores)
                states[f"{EARLIER}, adapted"] = model.states(table, scores=model.scores(table, adapt=True))
        found = {name: labelling.to_segments(said, duration=duration) for name, said in states.items()}
        for name, detector in self.detectors.items():
            odds = detector.log_odds(heard.cues)
            passages = ours.passages(ours.decode(odds, detector.penalty), odds, duration)
            found[name] = [Segment(*passage[:3]) for passage in passages]
        return found


def marks(panel: Panel, heard: Heard, reference: Sequence[Segment]) -> pd.DataFrame:
    """By system: the seconds of each label, those that it got right, and the paper's CD and OS."""
    duration = reference[-1].end
    solo = sum(end - start for start, end, label in reference if label == labelling.SOLO)
    rows = {}
    for name, found in panel.segments(heard, duration).items():
        score = metrics.evaluate(reference, found)
        first, second = np.nan_to_num([score["s_corr"], score["ns_corr"]]) / 100
        rows[name] = [
            solo,
            solo * first,
            duration - solo,
            (duration - solo) * second,
            score["cd"],
            score["os"],
        ]
    return pd.DataFrame.from_dict(rows, orient="index", columns=[*_SECONDS, "cd", "os"]).rename_axis("system")


def balanced(rows: pd.DataFrame) -> Estimate:
    """Balanced accuracy in percent over the time of all `marks`, with its interval over their `work`s."""
    return stats.interval(
        rows[_SECONDS].to_numpy(), groups=rows.work, statistic=teaching.balanced, bounds=(0, 100)
    )


def lead(rows: pd.DataFrame, others: pd.DataFrame) -> Estimate:
    """The balanced accuracy of `rows` less that of `others`, which are the same tracks in the same order."""
    both = np.hstack([rows[_SECONDS], others[_SECONDS]])
    return stats.interval(
        both, groups=rows.work, statistic=lambda r: teaching.balanced(r) - teaching.balanced(r[:, 4:])
    )


def _summary(rows: pd.DataFrame) -> pd.Series:
    total = rows[_SECONDS].sum()
    line = {
        "Balanced accuracy": balanced(rows),
        "Solo right": 100 * total.solo_right / total.solo,
        "Non-solo right": 100 * total.other_right / total.other,
    }
    for name in ("cd", "os"):
        line[name.upper()] = stats.interval(rows[name].to_numpy(), groups=rows.work, bounds=(0, 100))
    return pd.Series(line)


def summaries(rows: pd.DataFrame) -> pd.DataFrame:
    """A line for each system, from the `marks` of all tracks."""
    return pd.DataFrame({name: _summary(own) for name, own in rows.groupby("system", sort=False)}).T


def by_work(rows: pd.DataFrame) -> pd.DataFrame:
    """The percent of each work's time that each system labels correctly."""
    sums = rows.groupby(["system", "work"], sort=False)[_SECONDS].sum()
    return (100 * (sums.solo_right + sums.other_right) / (sums.solo + sums.other)).unstack(sort=False)


def by_condition(found: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The balanced accuracy of the three systems, with a column for the `marks` of each condition."""
    return pd.DataFrame(
        {how: {name: balanced(rows.loc[name]) for name in THREE} for how, rows in found.items()}
    )


def called_solo(panel: Panel, heard: Heard) -> pd.DataFrame:
    """By system: the seconds in which a clip sounds, and those of them that are called solo."""
    sounding = context.loudness(heard.cues) > -SOUNDING
    rows = {
        name: cues.STEP
        * np.array([sounding.sum(), lessons.labelled(heard.cues, found, ()).solo @ (1 * sounding)])
        for name, found in panel.segments(heard, len(sounding) * cues.STEP).items()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["sounding", "called"]).rename_axis("system")


def share(rows: pd.DataFrame) -> Estimate:
    """The percent of the sounding time that is called solo, with its interval over the rows' `work`s."""
    return stats.interval(
        rows[["called", "sounding"]].to_numpy(),
        groups=rows.work,
        statistic=lambda r: 100 * r[:, 0].sum() / r[:, 1].sum(),
        bounds=(0, 100),
    )


def on_lessons(detector: Detector, found: Sequence[Lesson]) -> pd.DataFrame:
    """For each lesson the seconds of each label, those that the detector gets right, and its work."""
    rows = pd.DataFrame([teaching.tally(detector, lesson) for lesson in found], columns=_SECONDS)
    return rows.assign(work=[lesson.groups[-1] for lesson in found])


def confidences(detector: Detector, heard: Heard, reference: Sequence[Segment]) -> pd.DataFrame:
    """For each row of cues: the confidence of its segment, whether that is right, and its probability."""
    lesson = lessons.labelled(heard.cues, reference, ())
    odds = detector.log_odds(lesson.cues)
    states = ours.decode(odds, detector.penalty)
    passages = ours.passages(states, odds, len(odds) * cues.STEP)
    lengths = [round((passage.end - passage.start) / cues.STEP) for passage in passages]
    sure = np.repeat([passage.confidence for passage in passages], lengths)
    return pd.DataFrame({"confidence": sure, "right": states == lesson.solo, "probability": expit(odds)})


def reliability(rows: pd.DataFrame) -> pd.DataFrame:
    """By band of `confidences`: the percent of the time in it, its mean, and the percent that is right."""
    names = ["under 70", "70 to 80", "80 to 90", "90 or more"]
    bands = rows.groupby(
        pd.cut(rows.confidence, [0, 0.7, 0.8, 0.9, 2], right=False, labels=names), observed=True
    )
    table = {
        "Of the time": bands.size() / len(rows),
        "Stated": bands.confidence.mean(),
        "Right": bands.right.mean(),
    }
    return 100 * pd.DataFrame(table).rename_axis("Confidence")
