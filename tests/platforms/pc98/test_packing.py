import itertools
import random

import pytest

from popfs.errors import Invalid, TooLarge
from popfs.platforms.pc98.formats.packing import pack, unpack, unpacked_size

BEFORE = bytes.fromhex("00 01020304 00 05060708")
EXAMPLES = {
    "01": "05060708",
    "11 01": "05060708 05060708",
    "21 00 01": "05060708" * 257,
    "81": "01020304",
    "91 01": "01020304 05060708",
    "91 02": "01020304 05060708 01020304",
    "a1 02 00": "01020304 05060708 01020304",
    "02 aa": "aaaaaaaa",
    "05 12 34": "02010403",
    "15 12 34": "12111413",
    "f5 12 34": "f2f1f4f3",
    "06 12 34": "20104030",
    "16 12 34": "21114131",
    "f6 12 34": "2f1f4f3f",
    "57 44 55": "00440055",
    "58 44 55": "ff44ff55",
    "59 44 55": "05440755",
    "5a 44 55": "01440355",
    "f7": "00000000",
    "f8": "ffffffff",
}


@pytest.mark.parametrize(("block", "result"), EXAMPLES.items(), ids=EXAMPLES)
def test_worked_examples(block, result):
    packed = BEFORE + bytes.fromhex(block)
    assert unpack(packed)[8:] == bytes.fromhex(result)
    assert unpacked_size(packed) == len(unpack(packed))


@pytest.mark.parametrize(
    "stream",
    ["01", "f7 81", "09 11", "f7 0a 11", "f7 f7 f9", "e7", "12", "0b", "00 11", "f7 21 00"],
)
def test_undefined_streams_are_refused(stream):
    with pytest.raises(Invalid):
        unpack(bytes.fromhex(stream))


@pytest.mark.parametrize("function", [unpack, unpacked_size])
def test_a_small_stream_cannot_take_much_memory(function):
    with pytest.raises(TooLarge):
        function(b"\xf7" + b"\x21\xff\xff" * 100_000)


def shortest_by_search(data):
    """Try every head, with every argument that could matter, on the decoder alone."""
    best = {0: b""}
    for start in range(0, len(data), 4):
        group = data[start : start + 4]
        arguments = {bytes(c) for n in range(5) for c in itertools.combinations(group, n)}
        for shift in (0, 4):
            a, b, c, d = (byte >> shift & 15 for byte in group)
            arguments.add(bytes([b << 4 | a, d << 4 | c]))
        arguments |= {bytes([count]) for count in range(len(data) // 4)}
        for head, argument in itertools.product(set(range(256)) - {0xA1}, arguments):
            stream = best[start] + bytes([head]) + argument
            if head & 15 > 10 or (head == 0x21 and argument[1:] != b"\0"):
                continue
            try:
                result = unpack(stream)
            except (Invalid, TooLarge):
                continue
            if data.startswith(result) and len(stream) < len(best.get(len(result), bytes(99))):
                best[len(result)] = stream
    return best[len(data)]


@pytest.mark.parametrize("seed", range(6))
def test_no_stream_is_shorter(seed):
    rng = random.Random(seed)
    groups = [bytes(rng.choices(b"\0\xff\x12\x13\x23\x17\x83", k=4)) for _ in range(2 + seed)]
    data = b"".join(rng.choices(groups, k=7))
    assert len(pack(data)) == len(shortest_by_search(data))


@pytest.mark.parametrize(
    ("data", "size"),
    [
        (bytes(4 * 257), 3),
        (bytes(4 * 258), 4),
        (bytes(4 * 65538), 5),
        (b"\0\0\0\0\xff\xff\xff\xff" * 257, 6),
    ],
    ids=["short", "long", "longest", "alternating"],
)
def test_long_runs(data, size):
    assert len(pack(data)) == size


def test_the_sample_files_come_out_no_larger(sample):
    for name in ("LEV01.MAP", "LEV01.CHR", "TRAP.DAT"):
        assert len(pack(sample.read(f"unpacked/{name}"))) <= len(sample.read(f"raw/{name}"))
