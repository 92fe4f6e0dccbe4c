"""The disk's songs."""

from collections.abc import Sequence

from popfs.media.song_views import StoredSong
from popfs.platforms.pc98.disk.game_disk import DiskFile
from popfs.platforms.pc98.formats.songs import read_score, render


def songs(files: Sequence[DiskFile]) -> list[StoredSong]:
    return [StoredSong(file.stem, file, read_score, render) for file in files]
