"""Bit planes. Plane n holds bit n of each pixel, the leftmost pixel in bit 7."""

from collections.abc import Sequence

_DIGIT_TO_BIT = bytes.maketrans(b"01", b"\0\1")
_BIT_TO_DIGIT = [bytes(b"01"[value >> bit & 1] for value in range(256)) for bit in range(4)]


def merge(planes: Sequence[bytes | bytearray]) -> bytes:
    """One byte a pixel. Long integers do the work, which is as quick as NumPy is to import."""
    count = 8 * len(planes[0])
    pixels = 0
    for bit, plane in enumerate(planes):
        digits = f"{int.from_bytes(plane):0{count}b}".encode()
        pixels |= int.from_bytes(digits.translate(_DIGIT_TO_BIT)) << bit
    return pixels.to_bytes(count)


def split(pixels: bytes, depth: int) -> list[bytes]:
    return [
        int(pixels.translate(table), 2).to_bytes(len(pixels) // 8)
        for table in _BIT_TO_DIGIT[:depth]
    ]
