"""The parameters of the notebook on our own search."""

from collections.abc import Iterator
from typing import Any

from ritornello.runtime.schema import SEED, choice, integer, list_of, number, optional, text

_TASK = choice(
    *("genre", "overdrive", "hits", "pulses", "wobble"),
    *("styles", "texture", "backwards", "reverb", "vowels", "mistuning"),
)

SCHEMA = {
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
    "aims": dict.fromkeys(("lead", "behind", "energy", "arousal", "voice", "hertz"), number(0, 100)),
}

#: The section of a file from before this experiment.
WHOLE: dict[str, Any] = {
    "seed": 0,
    "recordings": ["emotify", "musifeast", "songs"],
    "limit": None,
    "rate": 11025,
    "folds": 5,
    "suite": {
        "tasks": [
            "genre",
            "overdrive",
            "hits",
            "pulses",
            "wobble",
            "styles",
            "texture",
            "backwards",
            "reverb",
            "vowels",
            "mistuning",
        ],
        "seconds": 60.0,
    },
    "music": {"seconds": 60.0, "windows": 6},
    "sinus": {"learn": 100, "test": 1000, "seconds": 5.0, "snr_db": -34.0, "seeds": 10, "effort": 30.0},
    "ablation": {"effort": 3.0},
    "aims": {"lead": 5.0, "behind": 3.0, "energy": 65.0, "arousal": 5.0, "voice": 82.0, "hertz": 2.0},
    "demo": {
        "recordings": [],
        "folds": 2,
        "suite": {"tasks": ["wobble", "mistuning"], "seconds": 2.0},
        "sinus": {"learn": 24, "test": 48, "seconds": 0.5, "snr_db": -20.0, "seeds": 2, "effort": 0.5},
        "ablation": {"effort": 0.2},
    },
}


def check(p: dict[str, Any]) -> Iterator[str]:
    from ritornello.eds.experiments.suite import TASKS

    tasks = [TASKS[name] for name in p["suite"]["tasks"]]
    if len({task.half for task in tasks}) < 2:
        yield "suite.tasks: it needs a task of the design half and one of the reporting half"
    if lacking := {task.source[0] for task in tasks if task.source} - set(p["recordings"]):
        yield f"recordings: the tasks of the suite need {', '.join(sorted(lacking))}"
