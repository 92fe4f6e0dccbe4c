"""The disk's songs."""

from collections.abc import Sequence
from functools import partial

from popfs.media.score import Song
from popfs.media.song_views import StoredSong
from popfs.platforms.pc98.disk.game_disk import DiskFile
from popfs.platforms.pc98.formats.songs import encode_song, read_score, render
from popfs.tree import Edit

_LARGEST_KNOWN = 3767
"""The size of the game's END2.MUS."""


def _store(file: DiskFile, song: Song) -> Edit:
    data = encode_song(song)
    if len(data) <= max(len(file.stored), _LARGEST_KNOWN):
        return file.save(data)
    return file.save(
        data, f"the song has {len(data):,} bytes; how many the game can load is not known"
    )


def songs(files: Sequence[DiskFile]) -> list[StoredSong]:
    return [StoredSong(f.stem, f, read_score, render, partial(_store, f)) for f in files]
