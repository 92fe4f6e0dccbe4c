"""The score language that Arsys used on the PC-98 and the SNES.

A platform reads a song's header, and describes the song as a `Score`:

    score = Score(PC98, data, (Track(channel=0, start=0x11), Track(channel=3, start=0x1D)))

`data` begins where the song's addresses count from. `split_effects` gives a score for each of the
SNES's sound effects, `write_tracks` lays out new ones, and `popfs.media.synth` plays them.
"""

from popfs.media.score.dialects import PC98, SNES, Dialect
from popfs.media.score.perform import Note, Performance, Setting, enforce_scores, perform
from popfs.media.score.structure import Score, Track, split_effects, write_tracks
from popfs.media.score.text import score_text, score_warnings
from popfs.media.score.to_midi import score_midi

__all__ = [
    "PC98",
    "SNES",
    "Dialect",
    "Note",
    "Performance",
    "Score",
    "Setting",
    "Track",
    "enforce_scores",
    "perform",
    "score_midi",
    "score_text",
    "score_warnings",
    "split_effects",
    "write_tracks",
]
