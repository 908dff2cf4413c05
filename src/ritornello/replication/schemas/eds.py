"""The schemas of the EDS experiments' sections in params.yaml."""

from collections.abc import Iterator
from pathlib import Path

from ritornello.replication import schemas
from ritornello.replication.schemas import (
    CORPORA,
    RETIRED,
    SEED,
    Section,
    Values,
    integer,
    list_of,
    number,
    optional,
    text,
)

# The papers' two patterns. Parsing any other imports numba, which takes seconds.
_USUAL = ("!_x(Signal)", "?_x(!_Vx(Split(*_t:a(Signal))))")


def _is_pattern(value: object) -> bool:
    if value in _USUAL:
        return True
    from ritornello.eds.evolution.settings import Settings

    return isinstance(value, str) and bool(Settings(patterns=(value,)))


SEARCH = {
    "patterns": list_of(schemas.Rule("a pattern", _is_pattern)),
    "population": integer(1),
    "generations": integer(1),
    "patience": optional(integer(1)),
    "threshold": optional(number(1e-6)),
    "budget": optional(number(1)),
    "max_size": integer(1, 40),
    "max_cost": number(1),
}

SIGNALS = {
    "learn": integer(8),
    "test": integer(8),
    "rate": integer(1000),
    "seconds": number(0.25, 60),
    "frequencies": list_of(number(1), least=2, most=2),
    "band": list_of(number(0), least=2, most=2),
    "snr_db": number(-100, 100),
}


def check_signals(signals: Values) -> Iterator[str]:
    for key in ("frequencies", "band"):
        low, high = signals[key]
        if not low < high <= signals["rate"] / 2:
            yield f"signals.{key}: {signals[key]} must rise, and end at half the rate or below"


_LEVEL, _ORDER = number(-100, 100), integer(1, 4)

SINUS = {
    "seed": SEED,
    "signals": {**SIGNALS, "snr_db": optional(_LEVEL)},
    "calibration": list_of(_LEVEL),
    "example": {"frequency": number(1), "cutoff": number(1)},
    "cutoffs": list_of(number(1)),
    "runs": integer(1),
    "search": {**SEARCH, "filter_order": _ORDER, "digits": optional(integer(1, 17))},
    "variants": {"levels": list_of(_LEVEL, least=0), "orders": list_of(_ORDER, least=0), "runs": integer(1)},
    "probe": {
        "budget": number(1),
        "chance": number(0, 1),
        "shift": number(0.001, 1),
        "gain": number(1e-3, 1e3),
        "agreement": number(0, 1),
    },
    "verdict": {
        "goal": number(0, 1),
        "lld": number(0, 1),
        "error": number(0),
        "error_ratio": number(0),
        "share": number(0, 1),
        "aim": RETIRED,
    },
}


def check_sinus(p: Values) -> Iterator[str]:
    yield from check_signals(p["signals"])


ABLATION = {
    "seed": SEED,
    "signals": SIGNALS,
    "runs": integer(2),
    # The comparison is of the work that it takes to reach the threshold, up to the budget: both are needed.
    "search": {
        **SEARCH,
        "threshold": number(1e-6, 1),
        "budget": number(1),
        "cache_mb": integer(1),
        "disk_mb": integer(0),
    },
    "probe": {"runs": integer(1), "gain": number(1e-3, 1e3), "agreement": number(0, 1)},
    "verdict": {"ratio": number(0), "alpha": number(0, 1)},
}


ENERGY = {
    "seed": SEED,
    "corpora": CORPORA,
    "limit": optional(integer(8)),
    "rate": integer(1000, 192_000),
    "seconds": number(0.6, 20),
    "size": integer(4),
    "folds": integer(2),
    "runs": integer(1),
    "search": SEARCH,
    "model": {"criterion": schemas.choice("correlation"), "max_features": integer(1), "folds": integer(2)},
    "probe": {
        "runs": integer(1),
        "budget": number(1),
        "shift": number(0.001, 5),
        "gain": number(1e-4, 1e4),
        "agreement": number(0, 1),
        "level": number(0.5, 0.9999),
    },
    "resamples": integer(50),
    "verdict": {"lead": number(0), "share": number(0, 1)},
}


def check_energy(p: Values) -> Iterator[str]:
    if len({Path(corpus).name for corpus in p["corpora"]}) < len(p["corpora"]):
        yield "corpora: two of them have the same name, so a report could not tell them apart"


VOICE = ENERGY | {
    "corpora": list_of(text(), most=1),
    "versions": {"likeness": number(0, 1), "block": number(1)},
    "gap": number(0, 5),
    "paired": schemas.boolean(),
    "sung": number(0.01, 1),
    "model": {
        "criterion": schemas.choice("accuracy", "kappa"),
        "max_features": integer(1),
        "folds": integer(2),
    },
}


_TASK = schemas.choice(
    *("genre", "overdrive", "hits", "pulses", "wobble"),
    *("styles", "texture", "backwards", "reverb", "vowels", "mistuning"),
)

DISCOVERY = {
    "seed": SEED,
    "recordings": list_of(text(), least=0),
    "limit": optional(integer(8)),
    "rate": integer(1000, 192_000),
    "folds": integer(2, 20),
    "suite": {"tasks": list_of(_TASK, least=2), "seconds": number(0.1, 3600)},
    "music": {"seconds": number(0.1, 3600), "windows": integer(1, 12)},
    "sinus": {
        **dict.fromkeys(("learn", "test"), integer(8)),
        "seconds": number(0.1, 60),
        "snr_db": number(-80, 40),
        "seeds": integer(2, 1000),
        "effort": number(0.01, 3600),
    },
    "ablation": {"effort": number(0.01, 3600)},
    "aims": RETIRED,
}


def check_discovery(p: Values) -> Iterator[str]:
    from ritornello.replication.datasets.suite import TASKS

    tasks = [TASKS[name] for name in p["suite"]["tasks"]]
    if len({task.half for task in tasks}) < 2:
        yield "suite.tasks: it needs a task of the design half and one of the reporting half"
    if lacking := {task.source[0] for task in tasks if task.source} - set(p["recordings"]):
        yield f"recordings: the tasks of the suite need {', '.join(sorted(lacking))}"


SECTIONS = {
    "eds_sinus": Section(SINUS, check_sinus),
    "eds_energy": Section(ENERGY, check_energy),
    "eds_voice": Section(VOICE),
    "eds_ablation": Section(ABLATION, check_sinus),
    "eds_discovery": Section(DISCOVERY, check_discovery),
}
