"""Without soxr or ymfm, popfs works and names what is missing."""

import pytest

from popfs.media.wav import read_wav, wav_header
from tests.mounting import patched, run

SONG = "wav/MUSIC1.wav"


def without(*libraries):
    return patched(f"import sys; sys.modules.update(dict.fromkeys({libraries}))")


@pytest.mark.parametrize("library", ["soxr", "ymfm"])
def test_fm_music_names_the_library(library, disk, tmp_path):
    assert f"package {library}" in run(*without(library), "cat", disk, SONG, status=1).stderr
    result = run(*without(library), "extract", disk, tmp_path / "work", "wav", "levels")
    assert result.stderr.count(f"package {library}") == 1
    assert (tmp_path / "work/levels/01.json").exists() and not (tmp_path / "work" / SONG).exists()


def test_only_a_change_of_rate_is_refused(games, tmp_path):
    command, game, file = without("soxr", "ymfm"), games / "dos", tmp_path / "new.wav"
    assert "0 errors" in run(*command, "check", game).stdout
    path = "wav/DIGISND1/res10003.wav"

    def put(rate, status):
        file.write_bytes(wav_header(500, rate, channels=2) + b"\0\x40" * 1000)
        return run(*command, "put", game, path, file, status=status).stderr

    def stored():
        return read_wav(run(*command, "cat", game, path, text=False, errors=None).stdout)

    before = stored()
    assert "soxr, which is not installed; save the sound at" in put(96_000, 1)
    assert stored() == before
    put(before.rate, 0)
    assert stored().samples == b"\xc0" * 500


def test_a_library_that_does_not_load_is_named(disk, tmp_path):
    (tmp_path / "ymfm.py").write_text("raise ImportError('DLL load failed')")
    result = run(*patched(""), "cat", disk, SONG, status=1, cwd=tmp_path)
    assert "ymfm-py, which does not load (DLL load failed)" in result.stderr
