"""Songs (*.MUS).

    0  word   the address of the table of tones
    2  word   unknown
    4  byte   a bit for each channel in use: SSG 1 to 3, then FM 1 to 3
    5  words  the address of each such channel's track

Tracks and phrases are in the language of `popfs.media.score`.
"""

import struct
from collections.abc import Mapping, Sequence

from popfs.errors import Invalid
from popfs.media.score import PC98, Part, Score, Song, Track, part_of, write_parts
from popfs.media.synth import SoundStream, opn_stream, read_tones
from popfs.media.synth.instruments import split_tones
from popfs.platforms.pc98 import assumptions

_CHANNELS, _TRACKS = 4, 5
_TABLE = assumptions.TONE_TABLE_POINTER
_UNKNOWN = slice(2 - _TABLE, 4 - _TABLE)


def _words(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}H", *values)


def _tone_table(data: bytes) -> int:
    return int.from_bytes(data[_TABLE : _TABLE + 2], "little")


def read_score(data: bytes) -> Score:
    used = int.from_bytes(data[_CHANNELS:_TRACKS])
    channels = [channel for channel in range(len(PC98.channels)) if used >> channel & 1]
    if len(data) < _TRACKS + 2 * len(channels):
        raise Invalid("the song is cut off inside its header")
    if not channels:
        raise Invalid("the song uses no channel")
    starts = struct.unpack_from(f"<{len(channels)}H", data, _TRACKS)
    tones = split_tones(data, _tone_table(data), starts)
    return Score(PC98, data, tuple(map(Track, channels, starts)), tones, data[_UNKNOWN])


def encode_song(song: Song) -> bytes:
    parts, tones = dict(sorted(song.parts.items())) or {0: Part()}, song.instruments
    base = _TRACKS + 2 * len(parts)
    body, starts = write_parts(list(parts.values()), base, sum(2 + len(tone) for tone in tones))
    table = base + len(body)
    addresses = [table + 2 * len(tones) + sum(map(len, tones[:n])) for n in range(len(tones))]
    head = bytearray(_TRACKS)
    head[_TABLE : _TABLE + 2] = _words(table)
    head[_UNKNOWN] = song.header or bytes(2)
    head[_CHANNELS] = sum(1 << channel for channel in parts)
    return b"".join((head, _words(*starts), body, _words(*addresses), *tones))


def write_song(
    tracks: Mapping[int, Sequence[tuple[int, str]]], tones: Sequence[bytes], loops: bool = False
) -> bytes:
    """`tracks` has each channel's phrases, with how often each is played."""
    parts = {channel: part_of(items, 0 if loops else None) for channel, items in tracks.items()}
    return encode_song(Song(parts, tuple(tones)))


def render(data: bytes) -> SoundStream:
    return opn_stream(read_score(data), read_tones(data, _tone_table(data)))
