"""BPS patches.

    "BPS1", the sizes of the source, the target and the notes, the notes, actions,
    and the CRC-32 of the source, the target and the patch

An action is a number: its length less one, times four, plus its kind. The two kinds that copy are
followed by a signed distance from where the last copy of their kind ended.
"""

import re
import struct
import zlib
from dataclasses import dataclass
from functools import lru_cache

from popfs import limits
from popfs.errors import Invalid
from popfs.layers.differences import common_length, differing_runs

MAGIC = b"BPS1"
_KEEP, _LITERAL, _COPY_SOURCE, _COPY_TARGET = range(4)
_CHECKSUMS = struct.Struct("<III")
_LONGEST_NUMBER = 9
_GAP = 2
_WINDOW = 16
"""Moved data is found for sure from twice this length, in a file of up to 8 MiB."""
_MOST_WINDOWS = 1 << 19
"""In a larger file they lie apart, or their table would take many times the file's memory."""
_FILL = re.compile(rb"(.)\1{7,}", re.DOTALL)


def _number(value: int) -> bytes:
    """Seven bits a byte, lowest first. The last byte has its top bit set."""
    out = bytearray()
    while value > 0x7F:
        out.append(value & 0x7F)
        value = (value >> 7) - 1
    return bytes(out) + bytes([value | 0x80])


def _read_number(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for count, byte in enumerate(data[at : at + _LONGEST_NUMBER]):
        value += ((byte & 0x7F) + bool(count)) << 7 * count
        if byte & 0x80:
            return value, at + count + 1
    raise Invalid("the BPS patch is damaged: a number in it has no end")


@dataclass(frozen=True)
class Patch:
    """A BPS file whose own checksum is right."""

    source_size: int
    target_size: int
    notes: bytes
    actions: bytes
    source_crc: int
    target_crc: int

    def fits(self, source: bytes) -> bool:
        return len(source) == self.source_size and zlib.crc32(source) == self.source_crc

    def run(self, source: bytes) -> bytes:
        """The target, without a look at the checksums."""
        actions, out, at, count = self.actions, bytearray(), 0, 0
        cursors = {_COPY_SOURCE: 0, _COPY_TARGET: 0}
        while at < len(actions):
            limits.enforce(count := count + 1, limits.PATCH_ACTIONS, "actions in a patch")
            code, at = _read_number(actions, at)
            kind, length = code & 3, (code >> 2) + 1
            if len(out) + length > self.target_size:
                raise Invalid("the BPS patch is damaged: it writes more than it says")
            if kind == _KEEP:
                piece = source[len(out) : len(out) + length]
            elif kind == _LITERAL:
                piece, at = actions[at : at + length], at + length
            else:
                distance, at = _read_number(actions, at)
                start = cursors[kind] + (distance >> 1) * (-1 if distance & 1 else 1)
                cursors[kind] = start + length
                origin = source if kind == _COPY_SOURCE else out
                piece = bytes(origin[start : start + length]) if start >= 0 else b""
                if kind == _COPY_TARGET and piece:
                    piece = (piece * -(-length // len(piece)))[:length]
            if len(piece) != length:
                raise Invalid("the BPS patch is damaged: it reads past the end of a file")
            out += piece
        if len(out) != self.target_size:
            raise Invalid("the BPS patch is damaged: it writes less than it says")
        return bytes(out)

    def apply(self, source: bytes) -> bytes:
        if not self.fits(source):
            raise Invalid(
                f"the patch is for another base: it needs CRC-32 {self.source_crc:08x} "
                f"({self.source_size:,} bytes), and this one has {zlib.crc32(source):08x} "
                f"({len(source):,} bytes)"
            )
        if zlib.crc32(target := self.run(source)) != self.target_crc:
            raise Invalid("the BPS patch is damaged: its result has the wrong checksum")
        return target


def read(data: bytes, largest_target: int = limits.IMAGE_BYTES) -> Patch:
    if not data.startswith(MAGIC):
        raise Invalid("not a BPS patch")
    body, ending = data[: -_CHECKSUMS.size], data[-_CHECKSUMS.size :]
    if len(body) <= len(MAGIC) or _CHECKSUMS.unpack(ending)[2] != zlib.crc32(data[:-4]):
        raise Invalid("the BPS patch is damaged or cut off: its own checksum is wrong")
    source_size, at = _read_number(body, len(MAGIC))
    target_size, at = _read_number(body, at)
    count, at = _read_number(body, at)
    limits.enforce(target_size, largest_target, "bytes in the patched image")
    notes, actions = body[at : at + count], body[at + count :]
    return Patch(source_size, target_size, notes, actions, *_CHECKSUMS.unpack(ending)[:2])


@lru_cache(maxsize=2)
def _windows(source: bytes) -> dict[bytes, int]:
    starts = range(0, len(source) - _WINDOW + 1, max(_WINDOW, len(source) // _MOST_WINDOWS))
    return {source[at : at + _WINDOW]: at for at in reversed(starts)}


class _Actions:
    """Writes the target from its start. `done` is how far it has come."""

    def __init__(self, target: bytes) -> None:
        self.out = bytearray()
        self.done = 0
        self._target = target
        self._cursors = {_COPY_SOURCE: 0, _COPY_TARGET: 0}

    def add(self, kind: int, end: int, origin: int = 0) -> None:
        if (length := end - self.done) <= 0:
            return
        self.out += _number((length - 1) << 2 | kind)
        if kind == _LITERAL:
            self.out += self._target[self.done : end]
        elif kind != _KEEP:
            distance = origin - self._cursors[kind]
            self.out += _number(abs(distance) << 1 | (distance < 0))
            self._cursors[kind] = origin + length
        self.done = end

    def add_new(self, end: int) -> None:
        for fill in _FILL.finditer(self._target, self.done, end):
            self.add(_LITERAL, fill.start() + 1)
            self.add(_COPY_TARGET, fill.end(), fill.start())
        self.add(_LITERAL, end)

    def add_moved(self, source: bytes, end: int) -> None:
        """Copy all that the source has somewhere. The last copy may go past `end`."""
        target, windows, at = self._target, _windows(source), self.done
        while at < end:
            if (origin := windows.get(target[at : at + _WINDOW])) is None:
                at += 1
                continue
            while at > self.done and origin and source[origin - 1] == target[at - 1]:
                at, origin = at - 1, origin - 1
            self.add_new(at)
            at += common_length(source, origin, target, at)
            self.add(_COPY_SOURCE, at, origin)


def create(source: bytes, target: bytes, notes: bytes = b"", find_moved: bool = True) -> bytes:
    """Without `find_moved` it is quicker, and carries whatever is not in its old place."""
    actions = _Actions(target)
    for start, end in differing_runs(source, target, _GAP):
        actions.add(_KEEP, start)
        if find_moved and end - actions.done >= _WINDOW // 2:
            actions.add_moved(source, end)
        actions.add_new(end)
    actions.add(_KEEP, len(target))
    sizes = b"".join(map(_number, (len(source), len(target), len(notes))))
    checksums = struct.pack("<II", zlib.crc32(source), zlib.crc32(target))
    data = b"".join((MAGIC, sizes, notes, actions.out, checksums))
    return data + struct.pack("<I", zlib.crc32(data))
