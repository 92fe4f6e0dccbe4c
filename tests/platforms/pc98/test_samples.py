"""The expected answers of a disk that another implementation made."""

import hashlib
import io
import json
import wave

import mido
import pytest
from PIL import Image

from popfs.media.synth import RELEASE_SECONDS
from tests.support import MemoryImage


@pytest.mark.parametrize("container", ["fdi", "d88", "nfd"])
@pytest.mark.parametrize("folder", ["raw", "unpacked"])
def test_bytes(synthetic, container, folder):
    image = MemoryImage.load(synthetic / f"game.{container}")
    lines = (synthetic / "expected" / f"{folder}.sha256").read_text().splitlines()
    found = {
        n: hashlib.sha256(image.read(f"{folder}/{n}")).hexdigest() for n in image.names(folder)
    }
    assert found == {name: digest for digest, name in map(str.split, lines)}
    assert image.game.problems() == []


def test_pictures(synthetic, sample):
    expected = synthetic / "expected"
    paths = {path.relative_to(expected).as_posix() for path in expected.rglob("*.png")}
    assert len(paths) > 100
    for path in paths:
        ours, theirs = sample.picture(path), Image.open(expected / path)
        assert (ours.size, ours.tobytes()) == (theirs.size, theirs.tobytes()), path
        assert ours.convert("RGBA").tobytes() == theirs.convert("RGBA").tobytes(), path


def answers(synthetic, name):
    return json.loads((synthetic / "expected" / name).read_text())


def test_levels(synthetic, sample):
    expected = answers(synthetic, "levels.json")
    assert sample.views("levels") == sorted(expected)
    for path, level in expected.items():
        ours = json.loads(sample.read(path))
        assert ours["start"] == level["start"]
        for number, room in level["rooms"].items():
            assert {key: ours["rooms"][number][key] for key in room} == room


def test_each_level_saved_over_another_gives_its_own_bytes(sample):
    for number in range(1, 16):
        sample.write("levels/00.json", sample.read(f"levels/{number:02}.json"))
        assert sample.read("unpacked/LEV00.MAP") == sample.read(f"unpacked/LEV{number:02}.MAP")


def onsets(midi):
    """For each channel that plays, the seconds and the semitones above the C of octave 0."""
    now, channels = 0, {}
    for message in midi:
        now += message.time
        if message.type == "note_on" and message.velocity:
            channels.setdefault(message.channel, []).append((now, message.note - 12))
    return [channels[number] for number in sorted(channels)]


def test_songs(synthetic, sample):
    expected = answers(synthetic, "songs.json")
    assert sample.views("mid") == sorted(expected)
    for path, tracks in expected.items():
        midi = mido.MidiFile(file=io.BytesIO(sample.read(path)))
        for ours, theirs in zip(onsets(midi), tracks, strict=True):
            assert [key for _, key in ours] == [key for _, key in theirs], path
            assert [at for at, _ in ours] == pytest.approx([at for at, _ in theirs], abs=0.002)
        name = path.removeprefix("mid/").removesuffix(".mid")
        assert sample.read(f"text/{name}.mml").count(b"\nchannel ") == len(tracks)
        with wave.open(io.BytesIO(sample.tree.content(f"wav/{name}.wav").read(0, 44))) as sound:
            seconds = sound.getnframes() / sound.getframerate()
        assert seconds == pytest.approx(midi.length + RELEASE_SECONDS, abs=0.01)


def test_the_user_disk(synthetic):
    image, expected = MemoryImage.load(synthetic / "user.fdi"), answers(synthetic, "user-disk.json")
    ours = json.loads(image.read("saves/slots.json")) | json.loads(image.read("saves/records.json"))
    assert list(ours["created"].values()) == list(expected["created"].values())
    for table, empty in (("slots", "level"), ("records", "minutes")):
        for found, wanted in zip(ours[table], expected[table], strict=True):
            assert found == found | (wanted or {empty: 0})
    bits = {"none": 0, "up": 1, "down": 2, "left": 4, "right": 8, "space": 16, "shift": 32}
    for path, pairs in expected["replays"].items():
        steps = json.loads(image.read(path))["steps"][: len(pairs)]
        assert [[sum(map(bits.get, s["keys"].split("+"))), s["count"]] for s in steps] == pairs


@pytest.mark.parametrize("name", ["game.d88", "user.fdi"])
def test_saving_what_is_there_changes_nothing(synthetic, name):
    image = MemoryImage.load(synthetic / name)
    original = image.stored()
    folders = {"levels", "palettes", "replays", "saves", "unpacked"} & set(image.names())
    for path in (path for folder in folders for path in image.views(folder)):
        image.write(path, image.read(path))
        assert image.stored() == original, path
