"""The header of a song, or of all the sound effects.

word    the length of the rest, from whose start all addresses count
word    the address of the instruments
byte    a bit for each channel that plays
words   the addresses of the eight tracks
"""

import struct
from collections.abc import Sequence

from popfs.binary import word
from popfs.media.score import SNES, Part, Score, Song, Track, part_of, write_parts
from popfs.media.score.dialects import MOST_INSTRUMENTS, SNES_BYTES
from popfs.media.score.structure import read_items
from popfs.platforms.snes.assumptions import Guess, relying_on
from popfs.platforms.snes.formats.reader import ByteReader

CHANNELS = 8

_HEADER = struct.Struct(f"<HB{CHANNELS}H")


def read_song(reader: ByteReader) -> Score:
    with relying_on(Guess.SONGS):
        data = reader.take(reader.word())
        table, playing, *starts = _HEADER.unpack(ByteReader(data).take(_HEADER.size))
        tracks = [Track(channel, at) for channel, at in enumerate(starts) if playing >> channel & 1]
        if table > len(data) or any(track.start < _HEADER.size for track in tracks):
            raise reader.fault("the song's header points outside the song")
        last_end, used = data.rfind(0), {track.start for track in tracks}
        for track in tracks:
            phrases = {item.phrase for item in read_items(data, track)[0]}
            if any(phrase > last_end for phrase in phrases):
                raise reader.fault(f"channel {track.channel + 1} has a phrase outside the song")
            used |= phrases
    # The instruments have no count, so they reach to whatever comes next.
    end = min((address for address in used if address >= table), default=len(data))
    records = range(table, min(end, len(data)) - SNES_BYTES + 1, SNES_BYTES)[:MOST_INSTRUMENTS]
    return Score(SNES, data, tuple(tracks), tuple(data[at : at + SNES_BYTES] for at in records))


def encode_song(song: Song) -> bytes:
    parts = [song.parts.get(channel, Part()) for channel in range(CHANNELS)]
    instruments = b"".join(song.instruments)
    body, starts = write_parts(parts, _HEADER.size, len(instruments))
    data = _HEADER.pack(_HEADER.size + len(body), 0xFF, *starts) + body + instruments
    return word(len(data)) + data


def write_song(
    tracks: Sequence[Sequence[tuple[int, str]]], instruments: bytes, loop_to: int | None = None
) -> bytes:
    """Each track is its (repeats, phrase) items. Channels without a track are silent."""
    parts = {channel: part_of(items, loop_to) for channel, items in enumerate(tracks)}
    return encode_song(Song(parts, (instruments,)))
