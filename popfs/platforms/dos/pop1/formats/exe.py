"""The settings in PRINCE.EXE.

Some are plain values, which are read and written. Others show only in the instructions that
modders' tools have replaced, and those are read as SDLPoP reads them and never written.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from popfs.platforms.dos.pop1.formats import exe_offsets as offsets
from popfs.platforms.dos.pop1.formats import options
from popfs.platforms.dos.pop1.formats.exe_offsets import BUILDS, Offsets
from popfs.platforms.dos.pop1.formats.options import BOOL, LEVEL_NUMBERS, Name

_JUMP = b"\xeb"
_PUSH_AX, _PUSH_BYTE = 0x50, 0x6A
_ROWS = {b"\x2b\xc0": 0, b"\xb0\x01": 1, b"\xb0\x02": 2}
"""The instructions that load a row's number."""
_UPRIGHT = bytes.fromhex("a3924e a35c40 a38e4e a22a3d a2293d a3ee42 a22e3d 98")
_LEVEL_NUMBER: Offsets = (0xC3D9, 0xDA89, 0xC8CD, 0xD00D, 0xC389, 0xD4B9)

_INSTRUCTIONS: dict[str, tuple[Offsets, int, Callable[[bytes], int | None]]] = {
    "start_upside_down": ((0x4C9B, 0x634B, 0, 0, 0, 0), len(_UPRIGHT), lambda b: b != _UPRIGHT),
    "allow_triggering_any_tile": (
        (0x9111, 0xA7C1, 0x95BE, 0x9CFE, 0x907A, 0xA1AA),
        2,
        lambda b: b in (b"\x75\x13", b"\x90\x90"),
    ),
    "enable_wda_in_palace": (
        (0xA7BB, 0xBE6B, 0xAC67, 0xB3A7, 0xA723, 0xB853),
        1,
        lambda b: b != b"\x74",
    ),
    "skip_title": ((0x3E2, 0x1A92, 0x46B, 0xBAB, 0x455, 0x1585), 2, lambda b: b != b"\x46\xf8"),
    "have_sword_from_level": (
        (0x4B29, 0x61D9, 0x4FA9, 0x56E9, 0x4A65, 0x5B95),
        1,
        lambda b: 16 if b == _JUMP else 2,
    ),
    "checkpoint_clear_tile_row": ((0x4BBF, 0x626F, 0x5047, 0x5787, 0x4B03, 0x5C33), 2, _ROWS.get),
    "skeleton_require_open_level_door": ((0x46C3, 0x5D73, 0, 0, 0, 0), 1, lambda b: b != _JUMP),
    "mirror_row": ((0x8DCF, 0xA47F, 0x927C, 0x99BC, 0x8D38, 0x9E68), 2, _ROWS.get),
    "show_mirror_image": (
        (0x51A2, 0x6852, 0x5636, 0x5D76, 0x50F2, 0x6222),
        1,
        lambda b: b != _JUMP,
    ),
    # SDLPoP takes these bytes both as a number and as an instruction, so they may be either.
    "hide_level_number_from_level": (_LEVEL_NUMBER, 2, lambda b: int.from_bytes(b, "little")),
    "level_13_level_number": (_LEVEL_NUMBER, 1, lambda b: 13 if b == _JUMP else 12),
    "no_mouse_in_ending": (
        (0x2B8C, 0x423C, 0x2FE4, 0x3724, 0x2B28, 0x3C58),
        2,
        lambda b: b == b"\xeb\x27",
    ),
}
"""For each setting: where, how many bytes, and what they mean, if anything."""


class _Place(NamedTuple):
    offset: int
    size: int = 1
    plus: int = 0

    def read(self, exe: bytes) -> int:
        return int.from_bytes(exe[self.offset : self.offset + self.size], "little") - self.plus

    def written(self, exe: bytes, value: int) -> bytes:
        stored = ((value + self.plus) % (1 << 8 * self.size)).to_bytes(self.size, "little")
        return exe[: self.offset] + stored + exe[self.offset + self.size :]


def _build_of(exe: bytes) -> int:
    return [*BUILDS].index(len(exe))


@cache
def _fixed_places(build: int) -> dict[Name, _Place]:
    places: dict[Name, _Place] = {}
    for size, singles, tables in (
        (1, offsets.BYTES, offsets.BYTE_TABLES),
        (2, offsets.WORDS, offsets.WORD_TABLES),
    ):
        for name, at in singles.items():
            if at[build]:
                places[name] = _Place(at[build], size, offsets.STORED_PLUS.get(name, 0))
        for name, at in tables.items():
            numbers = LEVEL_NUMBERS if name in options.LEVEL else options.SKILL_NUMBERS
            if at[build]:
                places |= {(name, n): _Place(at[build] + n * size, size) for n in numbers}
    return places


def _places(exe: bytes) -> dict[Name, _Place]:
    """The stock game has one number for the mirror's room and its column. Mods part the two."""
    places = _fixed_places(_build_of(exe))
    room = places["mirror_room"].offset
    column = {_PUSH_AX: room, _PUSH_BYTE: room + 3}.get(exe[room + 2])
    return {**places, "mirror_column": _Place(column)} if column else places


def _seamless_places(exe: bytes) -> tuple[_Place, _Place]:
    build = _build_of(exe)
    return _Place(offsets.SEAMLESS_LEVEL[build]), _Place(offsets.SEAMLESS_ROOM[build])


def _numbers(exe: bytes) -> Iterator[tuple[Name, int]]:
    for name, place in _places(exe).items():
        yield name, place.read(exe)
    for name, (at, size, meaning) in _INSTRUCTIONS.items():
        start = at[_build_of(exe)]
        if start and (number := meaning(exe[start : start + size])) is not None:
            yield name, number
    level, room = (place.read(exe) for place in _seamless_places(exe))
    if level in LEVEL_NUMBERS:
        yield from ((("seamless_exit", n), room if n == level else -1) for n in LEVEL_NUMBERS)


def read(exe: bytes) -> dict[Name, int]:
    """The settings in a file that has the size of one of `BUILDS`."""
    values = {}
    for name, number in _numbers(exe):
        kind = options.kind_of(name)
        values[name] = int(bool(number)) if kind.numbers == BOOL else kind.wrapped(number)
    return values


def _with_setting(exe: bytes, name: Name, value: int) -> bytes:
    if isinstance(name, tuple) and name[0] == "seamless_exit" and value >= 0:
        level, room = _seamless_places(exe)
        return room.written(level.written(exe, name[1]), value)
    place = _places(exe).get(name)
    return place.written(exe, value) if place else exe


def write(exe: bytes, changes: Mapping[Name, int]) -> bytes:
    """The file with as many of `changes` as it can take.

    One is left out if it has no place, does not fit, or would also change another setting.
    """
    values = read(exe)
    for name, value in changes.items():
        patched = _with_setting(exe, name, value)
        after = read(patched) if patched is not exe else values
        if all(new in (values.get(key), changes.get(key)) for key, new in after.items()):
            exe, values = patched, after
    return exe
