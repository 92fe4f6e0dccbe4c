import random
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from popfs.errors import Invalid
from popfs.platforms.dos.formats import delta, lzg, rle

repetitive = st.lists(st.tuples(st.binary(min_size=1, max_size=3), st.integers(1, 150))).map(
    lambda runs: b"".join(piece * count for piece, count in runs)[:3000]
)


def test_rle_repeats_as_often_as_the_control_byte_is_negative():
    assert rle.unpack(b"\xfdA\x01BC\x80D", 0, 133) == (b"AAABC" + b"D" * 128, 7)


def test_rle_stops_inside_a_run_that_is_too_long():
    assert rle.unpack(b"\xf0Aspare", 0, 3)[0] == b"AAA"


def test_lzg_copies_from_ring_positions():
    # Two literals at 958 and 959, five bytes from 958, then three of the initial zeros.
    stream = b"\x03AB" + (2 << 10 | 958).to_bytes(2) + bytes(2)
    assert lzg.unpack(stream, 0, 10) == (b"ABABABA\0\0\0", len(stream))


def test_lzg_reaches_back_a_whole_window():
    noise = random.Random(1).randbytes(1024)
    assert len(lzg.pack(noise + noise[:66])) <= len(lzg.pack(noise)) + 3


@pytest.mark.parametrize("codec", [rle, lzg])
@given(data=repetitive | st.binary())
def test_a_stream_ends_exactly_on_its_last_byte(codec, data):
    stream = codec.pack(data)
    assert codec.unpack(stream + b"more", 0, len(data)) == (data, len(stream))
    with pytest.raises(Invalid):
        codec.unpack(stream, 0, len(data) + 1)


@pytest.mark.parametrize("codec", [rle, lzg])
def test_every_cut_is_refused(codec):
    data = b"abcabcabc" + bytes(40) + b"the end"
    stream = codec.pack(data)
    for length in range(len(stream)):
        with pytest.raises(Invalid):
            codec.unpack(stream[:length], 0, len(data))


def test_lzg_leaves_spare_mask_bits_clear():
    assert lzg.pack(b"xyz") == b"\x07xyz"


small = st.lists(st.sampled_from(b"\0\1\2"), max_size=24).map(bytes)


@given(small)
def test_rle_is_as_short_as_an_exhaustive_search_finds(data):
    @cache
    def least(start):
        ends = range(start + 1, len(data) + 1)
        sizes = ((2 if len(set(data[start:e])) == 1 else 1 + e - start) + least(e) for e in ends)
        return min(sizes, default=0)

    assert len(rle.pack(data)) == least(0)


@given(small)
def test_lzg_is_as_short_as_an_exhaustive_search_finds(data):
    text = bytes(30) + data

    @cache
    def bits(here):
        if here == len(text):
            return 0
        ends = (e for e in range(here + 3, len(text) + 1) if text[here:e] in text[: e - 1])
        return min([9 + bits(here + 1), *(17 + bits(end) for end in ends)])

    assert len(lzg.pack(data)) == -(-bits(30) // 8)


@given(repetitive | st.binary())
def test_no_rle_stream_is_below_its_least_size(data):
    assert rle.least_size(data) <= len(rle.pack(data))


def test_packed_sound_by_hand():
    # Width 3 with the steps 3 and -1 and its end mark, a half turn, then width 2 with a step of 1.
    bits = "001 011 111 100 111 000 01".replace(" ", "").ljust(24, "0")
    assert delta.unpack(b"\x05\x00\xfe" + int(bits, 2).to_bytes(3)) == bytes([254, 1, 0, 128, 129])


@given(st.binary(min_size=1) | st.lists(st.sampled_from(b"\0\1\x80\x7f"), min_size=1).map(bytes))
def test_packed_sound_round_trips(samples):
    assert delta.unpack(delta.pack(samples)) == samples
