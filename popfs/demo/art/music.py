"""A tune, a fanfare and a chime."""

import math
from typing import NamedTuple

_SEMITONES = {"C": 0, "C#": 1, "D": 2, "Eb": 3, "E": 4, "F": 5, "F#": 6, "G": 7, "A": 9, "Bb": 10}
_SCORE_NAMES = ("C", "#C", "D", "#D", "E", "F", "#F", "G", "#G", "A", "#A", "B")
TICKS_AN_EIGHTH = 12


class DemoNote(NamedTuple):
    """A note or a rest in a sample tune."""

    key: int | None
    """As MIDI counts, with 60 for middle C. None is a rest."""
    eighths: int


class DemoTune(NamedTuple):
    """A sample tune in two voices."""

    tempo: int
    """Quarter notes a minute."""
    melody: list[DemoNote]
    bass: list[DemoNote]
    """As long as the melody."""


def _voice(text: str) -> list[DemoNote]:
    """Words such as "F#4:2": a name and an octave, or "-" to rest, then eighths if not one."""
    notes = []
    for word in text.split():
        pitch, _, eighths = word.partition(":")
        key = None if pitch == "-" else _SEMITONES[pitch[:-1]] + 12 * (int(pitch[-1]) + 1)
        notes.append(DemoNote(key, int(eighths or 1)))
    return notes


THEME = DemoTune(
    108,
    _voice("""
        D4:2 F#4 G4 A4:3 Bb4     A4 G4 F#4 G4 A4:4      C5:2 Bb4 A4 G4:2 Bb4:2   A4 G4 F#4 Eb4 F#4:4
        G4:2 Bb4 C5 D5:3 Eb5     D5 C5 Bb4 C5 A4:4      G4 A4 Bb4 G4 F#4:2 Eb4:2 D4:6 -:2"""),
    _voice("""
        D3:3 A3 D3:2 A3:2        D3:3 A3 D3:2 A3:2      C3:3 G3 C3:2 G3:2        D3:3 A3 D3:2 A3:2
        G3:3 D3 G3:2 D3:2        G3:3 D3 D3:2 A3:2      Eb3:3 Bb3 C3:2 C3:2      D3:6 -:2"""),
)
FANFARE = DemoTune(132, _voice("D4 F#4 A4 D5:2 C5 D5:4"), _voice("D3:3 G3:3 D3:4"))


def chime(rate: int) -> list[float]:
    """Half a second of a small bell, between -1 and 1."""

    def at(time: float) -> float:
        partials = ((880, 0.55, 9), (1320, 0.25, 13), (2370, 0.15, 20))
        return sum(
            level * math.exp(-decay * time) * math.sin(math.tau * pitch * time)
            for pitch, level, decay in partials
        )

    return [at(index / rate) for index in range(rate // 2)]


def score_phrase(notes: list[DemoNote]) -> str:
    """The notes in the score language of the PC-98 and the SNES."""
    return "".join(
        ("R" if key is None else f"O{key // 12 - 1}{_SCORE_NAMES[key % 12]}")
        + str(eighths * TICKS_AN_EIGHTH)
        for key, eighths in notes
    )
