"""IPS patches.

    "PATCH", records, "EOF", and perhaps the size to cut the file to

A record is an offset of three bytes, a length of two, and the bytes. A length of 0 is followed by
the true length and one byte to fill with. Numbers are big-endian. There is no checksum.
"""

import re
from collections.abc import Iterator

from popfs import limits
from popfs.errors import Invalid, TooLarge
from popfs.layers.differences import differing_runs

MAGIC, _END = b"PATCH", b"EOF"
EMPTY = MAGIC + _END
_LARGEST_FILE = 1 << 24
_LONGEST = 0xFFFE
_GAP = 5
_FILL = re.compile(rb"(.)\1{13,}", re.DOTALL)


def apply(patch: bytes, source: bytes) -> bytes:
    if not patch.startswith(MAGIC):
        raise Invalid("not an IPS patch")
    out, at, count, written = bytearray(source), len(MAGIC), 0, 0
    while patch[at : at + 3] != _END:
        limits.enforce(count := count + 1, limits.PATCH_ACTIONS, "records in a patch")
        offset, length = int.from_bytes(patch[at : at + 3]), int.from_bytes(patch[at + 3 : at + 5])
        if length:
            piece, at = patch[at + 5 : at + 5 + length], at + 5 + length
        else:
            piece, at = patch[at + 7 : at + 8] * int.from_bytes(patch[at + 5 : at + 7]), at + 8
        if at > len(patch):
            raise Invalid("the IPS patch is cut off")
        limits.enforce(written := written + len(piece), limits.IMAGE_BYTES, "bytes in a patch")
        out += bytes(max(offset - len(out), 0))
        out[offset : offset + len(piece)] = piece
    size = patch[at + 3 :]
    return bytes(out[: int.from_bytes(size)] if len(size) == 3 else out)


def _pieces(target: bytes, start: int, end: int) -> Iterator[tuple[int, int]]:
    fills = (edge for fill in _FILL.finditer(target, start, end) for edge in fill.span())
    for stop in (*fills, end):
        for first in range(start, stop, _LONGEST):
            yield first, min(first + _LONGEST, stop)
        start = stop


def create(source: bytes, target: bytes) -> bytes:
    if len(target) >= _LARGEST_FILE:
        raise TooLarge("an IPS patch reaches only 16 MiB into a file; use a BPS patch")
    records = [MAGIC]
    for run in differing_runs(source, target, _GAP):
        for start, end in _pieces(target, *run):
            # A record at this offset would read as the end of the patch.
            start -= start.to_bytes(3) == _END
            piece = target[start:end]
            records.append(start.to_bytes(3))
            if _FILL.fullmatch(piece):
                records += bytes(2), len(piece).to_bytes(2), piece[:1]
            else:
                records += len(piece).to_bytes(2), piece
    cut = len(target).to_bytes(3) if len(target) < len(source) else b""
    return b"".join((*records, _END, cut))
