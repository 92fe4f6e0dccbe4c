"""Bytes without a meaning, as hexadecimal text."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from popfs.jsontext.containers import lines
from popfs.jsontext.mistakes import Mistake, quote
from popfs.jsontext.values import Schema, Shape, expected

SparseBytes: TypeAlias = Sequence[int | None]
"""Bytes, with None where the document shows the byte in another place."""

_HOLE = ".."
_LINE = 32
_NOT_HEX = re.compile("[^0-9a-f.]")
_PAIRS: dict[int | None, str] = {byte: f"{byte:02x}" for byte in range(256)} | {None: _HOLE}
_BYTES = {pair: byte for byte, pair in _PAIRS.items()}


def with_holes(data: bytes, shown: Iterable[int]) -> SparseBytes:
    sparse: list[int | None] = list(data)
    for index in shown:
        sparse[index] = None
    return sparse


def overlay(out: bytearray, offset: int, sparse: SparseBytes) -> None:
    """Write bytes into `out`, leaving what lies under the holes."""
    if isinstance(sparse, bytes):
        out[offset : offset + len(sparse)] = sparse
        return
    for index, byte in enumerate(sparse, offset):
        if byte is not None:
            out[index] = byte


class Hex(Shape):
    """`size` bytes as "0f 09", or as a list of such lines when there are over 32.

    The value is `bytes`. With `holes` it is `SparseBytes`, and a hole is written "..".
    """

    def __init__(self, size: int | range, holes: bool = False) -> None:
        self.sizes = range(size, size + 1) if isinstance(size, int) else size
        self.holes = holes
        self.simple = self.sizes[-1] <= _LINE

    def parse(self, found: Any) -> SparseBytes:
        parts = found if isinstance(found, list) else [found]
        for part in parts:
            if not isinstance(part, str):
                raise expected('hexadecimal bytes such as "0f 09"', part)
        digits = "".join("".join(parts).lower().split())
        if stray := _NOT_HEX.search(digits):
            raise Mistake(f"{quote(stray[0])} is not a hexadecimal digit; use 0 to 9 and a to f")
        if len(digits) % 2 or len(digits) // 2 not in self.sizes:
            fewest, most = self.sizes[0], self.sizes[-1]
            wanted = str(most) if fewest == most else f"{fewest} to {most}"
            raise Mistake(f"expected {wanted} bytes of two digits each, not {len(digits)} digits")
        if "." not in digits:
            return bytes.fromhex(digits)
        pairs = re.findall("..", digits)
        for pair in pairs:
            if pair not in _BYTES or (pair == _HOLE and not self.holes):
                raise Mistake(f"{quote(pair)} is not a hexadecimal byte; use 00 to ff")
        return [_BYTES[pair] for pair in pairs]

    def text(self, value: SparseBytes, indent: str) -> str:
        pairs = (
            value.hex(" ") if isinstance(value, bytes) else " ".join(map(_PAIRS.__getitem__, value))
        )
        if len(value) <= _LINE:
            return f'"{pairs}"'
        width = 3 * _LINE
        starts = range(0, len(pairs), width)
        return lines("[]", [f'"{pairs[start : start + width - 1]}"' for start in starts], indent)

    def schema(self) -> Schema:
        digit = r"[0-9a-fA-F]\s*"
        byte = rf"{digit}{digit}|\.\s*\.\s*" if self.holes else digit * 2
        whole = rf"^\s*({byte}){{{self.sizes[0]},{self.sizes[-1]}}}$"
        # A schema cannot count across the lines of a list.
        line = {"type": "string", "pattern": rf"^[0-9a-fA-F\s{'.' * self.holes}]*$"}
        return {"anyOf": [{"type": "string", "pattern": whole}, {"type": "array", "items": line}]}
