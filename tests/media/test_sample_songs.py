"""Every song of the samples, through its platform's tree."""

import io
import json
import struct

import mido
import numpy as np
import pytest

from popfs.media.synth import RELEASE_SECONDS
from tests.support import MemoryImage


def midi_file(image, path):
    return mido.MidiFile(file=io.BytesIO(image.read(path)))


def seconds_of_clean_sound(image, path):
    data = image.read(path)
    sound = np.frombuffer(data, "<i2", offset=44) / 32768
    assert 0.05 < np.abs(sound).max() < 0.9, path
    assert 0.003 < sound.std() < 0.3, path
    assert sound[-1] == 0, path
    return (len(data) - 44) / struct.unpack_from("<I", data, 28)[0]


@pytest.mark.parametrize("name", ["pc98-synthetic/game.fdi", "snes-synthetic/game-us.sfc"])
def test_scores_have_the_expected_notes(samples, name):
    image = MemoryImage.load(samples / name)
    expected = json.loads((samples / name).with_name("expected").joinpath("songs.json").read_text())
    assert sorted(image.views("mid")) == sorted(expected)
    for path, tracks in expected.items():
        now, channels = 0, {}
        for message in midi_file(image, path):
            now += message.time
            if message.type == "note_on":
                channels.setdefault(message.channel, []).append((now, message.note - 12))
        for channel, track in zip(sorted(channels), tracks, strict=True):
            np.testing.assert_allclose(channels[channel], track, atol=0.001, err_msg=path)


@pytest.mark.parametrize(
    ("name", "folder", "count", "release"),
    [
        ("pc98-synthetic/game.fdi", "wav", 26, RELEASE_SECONDS),
        ("snes-synthetic/game-us.sfc", "wav/music", 34, RELEASE_SECONDS),
        ("dos-game/MIDISND1.DAT", "wav", 16, RELEASE_SECONDS),
        ("dos-game/MIDISND2.DAT", "wav", 6, RELEASE_SECONDS),
        ("dos-game/IBM_SND2.DAT", "wav", 13, 0),
    ],
)
def test_every_song_is_audible_and_as_long_as_its_midi_file(samples, name, folder, count, release):
    image = MemoryImage.load(samples / name, beside=True)
    names = image.names(folder)
    assert len(names) == count
    for wav in names:
        length = midi_file(image, f"mid/{wav.removesuffix('.wav')}.mid").length
        seconds = seconds_of_clean_sound(image, f"{folder}/{wav}")
        assert seconds == pytest.approx(length + release, abs=0.002), wav


def test_every_snes_effect_is_audible(samples):
    image = MemoryImage.load(samples / "snes-synthetic/game-us.sfc")
    lengths = [seconds_of_clean_sound(image, path) for path in image.views("wav/effects")]
    assert len(lengths) == 24
    assert lengths[0] == pytest.approx(8 * 64 * 0.0002 + RELEASE_SECONDS, abs=0.001)
