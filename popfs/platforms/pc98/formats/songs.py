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
from popfs.media.score import (
    PC98,
    Score,
    Track,
    write_tracks,
)
from popfs.media.synth import SoundStream, opn_stream, read_tones
from popfs.platforms.pc98 import assumptions

_CHANNELS, _TRACKS = 4, 5


def _words(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}H", *values)


def read_score(data: bytes) -> Score:
    used = int.from_bytes(data[_CHANNELS:_TRACKS])
    channels = [channel for channel in range(len(PC98.channels)) if used >> channel & 1]
    if len(data) < _TRACKS + 2 * len(channels):
        raise Invalid("the song is cut off inside its header")
    if not channels:
        raise Invalid("the song uses no channel")
    starts = struct.unpack_from(f"<{len(channels)}H", data, _TRACKS)
    return Score(PC98, data, tuple(map(Track, channels, starts)))


def write_song(
    tracks: Mapping[int, Sequence[tuple[int, str]]], tones: Sequence[bytes], loops: bool = False
) -> bytes:
    """`tracks` has each channel's phrases, with how often each is played."""
    base = _TRACKS + 2 * len(tracks)
    body, starts = write_tracks([tracks[n] for n in sorted(tracks)], base, 0 if loops else None)
    table = base + len(body)
    addresses = [table + 2 * len(tones) + sum(map(len, tones[:n])) for n in range(len(tones))]
    head = (bytes(assumptions.TONE_TABLE_POINTER) + _words(table)).ljust(_CHANNELS, b"\0")
    used = bytes([sum(1 << channel for channel in tracks)])
    return b"".join((head, used, _words(*starts), body, _words(*addresses), *tones))


def render(data: bytes) -> SoundStream:
    score = read_score(data)
    (table,) = struct.unpack_from("<H", data, assumptions.TONE_TABLE_POINTER)
    return opn_stream(score, read_tones(data, table))
