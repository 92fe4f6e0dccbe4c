"""Tracks and phrases as they are stored.

track    items of three bytes: a repeat count and a phrase's address;
         or 0xFE and the address of the item to go on from; or 0xFF alone, to stop
phrase   ASCII commands up to a zero byte, each a character and perhaps a decimal number
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from popfs import limits
from popfs.binary import word
from popfs.errors import Invalid, TooLarge, at
from popfs.media.score.dialects import STOP_COUNTS, Dialect

_JUMP, _STOP = 0xFE, 0xFF
_MOST_BYTES = 0xFFFF
ITEM_BYTES = 3
MOST_REPEATS = 0xFD
_COMMAND = r"\$\d*,\d*|.\d*"
_PLAIN = re.compile(_COMMAND, re.DOTALL | re.ASCII)
_WITH_COMMENTS = re.compile(r"%[^%]*%?|" + _COMMAND, re.DOTALL | re.ASCII)


@dataclass(frozen=True, slots=True)
class Track:
    """Where one channel's list of phrases starts."""

    channel: int
    """From 0. On the PC-98, 0 to 2 are the SSG's channels and 3 to 5 are FM."""
    start: int
    """The address of its first item."""
    is_effect: bool = False
    """Whether it is that one item alone, played once."""


@dataclass(frozen=True, slots=True)
class Score:
    """A stored song: its bytes and its tracks."""

    dialect: Dialect
    data: bytes
    tracks: tuple[Track, ...]
    instruments: tuple[bytes, ...] = ()
    header: bytes = b""
    """The bytes of its header that have no known meaning."""

    def place(self, track: Track) -> str:
        return f"channel {self.dialect.channels[track.channel]}"


class Item(NamedTuple):
    """One entry of a track: a phrase, and how often it is played."""

    address: int
    repeats: int
    phrase: int


class Part(NamedTuple):
    """What one channel plays."""

    items: tuple[tuple[int, str], ...] = ()
    """How often each phrase is played, and its commands."""
    loop: int | None = None
    """The position of the item that follows the last. None stops."""


@dataclass(frozen=True, slots=True)
class Song:
    """A score's content, without its addresses."""

    parts: Mapping[int, Part]
    """For each channel that has any items."""
    instruments: tuple[bytes, ...]
    header: bytes = b""


def read_items(data: bytes, track: Track) -> tuple[list[Item], int | None]:
    """One pass through a track, and the position of the item that it then loops to."""
    items: list[Item] = []
    seen: dict[int, int] = {}
    address = track.start
    while address not in seen:
        seen[address] = len(items)
        limits.enforce(len(seen), limits.RESOURCES, "items in a track")
        if address < len(data) and data[address] in STOP_COUNTS:
            return items, None
        if address + ITEM_BYTES > len(data):
            raise Invalid(f"the track runs past the end of the song, at {address:#x}")
        count, target = data[address], int.from_bytes(data[address + 1 : address + 3], "little")
        if count == _JUMP:
            address = target
        elif track.is_effect:
            return [Item(address, 1, target)], None
        else:
            items.append(Item(address, count, target))
            address += ITEM_BYTES
    return items, seen[address] if seen[address] < len(items) else None


def read_phrase(score: Score, address: int) -> list[str]:
    """The commands, each with its digits."""
    end = score.data.find(0, address)
    if end < 0:
        raise Invalid(f"the phrase at {address:#x} runs past the end of the song")
    return split_commands(score.dialect, score.data[address:end].decode("latin-1"))


def split_commands(dialect: Dialect, phrase: str) -> list[str]:
    return (_WITH_COMMENTS if "%" in dialect.commands else _PLAIN).findall(phrase)


def split_effects(score: Score) -> list[Score]:
    """A score for each item of the last track, which is how the SNES lists its sound effects."""
    return [
        replace(score, tracks=(Track(track.channel, item.address, is_effect=True),))
        for track in score.tracks[-1:]
        for item in read_items(score.data, track)[0]
    ]


def read_parts(score: Score) -> Iterator[tuple[Track, Part, list[int]]]:
    """Each track, its content without any spaces, and the address of each item's phrase."""
    total = 0
    for track in score.tracks:
        with at(score.place(track)):
            items, loop = read_items(score.data, track)
            played = []
            for item in items:
                phrase = "".join(c for c in read_phrase(score, item.phrase) if c != " ")
                played.append((item.repeats, phrase))
                total += len(phrase)
                limits.enforce(total, limits.SONG_EVENTS, "characters in a score")
        yield track, Part(tuple(played), loop), [item.phrase for item in items]


def song_of(score: Score) -> Song:
    parts = {track.channel: part for track, part, _ in read_parts(score) if part.items}
    return Song(parts, score.instruments, score.header)


def write_parts(parts: Sequence[Part], base: int, following: int = 0) -> tuple[bytes, list[int]]:
    """The bytes to put at address `base`, and each track's address. Equal phrases are shared.

    `following` counts the song's bytes after these, which need addresses too.
    """
    end = base + sum(
        ITEM_BYTES * len(items) + (1 if loop is None else ITEM_BYTES) for items, loop in parts
    )
    addresses: dict[str, int] = {}
    for phrase in dict.fromkeys(phrase for part in parts for _, phrase in part.items):
        addresses[phrase] = end
        end += len(phrase) + 1
    if (excess := end + following - _MOST_BYTES) > 0:
        raise TooLarge(f"the song is {excess:,} bytes too large: one can have {_MOST_BYTES:,}")
    data, starts = bytearray(), []
    for items, loop in parts:
        starts.append(base + len(data))
        for repeats, phrase in items:
            data += bytes([repeats]) + word(addresses[phrase])
        if loop is None:
            data.append(_STOP)
        else:
            data += bytes([_JUMP]) + word(starts[-1] + ITEM_BYTES * loop)
    return bytes(data) + b"".join(phrase.encode("latin-1") + b"\0" for phrase in addresses), starts


def part_of(items: Sequence[tuple[int, str]], loop_to: int | None = None) -> Part:
    return Part(tuple(items), loop_to if items else None)


def write_tracks(
    tracks: Sequence[Sequence[tuple[int, str]]], base: int, loop_to: int | None = None
) -> tuple[bytes, list[int]]:
    """`write_parts`, for tracks that all stop, or all loop to their item at one position."""
    return write_parts([part_of(items, loop_to) for items in tracks], base)
