"""How the two machines' scores differ, and every choice in reading them that is inferred."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Dialect:
    """One machine's form of the score language."""

    name: str
    channels: tuple[str, ...]
    commands: str
    """The commands that have a known meaning. Any other is skipped with its digits."""
    tick_seconds: Callable[[int], float]
    """The length of a tick after a T command with this number."""
    first_tempo: int
    square_channels: int = 0
    """How many of the first channels play square waves."""


_SHARED = "ABCDEFGR#&[]TVO+-^_@)!"

PC98 = Dialect(
    "PC-98",
    ("SSG1", "SSG2", "SSG3", "FM1", "FM2", "FM3"),
    _SHARED,
    lambda tempo: (tempo + 1) * 1152 / 3_993_600,
    first_tempo=64,  # inferred
    square_channels=3,
)
SNES = Dialect(
    "SNES",
    tuple(str(number) for number in range(1, 9)),
    _SHARED + "=<>$QPHIJKL%MN",
    lambda tempo: (tempo or 256) * 0.0002,  # inferred: a byte timer takes 0 as 256
    first_tempo=0,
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
