"""How the two machines' scores differ, and every choice in reading them that is inferred."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True, slots=True, eq=False)
class Dialect:
    """One machine's form of the score language."""

    name: str
    text_format: str
    """What the first line of a score's text calls it, before the version."""
    channels: tuple[str, ...]
    commands: str
    """The commands that have a known meaning. Any other is skipped with its digits."""
    tick_seconds: Callable[[int], float]
    """The length of a tick after a T command with this number."""
    first_tempo: int
    instrument_word: str
    """What the machine's documents call an instrument."""
    instrument_fields: Mapping[int, tuple[int, ...]]
    """For each size of instrument in bytes, the sizes of its fields."""
    instrument_legend: tuple[str, ...]
    square_channels: int = 0
    """How many of the first channels play square waves."""


_SHARED = "ABCDEFGR#&[]TVO+-^_@)!"
SSG_BYTES, FM_BYTES, SNES_BYTES = 8, 31, 11
"""The sizes of instruments."""
MOST_INSTRUMENTS = 256
NOTE_NAMES = ("C", "#C", "D", "#D", "E", "F", "#F", "G", "#G", "A", "#A", "B")
LONGEST = 255
"""The most ticks in one note or rest. Documented for the SNES, and inferred for the PC-98."""

PC98 = Dialect(
    "PC-98",
    "pc98-score",
    ("SSG1", "SSG2", "SSG3", "FM1", "FM2", "FM3"),
    _SHARED,
    lambda tempo: (tempo + 1) * 1152 / 3_993_600,
    first_tempo=64,  # inferred
    instrument_word="tone",
    instrument_fields={SSG_BYTES: (1,) * 8, FM_BYTES: (1, 4, 4, 4, 4, 4, 4, 2, 1, 1, 1, 1)},
    instrument_legend=(
        "SSG: attack, decay, their depth, noise (from 80), vibrato depth, period, pattern, delay",
        "FM: FB/ALG, four operators' DT/ML, TL, KS/AR, DR, SR and SL/RR, unknown,",
        "    vibrato depth, period, delay, unknown",
    ),
    square_channels=3,
)
SNES = Dialect(
    "SNES",
    "snes-score",
    tuple(str(number) for number in range(1, 9)),
    _SHARED + "=<>$QPHIJKL%MN",
    lambda tempo: (tempo or 256) * 0.0002,  # inferred: a byte timer takes 0 as 256
    first_tempo=0,
    instrument_word="instrument",
    instrument_fields={SNES_BYTES: (1, 2, 4, 1, 1, 2)},
    instrument_legend=(
        "Sample (in wav/samples/), ADSR, two fractions, flags, vibrato speed, pitch correction",
    ),
)

# Documented for the SNES, and inferred for the PC-98. So is the wrapping of octaves and volume.
FIRST_VOLUME = 13
FIRST_OCTAVE = 4
FIRST_LENGTH = 16

# Inferred for both.
RESTS_SET_LENGTH = True
STOP_COUNTS = (0x00, 0xFF)
"""The repeat counts that end a track. 0 might instead mean for ever."""
MIDI_KEY_OF_LOWEST_C = 12
"""This makes the A of octave 4 sound at 440 Hz."""
TICKS_A_QUARTER = 24
"""Scores have no bars. This decides only how a MIDI editor draws its grid."""
