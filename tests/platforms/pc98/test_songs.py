import io
import wave

import numpy as np
import pytest

from popfs.errors import Invalid
from popfs.platforms.pc98.formats.songs import read_score, write_song
from tests.platforms.pc98.disks import image_of


def heard(image, path):
    with wave.open(io.BytesIO(image.read(path))) as sound:
        return np.frombuffer(sound.readframes(sound.getnframes()), "<i2"), sound.getframerate()


def test_the_header_skips_unused_channels():
    score = read_score(bytes.fromhex("0000 0000 2a 1000 2000 3000"))
    assert [(score.place(track), track.start) for track in score.tracks] == [
        ("channel SSG2", 0x10),
        ("channel FM1", 0x20),
        ("channel FM3", 0x30),
    ]


@pytest.mark.parametrize(("tone", "hertz"), [(0, 440), (1, 880)])
def test_a_song_plays_its_own_tones(tone, hertz):
    tones = [
        bytes.fromhex(f"07 010101{multiple:02} 7f7f7f00 1f1f1f1f 00000000 00000000 0f0f0f0f")
        + bytes(6)
        for multiple in (1, 2)
    ]
    image = image_of({"A.MUS": write_song({3: [(2, f"T99@{tone}V15O4A16")]}, tones)})
    samples, rate = heard(image, "wav/A.wav")
    loudest = np.abs(np.fft.rfft(samples)).argmax() * rate / len(samples)
    assert loudest == pytest.approx(hertz, abs=2)


@pytest.mark.parametrize("path", ["mid/A.mid", "text/A.mml", "wav/A.wav"])
@pytest.mark.parametrize("data", [b"x", bytes(9), bytes.fromhex("0000 0000 01 ffff")])
def test_a_broken_song_keeps_its_raw_file(path, data):
    image = image_of({"A.MUS": data})
    with pytest.raises(Invalid):
        image.read(path)
    assert image.read("raw/A.MUS") == data


def test_the_demo_fanfare_is_audible(demo):
    samples, _ = heard(demo, "wav/CLEAR.wav")
    assert 3000 < np.abs(samples).max() < 32000
