"""Small helpers that several binary formats share. A word is 16 bits, little-endian."""

from collections.abc import Sequence


def word(value: int) -> bytes:
    return value.to_bytes(2, "little")


def read_word(data: bytes, offset: int = 0) -> int:
    return int.from_bytes(data[offset : offset + 2], "little")


def run_lengths(values: Sequence[int], step: int, longest: int, mask: int = -1) -> list[int]:
    """For each position, how many values in a row go up by `step`, wrapping round at `mask`."""
    lengths = [1] * len(values)
    for start in range(len(values) - 2, -1, -1):
        if values[start + 1] == (values[start] + step) & mask:
            lengths[start] = min(lengths[start + 1] + 1, longest)
    return lengths
