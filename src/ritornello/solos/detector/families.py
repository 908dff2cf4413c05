"""The cues by family, which is how settings and reports name them."""

from collections.abc import Collection, Sequence

from ritornello.solos.detector import cues
from ritornello.solos.detector.context import Context

#: The first word of each cue's name, after any `quick_`.
FAMILIES = {
    "partials": ("contrast", "crest"),
    "steadiness": ("steady", "held"),
    "pitches": ("salience", "share", "pitch", "unexplained", "treble", "leftover", "clarity"),
    "bass": ("under",),
    "balance": ("energy",),
    "vibrato": ("glide", "vibrato", "together"),
    "attacks": ("rise", "falling", "attack"),
    "level": ("level",),
}


def family(cue: str) -> str:
    """The family of a cue. A change of level is an attack, and does not depend on the level itself."""
    word = "attack" if cue == "level_change" else cue.removeprefix("quick_").partition("_")[0]
    return next(name for name, words in FAMILIES.items() if word in words)


def reading(families: Collection[str], spans: Sequence[float], relative: Collection[str] = ()) -> Context:
    """The context that reads whole families, and some of them against the rest of the piece."""
    own, compared = (
        tuple(cue for cue in cues.names() if family(cue) in kept) for kept in (families, relative)
    )
    return Context(own, tuple(spans), compared)
