import math

from popfs.platforms.snes.formats.brr import decode_brr, encode_brr


def test_the_worked_example():
    pcm = decode_brr(bytes.fromhex("a8718f").ljust(9, b"\0"))
    assert list(pcm[:6]) == [7168, 14688, 13086, 10150, 7078, 3976]


def test_shifts_above_twelve_keep_only_the_sign():
    assert list(decode_brr(bytes.fromhex("d078").ljust(9, b"\0"))[:2]) == [0, -4096]


def test_a_loud_tone_comes_back_40_db_above_the_noise():
    pcm = [round(32767 * math.sin(n * math.tau / 100)) for n in range(1600)]
    decoded = decode_brr(encode_brr(pcm, None).blocks)
    noise = sum((a - b) ** 2 for a, b in zip(pcm, decoded, strict=False))
    assert 10 * math.log10(sum(a * a for a in pcm) / noise) > 40


def test_a_one_shot_sample_ends_in_a_silent_block():
    sample = encode_brr([9000] * 20, None)
    assert [header & 3 for header in sample.opening[::9]] == [0, 0, 1]
    assert not sample.looped


def test_a_loop_sounds_the_same_each_time_round():
    sample = encode_brr([round(20000 * math.sin(n / 3)) for n in range(96)], 32)
    assert (sample.loop_start, sample.looped[-9] & 3) == (32, 3)
    twice = decode_brr(sample.blocks + sample.looped)
    assert twice[32:96] == twice[96:]
