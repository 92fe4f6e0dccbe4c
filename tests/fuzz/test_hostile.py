"""Small files that stand for gigabytes or minutes are refused, and cost only one folder."""

import pytest

from popfs.errors import TooLarge
from tests.fuzz import hostile
from tests.support import MemoryImage


@pytest.mark.parametrize(
    ("make", "count", "folder", "cause"),
    [
        (hostile.dos_pictures, 250, "png", "bytes of pictures"),
        (hostile.dos_tunes, 20, "wav", "bytes of sound"),
        (hostile.dos_levels, 300, "levels", "300 levels"),
        (hostile.dos_levels, 300, "maps", "300 levels"),
        (hostile.pop2_empty_rows, 100, "png", "bytes of pictures"),
        (hostile.pc98_sprites, 40, "png", "16,385 files"),
        (hostile.pc98_albums, 30, "png", "bytes of pictures"),
        (hostile.pc98_levels, 30, "maps", "bytes of maps"),
        (hostile.pc98_long_songs, 20, "wav", "bytes of sound"),
        (hostile.pc98_busy_songs, 12, "text", "commands in all the songs"),
        (hostile.snes_long_songs, 20, "wav", "bytes of sound"),
        (hostile.snes_effects, 20, "wav", "bytes of sound"),
        (hostile.snes_busy_songs, 12, "mid", "commands in all the songs"),
        (hostile.snes_shared_junk, 20, "raw/sprites", "overlapping"),
    ],
)
def test_a_folder_past_its_limit_is_refused(make, count, folder, cause):
    assert MemoryImage.of(make(1)).names(folder)
    image = MemoryImage.of(make(count))
    with pytest.raises(TooLarge, match=f"^{folder}: .*{cause}"):
        image.names(folder)
    assert image.views("raw")


@pytest.mark.parametrize(
    ("make", "count", "cause"),
    [(hostile.mac_levels, 300, "300 levels"), (hostile.mac_shared_bytes, 9, "overlapping")],
)
def test_a_mac_file_cannot_claim_much_more_than_it_holds(make, count, cause):
    assert MemoryImage.of(make(2)).names("raw")
    with pytest.raises(TooLarge, match=cause):
        MemoryImage.of(make(count))


@pytest.mark.parametrize(
    ("make", "count", "cause"),
    [(hostile.dos_tunes, 8000, "40,000 resources"), (hostile.dos_midi, 10, "overlapping")],
)
def test_the_files_of_a_game_folder_count_together(make, count, cause):
    assert MemoryImage({"0.DAT": make(count)}).names("raw/0")
    with pytest.raises(TooLarge, match=cause):
        MemoryImage({f"{number}.DAT": make(count) for number in range(5)})


def test_the_pictures_of_a_game_folder_count_together():
    image = MemoryImage({f"{number}.DAT": hostile.dos_pictures(50) for number in range(3)})
    with pytest.raises(TooLarge, match="bytes of pictures"):
        image.names("png")
    image.delete("raw/0/res1.bin")
    assert len(image.names("raw/0")) == 49
