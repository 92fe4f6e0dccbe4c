"""The score language that Arsys used on the PC-98 and the SNES.

A platform reads a song's header, and describes the stored song as a `Score`:

    score = Score(PC98, data, (Track(channel=0, start=0x11), Track(channel=3, start=0x1D)))

`data` begins where the song's addresses count from. `score_text` and `score_midi` show a score, and
`popfs.media.synth` plays it. `from_text` and `from_midi` make a `Song`, which has no addresses yet;
the platform lays that out with `write_parts`.
"""

from popfs.media.score.dialects import PC98, SNES, Dialect
from popfs.media.score.perform import Note, Performance, Setting, enforce_scores, perform
from popfs.media.score.structure import (
    Part,
    Score,
    Song,
    Track,
    part_of,
    song_of,
    split_effects,
    write_parts,
    write_tracks,
)
from popfs.media.score.text import score_text, score_warnings
from popfs.media.score.to_midi import score_midi

__all__ = [
    "PC98",
    "SNES",
    "Dialect",
    "Note",
    "Part",
    "Performance",
    "Score",
    "Setting",
    "Song",
    "Track",
    "enforce_scores",
    "part_of",
    "perform",
    "score_midi",
    "score_text",
    "score_warnings",
    "song_of",
    "split_effects",
    "write_parts",
    "write_tracks",
]
