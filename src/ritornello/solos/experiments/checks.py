"""What the notebook checks of its own code. Each function returns the arguments of `run.check`."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from ritornello.solos import metrics
from ritornello.solos.excerpts import Piece
from ritornello.solos.experiments.examples import TOY
from ritornello.stats import Estimate

TOY_BY_HAND = {"cd": 81, "cg": 52, "us": 45, "os": 40}  # at p = 0.8
CHANCE_SLACK = 2.0  # points
LEAST_KEPT = {"gain": 99.0, "shift": 80.0}  # percent of the labels


def toy() -> dict[str, Any]:
    """The measures of the made-up case are those worked out on paper."""
    found = metrics.evaluate(*TOY, p=0.8)
    return {
        "passed": all(abs(found[key] - value) < 1e-6 for key, value in TOY_BY_HAND.items()),
        "detail": "At p = 0.8: " + ", ".join(f"{key.upper()} {found[key]:g}" for key in TOY_BY_HAND) + ".",
    }


def apart(sides: Iterable[tuple[Sequence[Piece], Iterable[str]]]) -> dict[str, Any]:
    """No work is both among what a detector learns from and among the works that it is scored on."""
    shared = {work for learnt, works in sides for work in {piece.group for piece in learnt} & set(works)}
    return {"passed": not shared, "detail": f"On both sides: {', '.join(sorted(shared))}." * bool(shared)}


def at_chance(accuracy: Estimate) -> dict[str, Any]:
    """The interval of a balanced accuracy comes near 50."""
    return {
        "passed": accuracy.low - CHANCE_SLACK <= 50 <= accuracy.high + CHANCE_SLACK,
        "detail": f"Their balanced accuracy in percent is {accuracy:.1f}, over shuffles; chance is 50.",
    }


def steady(kept: pd.DataFrame) -> dict[str, Any]:
    """Every detector (row) keeps enough of its labels under each change (column)."""
    least = kept.min()
    return {
        "passed": all(least[change] >= limit for change, limit in LEAST_KEPT.items()),
        "detail": " ".join(
            f"The {change} leaves {least[change]:.1f}% of the labels or more, and must leave {limit:g}%."
            for change, limit in LEAST_KEPT.items()
        ),
    }
