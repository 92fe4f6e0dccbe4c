"""The header of a song, or of all the sound effects.

word    the length of the rest, from whose start all addresses count
word    the address of the instruments
byte    a bit for each channel that plays
words   the addresses of the eight tracks
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

from popfs.binary import word
from popfs.media.score import SNES, Score, Track, write_tracks
from popfs.media.score.structure import read_items
from popfs.platforms.snes.assumptions import Guess, relying_on
from popfs.platforms.snes.formats.reader import ByteReader

CHANNELS = 8

_HEADER = struct.Struct(f"<HB{CHANNELS}H")


@dataclass(frozen=True)
class Song:
    """A song's score and its table of instruments."""

    score: Score
    instruments: bytes


def read_song(reader: ByteReader) -> Song:
    with relying_on(Guess.SONGS):
        data = reader.take(reader.word())
        instruments, playing, *starts = _HEADER.unpack(ByteReader(data).take(_HEADER.size))
        tracks = [Track(channel, at) for channel, at in enumerate(starts) if playing >> channel & 1]
        if instruments > len(data) or any(track.start < _HEADER.size for track in tracks):
            raise reader.fault("the song's header points outside the song")
        last_end = data.rfind(0)
        for track in tracks:
            if any(item.phrase > last_end for item in read_items(data, track)[0]):
                raise reader.fault(f"channel {track.channel + 1} has a phrase outside the song")
    return Song(Score(SNES, data, tuple(tracks)), data[instruments:])


def write_song(
    tracks: Sequence[Sequence[tuple[int, str]]], instruments: bytes, loop_to: int | None = None
) -> bytes:
    """Each track is its (repeats, phrase) items. Channels without a track are silent."""
    body, starts = write_tracks([*tracks, *[()] * (CHANNELS - len(tracks))], _HEADER.size, loop_to)
    data = _HEADER.pack(_HEADER.size + len(body), 0xFF, *starts) + body + instruments
    return word(len(data)) + data
