"""Finding where two files differ. Python compares slices quickly and single bytes slowly."""

import re
from collections.abc import Iterator

_BLOCK = 1024
_NONZERO = re.compile(rb"[^\0]+")


def _in_blocks(old: bytes, new: bytes) -> Iterator[tuple[int, int]]:
    shared = min(len(old), len(new))
    for start in range(0, shared, _BLOCK):
        end = min(start + _BLOCK, shared)
        if (before := old[start:end]) != (after := new[start:end]):
            bits = int.from_bytes(before) ^ int.from_bytes(after)
            for run in _NONZERO.finditer(bits.to_bytes(end - start)):
                yield start + run.start(), start + run.end()
    if len(new) > shared:
        yield shared, len(new)


def differing_runs(old: bytes, new: bytes, gap: int) -> list[tuple[int, int]]:
    """The start and end of each part of `new` that differs. Parts within `gap` bytes are one."""
    runs: list[tuple[int, int]] = []
    for start, end in _in_blocks(old, new):
        if runs and start - runs[-1][1] <= gap:
            start = runs.pop()[0]
        runs.append((start, end))
    return runs


def common_length(one: bytes, one_at: int, other: bytes, other_at: int) -> int:
    """How many bytes are equal from these two offsets on."""
    most, length, step = min(len(one) - one_at, len(other) - other_at), 0, 16
    while step and length < most:
        end = min(length + step, most)
        if one[one_at + length : one_at + end] == other[other_at + length : other_at + end]:
            length, step = end, step * 2
        else:
            most, step = end, (end - length) // 2
    return length
