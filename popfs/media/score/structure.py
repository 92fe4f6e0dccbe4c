"""Tracks and phrases as they are stored.

track    items of three bytes: a repeat count and a phrase's address;
         or 0xFE and the address of the item to go on from; or 0xFF alone, to stop
phrase   ASCII commands up to a zero byte, each a character and perhaps a decimal number
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from popfs import limits
from popfs.errors import Invalid, TooLarge
from popfs.media.score.dialects import STOP_COUNTS, Dialect

_JUMP, _STOP = 0xFE, 0xFF
_ITEM_BYTES = 3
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

    def place(self, track: Track) -> str:
        return f"channel {self.dialect.channels[track.channel]}"


class Item(NamedTuple):
    """One entry of a track: a phrase, and how often it is played."""

    address: int
    repeats: int
    phrase: int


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
        if address + _ITEM_BYTES > len(data):
            raise Invalid(f"the track runs past the end of the song, at {address:#x}")
        count, target = data[address], int.from_bytes(data[address + 1 : address + 3], "little")
        if count == _JUMP:
            address = target
        elif track.is_effect:
            return [Item(address, 1, target)], None
        else:
            items.append(Item(address, count, target))
            address += _ITEM_BYTES
    return items, seen[address] if seen[address] < len(items) else None


def read_phrase(score: Score, address: int) -> list[str]:
    """The commands, each with its digits."""
    end = score.data.find(0, address)
    if end < 0:
        raise Invalid(f"the phrase at {address:#x} runs past the end of the song")
    pattern = _WITH_COMMENTS if "%" in score.dialect.commands else _PLAIN
    return pattern.findall(score.data[address:end].decode("latin-1"))


def split_effects(score: Score) -> list[Score]:
    """A score for each item of the last track, which is how the SNES lists its sound effects."""
    return [
        replace(score, tracks=(Track(track.channel, item.address, is_effect=True),))
        for track in score.tracks[-1:]
        for item in read_items(score.data, track)[0]
    ]


def write_tracks(
    tracks: Sequence[Sequence[tuple[int, str]]], base: int, loop_to: int | None = None
) -> tuple[bytes, list[int]]:
    """The bytes to put at address `base`, and each track's address.

    A track is its (repeats, phrase) items. With `loop_to`, each loops to its item at that position.
    """
    lengths = [
        _ITEM_BYTES * len(items) + (_ITEM_BYTES if items and loop_to is not None else 1)
        for items in tracks
    ]
    addresses: dict[str, int] = {}
    end = base + sum(lengths)
    for phrase in dict.fromkeys(phrase for items in tracks for _, phrase in items):
        addresses[phrase] = end
        end += len(phrase) + 1
    if end > 0xFFFF:
        raise TooLarge("a song must fit in 64 KiB")
    data, starts = bytearray(), []
    for items in tracks:
        starts.append(base + len(data))
        for repeats, phrase in items:
            data += bytes([repeats]) + addresses[phrase].to_bytes(2, "little")
        if items and loop_to is not None:
            data += bytes([_JUMP]) + (starts[-1] + _ITEM_BYTES * loop_to).to_bytes(2, "little")
        else:
            data.append(_STOP)
    return bytes(data) + b"".join(phrase.encode() + b"\0" for phrase in addresses), starts
