"""Small files that stand for gigabytes or minutes are refused, and cost only one folder."""

import pytest

from popfs.errors import TooLarge
from popfs.tree import Folder
from tests.fuzz import hostile
from tests.support import MemoryImage


def measure(image, folder):
    """Do what `ls -lR` does."""
    for name, node in image.tree.entries(folder).items():
        if isinstance(node, Folder):
            measure(image, f"{folder}/{name}")
        else:
            image.tree.size(f"{folder}/{name}")


@pytest.mark.parametrize(
    ("make", "count", "folder", "cause"),
    [
        (hostile.dos_tunes, 300, "wav", "bytes of rendered"),
        (hostile.dos_levels, 600, "levels", "600 levels"),
        (hostile.pop2_empty_rows, 300, "png", "bytes of pictures"),
        (hostile.pc98_sprites, 130, "png", "files"),
        (hostile.pc98_albums, 60, "png", "bytes of pictures"),
        (hostile.pc98_long_songs, 256, "wav", "bytes of rendered"),
        (hostile.pc98_busy_songs, 12, "text", "commands in all the songs"),
        (hostile.snes_effects, 256, "wav", "bytes of rendered"),
        (hostile.snes_busy_songs, 12, "mid", "commands in all the songs"),
        (hostile.snes_shared_junk, 20, "raw/sprites", "overlapping"),
    ],
)
def test_a_folder_past_its_limit_is_refused(make, count, folder, cause):
    assert MemoryImage.of(make(1)).names(folder)
    image = MemoryImage.of(make(count))
    with pytest.raises(TooLarge, match=f"^{folder}.*: .*{cause}"):
        measure(image, folder)
    assert image.views("raw")


@pytest.mark.parametrize(
    ("make", "count", "cause"),
    [(hostile.mac_levels, 600, "600 levels"), (hostile.mac_shared_bytes, 9, "overlapping")],
)
def test_a_mac_file_cannot_claim_much_more_than_it_holds(make, count, cause):
    assert MemoryImage.of(make(2)).names("raw")
    with pytest.raises(TooLarge, match=cause):
        MemoryImage.of(make(count))


@pytest.mark.parametrize(
    ("make", "count", "cause"),
    [(hostile.dos_tunes, 8000, "56,000 resources"), (hostile.dos_midi, 10, "overlapping")],
)
def test_the_files_of_a_game_folder_count_together(make, count, cause):
    assert MemoryImage({"0.DAT": make(count)}).names("raw/0")
    with pytest.raises(TooLarge, match=cause):
        MemoryImage({f"{number}.DAT": make(count) for number in range(7)})


def test_the_pictures_of_a_game_folder_count_together():
    image = MemoryImage({f"{number}.DAT": hostile.pop2_empty_rows(50) for number in range(5)})
    with pytest.raises(TooLarge, match="bytes of pictures"):
        measure(image, "png")
    image.delete("raw/0/shap/res1.bin")
    assert len(image.names("raw/0/shap")) == 49
