"""A stored score as files in `mid/`, `text/` and `wav/`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from popfs.media.score import Score, enforce_scores, score_midi, score_text, score_warnings
from popfs.media.synth import SoundStream, sound_view
from popfs.tree import Node, StoredResource, View


@dataclass(frozen=True, slots=True)
class StoredSong:
    """A song in an image, with all that its files are made from."""

    name: str
    resource: StoredResource
    read_score: Callable[[bytes], Score]
    render: Callable[[bytes], SoundStream]
    samples: bytes = b""
    """The bank that it plays from, if that is stored apart."""

    def score(self) -> Score:
        return self.read_score(self.resource.read())


def _score_entries(
    songs: Sequence[StoredSong], extension: str, convert: Callable[[Score], bytes], lint: bool
) -> dict[str, Node]:
    def view(song: StoredSong) -> View:
        warnings = (lambda: score_warnings(song.score())) if lint else None
        return song.resource.view(lambda _: convert(song.score()), lint=warnings)

    enforce_scores(songs, StoredSong.score)
    return {song.name + extension: view(song) for song in songs}


def midi_entries(songs: Sequence[StoredSong], lint: bool = False) -> dict[str, Node]:
    return _score_entries(songs, ".mid", score_midi, lint)


def text_entries(songs: Sequence[StoredSong], lint: bool = False) -> dict[str, Node]:
    return _score_entries(songs, ".mml", score_text, lint)


def wav_entries(songs: Sequence[StoredSong]) -> dict[str, Node]:
    def view(song: StoredSong) -> View:
        resource = song.resource
        return sound_view(
            (resource.stored, song.samples),
            lambda: song.render(resource.read()),
            resource=resource.raw_path,
        )

    enforce_scores(songs, StoredSong.score)
    return {f"{song.name}.wav": view(song) for song in songs}
