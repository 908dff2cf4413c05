"""Training many detectors at once, and trying a design on the works that it did not learn from."""

from collections.abc import Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ritornello.runtime.parallel import parallel_map
from ritornello.solos.detector import families, training
from ritornello.solos.detector.model import Detector
from ritornello.solos.experiments.ours import scoring, sources
from ritornello.solos.experiments.ours.sources import Material
from ritornello.stats import Estimate

K = TypeVar("K")
Design = Mapping[str, Any]  #: the `design` of `params.yaml`


def train(material: Material, design: Design, seed: int) -> Detector:
    """A detector of a design."""
    reads = families.reading(design["cues"], design["spans"], design["relative"])
    recipe = training.Recipe(design["networks"], design["units"], design["steps"])
    return training.train(
        material, design["shares"], reads, recipe=recipe, penalty=design["penalty"], seed=seed
    )


def each(jobs: Mapping[K, Material], design: Design, seed: int) -> dict[K, Detector]:
    """A detector from the material of each job."""
    return dict(zip(jobs, parallel_map(partial(train, design=design, seed=seed), jobs.values()), strict=True))


def changes(design: Design) -> dict[str, Design]:
    """The design, and each design that is one family of cues or one span away from it."""
    found = {"as chosen": design}
    for name in families.FAMILIES:
        if name not in design["cues"]:
            found[f"with {name}"] = {**design, "cues": [*design["cues"], name]}
        elif len(design["cues"]) > 1:
            kept = {key: [other for other in design[key] if other != name] for key in ("cues", "relative")}
            found[f"without {name}"] = {**design, **kept}
    against = "nothing" if design["relative"] else "all"
    found[f"{against} against the piece"] = {
        **design,
        "relative": [] if design["relative"] else design["cues"],
    }
    return found | {"shortest span only": {**design, "spans": [min(design["spans"])]}}


def _tried(
    learnt: Material, tested: Material, fold_of: Mapping[str, int], seed: int, design: Design
) -> pd.DataFrame:
    rows, passages = [], [lesson for kind in tested.values() for lesson in kind]
    for fold in sorted(set(fold_of.values())):
        out = {work for work, turn in fold_of.items() if turn == fold}
        detector = train(sources.chosen(learnt, without=out), {**design, "networks": 1}, seed)
        rows.append(scoring.on_lessons(detector, [lesson for lesson in passages if lesson.groups[-1] in out]))
    return pd.concat(rows)


def ablation(material: Material, fold_of: Mapping[str, int], design: Design, seed: int) -> pd.DataFrame:
    """The balanced accuracy of one network under each of the `changes`, on the passages of unheard works."""
    designs = changes(design)
    rows = parallel_map(partial(_tried, material, material, fold_of, seed), designs.values())
    table = {
        "Balanced accuracy": map(scoring.balanced, rows),
        "Change": (scoring.lead(r, rows[0]) for r in rows),
    }
    return pd.DataFrame({name: pd.Series(list(column), list(designs)) for name, column in table.items()})


def shuffled(material: Material, fold_of: Mapping[str, int], design: Design, seed: int) -> Estimate:
    """The balanced accuracy on unheard works, after learning from labels that are turned at random."""
    rng = np.random.default_rng(seed)
    turned = {
        kind: [lesson._replace(solo=lesson.solo ^ (rng.random() < 0.5)) for lesson in found]
        for kind, found in material.items()
    }
    return scoring.balanced(_tried(turned, material, fold_of, seed, design))
