import contextlib
import io
import random
import struct
import subprocess
import wave

import numpy as np
import pytest

from popfs.errors import Invalid, PopfsError, TooLarge
from popfs.media.wav import read_wav, wav_size, write_wav
from popfs.media.wav_import import import_wav


def sine(hertz, rate, frames, level=0.5):
    return level * np.sin(2 * np.pi * hertz * np.arange(frames) / rate)


def wav16(sound, rate):
    return write_wav(np.rint(sound * 32767).astype("<i2").tobytes(), rate)


def levels(samples):
    return (np.frombuffer(samples, np.uint8) - 128.0) / 128


@pytest.mark.parametrize("loop_start", [None, 2])
@pytest.mark.parametrize(("bits", "channels"), [(8, 1), (16, 1), (16, 2)])
def test_the_standard_library_reads_what_we_write(bits, channels, loop_start):
    samples = bytes(range(7 * channels * bits // 8))
    data = write_wav(samples, 11000, bits=bits, channels=channels, loop_start=loop_start)
    assert len(data) == wav_size(7, bits=bits, channels=channels, looped=loop_start is not None)
    assert struct.unpack_from("<I", data, 4) == (len(data) - 8,)
    with wave.open(io.BytesIO(data)) as file:
        assert file.getparams()[:4] == (channels, bits // 8, 11000, 7)
        assert file.readframes(99) == samples
    if loop_start:
        assert struct.unpack_from("<II", data, data.index(b"smpl") + 52) == (2, 6)


@pytest.mark.parametrize(
    "options",
    [
        "-b 8 -r 22050",
        "-b 16 -r 44100 -c 2",
        "-b 24 -r 48000 -c 2",
        "-b 32 -r 8000",
        "-e float -b 32 -r 96000 -c 6",
        "-e float -b 64",
    ],
)
def test_what_sox_writes_comes_back_as_the_same_sound(need, tmp_path, options):
    sound = sine(440, 11000, 2200)
    (tmp_path / "in.wav").write_bytes(wav16(sound, 11000))
    command = [need("sox"), "-R", "in.wav", *options.split(), "out.wav"]
    subprocess.run(command, cwd=tmp_path, check=True)
    samples, _ = import_wav((tmp_path / "out.wav").read_bytes(), 11000)
    assert len(samples) == 2200
    assert np.abs(levels(samples) - sound)[50:-50].max() < 0.02


def test_a_deeper_copy_gives_the_same_samples():
    samples = bytes(range(256))
    deeper = b"".join(struct.pack("<hh", *[(n - 128) * 256] * 2) for n in samples)
    assert import_wav(write_wav(deeper, 11000, channels=2), 11000) == (samples, ())


def test_resampling_does_not_fold_high_tones_down():
    samples, warnings = import_wav(wav16(sine(9000, 44100, 44100), 44100), 11000)
    assert np.abs(levels(samples))[50:-50].max() < 0.01
    assert warnings == ("the sound was resampled from 44,100 Hz to 11,000 Hz",)


def test_overshoot_is_turned_down_instead_of_clipped():
    samples, warnings = import_wav(wav16(np.sign(sine(100, 44100, 4410)), 44100), 11000)
    assert "quieter" in warnings[1]
    assert samples.count(255) + samples.count(0) < 50


def test_extra_chunks_are_skipped():
    plain = write_wav(b"abc", 11000, bits=8)
    body = b"WAVEJUNK\3\0\0\0xyz\0" + plain[12:] + b"LIST\4\0\0\0INFO"
    data = b"RIFF" + struct.pack("<I", len(body)) + body
    assert import_wav(data, 11000) == (b"abc", ())
    for length in range(len(data)):
        with pytest.raises(Invalid, match="cut off"):
            read_wav(data[:length])


def test_refusals_name_the_cause():
    data = wav16(sine(440, 8000, 56000), 8000)
    with pytest.raises(TooLarge, match=r"lasts 7\.00 s, and the longest that fits is 5\.95 s"):
        import_wav(data, 11000, max_frames=65535)
    with pytest.raises(Invalid, match="too far"):
        import_wav(data, 2)
    with pytest.raises(Invalid, match="pipe"):
        read_wav(data[:4] + b"\xff" * 4 + data[8:])
    with pytest.raises(Invalid, match="compressed"):
        read_wav(data[:20] + b"\x11" + data[21:])
    with pytest.raises(Invalid, match="no sound"):
        read_wav(write_wav(b"", 8000))


def test_mutated_files_raise_only_our_error():
    rng, accepted = random.Random(3), 0
    for _ in range(600):
        data = bytearray(write_wav(rng.randbytes(64), 8000, channels=2))
        for _ in range(2):
            data[rng.randrange(44)] = rng.choice([0, 1, 3, 4, 32, 255])
        with contextlib.suppress(PopfsError):
            accepted += bool(import_wav(bytes(data), 11000, max_frames=65535))
    assert accepted > 10


@pytest.mark.parametrize(("tag", "kind"), [(b"RIFX", "big-endian"), (b"RF64", "RF64")])
def test_unusual_containers_are_named(tag, kind):
    with pytest.raises(Invalid, match=kind):
        read_wav(tag + write_wav(bytes(8), 8000)[4:])


def with_stated_length(data, extra):
    return data[:4] + struct.pack("<I", len(data) - 8 + extra) + data[8:]


@pytest.mark.parametrize(
    ("name", "frames"), [("pad_counted_not_written", 999), ("riff_is_filesize", 22050)]
)
def test_the_sloppy_samples_are_taken(samples, name, frames):
    assert read_wav((samples / f"faults/{name}.wav").read_bytes()).frames == frames


@pytest.mark.parametrize(("padded", "extra"), [(True, 8), (False, 0), (False, 1), (False, 9)])
def test_a_length_that_counts_padding_or_the_header_is_no_cut(padded, extra):
    data = write_wav(b"abc", 11000, bits=8)[: None if padded else -1]
    data = with_stated_length(data, extra)
    assert read_wav(data).samples == b"abc"
    for length in range(47):
        with pytest.raises(Invalid, match="cut off"):
            read_wav(data[:length])


def test_a_chunk_without_its_padding_does_not_hide_the_next():
    plain = write_wav(b"abcd", 11000, bits=8)
    data = with_stated_length(plain[:36] + b"note\3\0\0\0xyz" + plain[36:], 0)
    assert read_wav(data).samples == b"abcd"


def test_a_file_that_lost_its_loop_is_cut_off():
    data = write_wav(b"abcd", 11000, bits=8, loop_start=1)
    with pytest.raises(Invalid, match="cut off"):
        read_wav(data[: data.index(b"smpl")])
