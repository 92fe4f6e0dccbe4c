"""ROMs as modders leave them: expanded, repointed, overflowed or padded."""

import json
import random

import pytest

from popfs.image.check import check
from popfs.media.wav import write_wav
from popfs.platforms.snes.rom.header import checksum_field
from tests.mounting import edited
from tests.platforms.snes.roms import CHECKSUM, SPARE, patched, png, pointer, pointing
from tests.support import MemoryImage


def with_checksum(rom):
    return rom[:CHECKSUM] + checksum_field(rom) + rom[CHECKSUM + 4 :]


@pytest.mark.parametrize(
    ("megabits", "field"), [(8, "01fefe01"), (12, "fffd0002"), (10, "fdfd0202"), (11, "fffd0002")]
)
def test_the_part_beyond_a_power_of_two_counts_as_often_as_it_is_mirrored(megabits, field):
    rom = bytearray(megabits << 17)
    rom[0x100000:0x100001] = b"\1" * (megabits > 8)
    assert checksum_field(rom).hex() == field


def expanded(rom, demo):
    return rom + b"\xff" * 0x80000


def repointed(rom, demo):
    """Sprite 4 is in the expansion, and its old bytes lie after sprite 3."""
    changes = {0x100000: demo.read("raw/sprites/0004.bin")} | pointing("sprites", 4, 0x100000)
    return patched(expanded(rom, demo), changes).stored()


def overflowed(rom, demo):
    """The last screen is in the spare area, before stale bytes."""
    moved = demo.read("raw/main/91.bin") + random.Random(1).randbytes(300)
    return patched(rom, {SPARE.start: moved} | pointing("main", 91, SPARE.start)).stored()


@pytest.mark.parametrize("change", [expanded, repointed, overflowed])
@pytest.mark.parametrize("padding", [b"", b"\x1a" * 512])
def test_a_mod_is_sound_and_takes_saves(demo, change, padding):
    image = MemoryImage.of(with_checksum(change(demo.stored(), demo)) + padding)
    before = image.stored()
    assert padding or [p for p in check(image.snapshot) if p.severity != "note"] == []
    assert image.game.space().free > demo.game.space().free - 2000
    image.write("levels/01.json", edited(image.read("levels/01.json")))
    picture = image.picture("png/sprites/0003.png")
    picture.paste(1, (0, 0, 9, 9))
    image.write("png/sprites/0003.png", png(picture))
    image.write("wav/samples/music/00.wav", write_wav(bytes(range(128)), 32000))
    assert image.picture("png/sprites/0003.png").tobytes() == picture.tobytes()
    assert "spikes" in json.loads(image.read("levels/01.json"))["rooms"]["1"]["tiles"][1][4]
    assert image.game.problems() == []
    assert image.stored().endswith(before[0x100000:])
    old = pointer(demo.stored(), "sprites", 4)
    assert image.stored()[old : old + 20] == before[old : old + 20]


def test_info_tells_of_an_expansion(demo):
    image = MemoryImage.of(expanded(demo.stored(), demo))
    assert image.game.details()["free_bytes"]["expansion"] == 0x80000


def test_sound_may_cross_a_bank(demo):
    bank = demo.read("raw/sound/02.bin")
    moved = {0x107FF0: bank} | pointing("sound", 2, 0x107FF0)
    image = patched(expanded(demo.stored(), demo), moved)
    assert "banks" not in image.game.audit()["failed_choices"]
