import itertools
import random
from functools import cache

import pytest

from popfs.errors import Invalid
from popfs.platforms.snes.formats import level_packing
from popfs.platforms.snes.formats.level_packing import (
    LEVEL_SIZE,
    PART_SIZES,
    pack_level,
    read_level,
)
from popfs.platforms.snes.formats.reader import ByteReader


def zeros(count):
    return b"".join(bytes([1, min(256, count - at) & 255, 0]) for at in range(0, count, 256))


def level_starting(commands, length):
    return commands + zeros(720 - length) + b"".join(map(zeros, PART_SIZES[1:]))


@pytest.mark.parametrize(
    ("commands", "expected"),
    [
        ("83 0a0b0c", "0a0b0c"),
        ("01 03 07", "070707"),
        ("02 03 fe", "feff00"),
        ("03 03 01", "0100ff"),
        ("82 0a0b 04 05 00", "0a0b0a0b0a0b0a"),
        ("83 0a0b0c 05 02 0100", "0a0b0c0b0c"),
        ("01 00 07", "07" * 256),
    ],
)
def test_each_command(commands, expected):
    expected = bytes.fromhex(expected)
    reader = ByteReader(level_starting(bytes.fromhex(commands), len(expected)) + b"next")
    assert read_level(reader) == expected.ljust(LEVEL_SIZE, b"\0")
    assert reader.take(4) == b"next"


@pytest.mark.parametrize(
    ("commands", "cause"),
    [
        ("00 01 01", "unknown command"),
        ("06 01 01", "unknown command"),
        ("81 00 04 01 01", "not there yet"),
        ("010000 010000 010000", "passes the end"),
        ("85 00", "past its end"),
    ],
)
def test_what_does_not_unpack(commands, cause):
    with pytest.raises(Invalid, match=cause):
        read_level(ByteReader(bytes.fromhex(commands)))


def shortest(part):
    """By trying every command at every place."""

    @cache
    def cost(start):
        options = [0] if start == len(part) else []
        for end in range(start + 1, min(len(part), start + 256) + 1):
            piece = part[start:end]
            steps = {(b - a) % 256 for a, b in itertools.pairwise(piece)}
            if len(piece) < 128:
                options.append(1 + len(piece) + cost(end))
            if steps in ({0}, {1}, {255}):
                options.append(3 + cost(end))
            if (source := part.find(piece)) < start:
                options.append(3 + (source > 255) + cost(end))
        return min(options)

    return [cost(start) for start in range(len(part), -1, -1)][-1]


@pytest.mark.parametrize("seed", range(3))
def test_no_encoding_is_shorter(seed):
    rng = random.Random(seed)
    part = b""
    while len(part) < 340:
        value, count = rng.randrange(6), rng.randrange(1, 9)
        counting = bytes(range(value, value + count))
        part += rng.choice([rng.randbytes(count), bytes([value]) * count, counting, part[-20:-9]])
    assert len(level_packing._pack_part(part)) == shortest(part)


def test_noise_costs_a_byte_in_127():
    level = random.Random(1).randbytes(LEVEL_SIZE)
    packed = pack_level(level)
    assert read_level(ByteReader(packed)) == level
    assert len(packed) <= LEVEL_SIZE + sum(-(-size // 127) for size in PART_SIZES)
