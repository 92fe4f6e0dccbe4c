import random

import pytest

from popfs.errors import TooLarge
from popfs.media.picture import Picture
from popfs.platforms.dos.formats import lzg, picture, rle


def test_what_repeats_only_beyond_the_window_is_refused_without_packing():
    tile = bytes(random.Random(1).choices(range(16), k=10007))
    with pytest.raises(TooLarge, match="far more"):
        picture.encode(Picture(1600, 1200, (tile * 200)[: 1600 * 1200]))


@pytest.mark.parametrize("longest", [3, 66, 128])
def test_the_estimate_spares_what_the_packers_can_fit(monkeypatch, longest):
    chance = random.Random(longest)
    runs, copies = b"", chance.randbytes(1024)
    while len(runs) < 30000:
        runs += chance.randbytes(1) * chance.randint(2, longest)
        copies += copies[-chance.randint(130, 1024) :][: chance.randint(3, longest)]
    for data in (runs, copies):
        monkeypatch.setattr(picture, "LARGEST", min(len(lzg.pack(data)), len(rle.pack(data))))
        assert not picture.is_far_too_large(data, window_bits=11)
