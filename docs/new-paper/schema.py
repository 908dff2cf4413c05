"""The schema of the section `tempo` in params.yaml."""

from ritornello.replication.schemas import CORPORA, SEED, Section, integer, number, optional

SCHEMA = {
    "seed": SEED,
    "corpora": CORPORA,
    "limit": optional(integer(8)),
    "seconds": number(1, 60),
    "folds": integer(2),
    "margin": number(0, 1),
}

SECTIONS = {"tempo": Section(SCHEMA)}
