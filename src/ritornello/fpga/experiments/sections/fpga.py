"""The parameters of the experiment `fpga`."""

from ritornello.runtime.schema import SEED, choice, integer, list_of, number, optional, text

SCHEMA = {
    "seed": SEED,
    "corpora": list_of(text()),
    "limit": optional(integer(4)),
    "seconds": number(1, 600),
    "rate": integer(8000, 48000),
    "folds": integer(2, 100),
    "repeats": integer(1, 1000),
    "classifiers": {
        "min_leaf": integer(1),
        "cart_alpha": number(0, 1),
        "confidence": number(1e-6, 0.5),
        "cost": number(1e-6, 1e6),
    },
    "margin": number(0, 100),
    "variants": {"bits": list_of(integer(4, 24), least=0), "rates": list_of(integer(8000, 48000), least=0)},
    "artist_effect": {"above": number(-100, 100), "recurring": number(0, 1)},
    "coverage_trials": integer(1, 100_000),
    "word_length": {"bits": list_of(integer(4, 24)), "classifier": choice("CART", "J48", "LDA", "SVM")},
    "precision": {"quieter_db": number(1, 80), "least_db": number(0, 200), "share": number(0, 100)},
    "probe": {
        "shuffles": integer(1, 1000),
        "gain_db": number(-120, 20),
        "shift": integer(0, 4096),
        "agreement": number(0, 1),
    },
}
WHEN_ABSENT = {
    "variants": {"bits": [14, 18], "rates": [44100]},
    "artist_effect": {"above": 0.0, "recurring": 0.25},
    "coverage_trials": 1000,
    "precision": {"quieter_db": 20.0, "least_db": 40.0, "share": 95.0},
    "probe": {"agreement": 0.9},
}
