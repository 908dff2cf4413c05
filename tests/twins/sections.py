"""Music whose form is known by construction: each letter is a random tune, the same at each return."""

import numpy as np

RATE = 12_000
SECTION = 16


def tune(letter, *, semitones=0, tempo=1.0, seconds=SECTION):
    random = np.random.default_rng(ord(letter))
    time = np.arange(round(RATE / 2 / tempo)) / RATE
    brightness = random.uniform(0.2, 0.7)
    notes = []
    for pitch in random.integers(55, 79, 2 * seconds) + semitones:
        hertz = 440 * 2 ** ((pitch - 69) / 12)
        partials = sum(brightness**k * np.sin(2 * np.pi * hertz * (k + 1) * time) for k in range(4))
        notes.append(0.2 * partials * np.exp(-3 * time))
    return np.concatenate(notes)


def piece(form):
    return np.concatenate([tune(letter) for letter in form])


def spans(form, letter):
    return [(SECTION * n, SECTION * (n + 1)) for n, one in enumerate(form) if one == letter]


def sine(hertz, seconds):
    return 0.5 * np.sin(2 * np.pi * hertz * np.arange(seconds * RATE) / RATE)
