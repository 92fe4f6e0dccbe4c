"""A stored score as files in `mid/`, `text/` and `wav/`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from popfs.errors import verify
from popfs.lazy import lazy_imports
from popfs.media.score import (
    Score,
    Song,
    Track,
    enforce_scores,
    perform,
    score_midi,
    score_text,
    score_warnings,
    song_of,
    write_parts,
)
from popfs.media.synth import SoundStream, sound_view
from popfs.tree import NO_CHANGE, Edit, Node, SaveOrder, StoredResource, View
from popfs.tree.findings import Finding

with lazy_imports():
    from popfs.media.score import from_midi, from_text


@dataclass(frozen=True, slots=True)
class StoredSong:
    """A song in an image, with all that its files are made from."""

    name: str
    resource: StoredResource
    read_score: Callable[[bytes], Score]
    render: Callable[[bytes], SoundStream]
    store: Callable[[Song], Edit]
    samples: bytes = b""
    """The bank that it plays from, if that is stored apart."""

    def score(self) -> Score:
        return self.read_score(self.resource.read())


def _save(stored: StoredSong, song: Song, warnings: list[str]) -> Edit:
    old, edit = stored.score(), NO_CHANGE
    if song != song_of(old):
        data, starts = write_parts(list(song.parts.values()), 0)
        new = Score(old.dialect, data, tuple(map(Track, song.parts, starts)))
        verify(song_of(new).parts == song.parts, "the song")
        perform(new)  # This refuses a song that is too long to play.
        edit = stored.store(song)
    return edit.with_warnings(*warnings)


def _lint(song: StoredSong) -> list[str]:
    score = song.score()
    used = {note.instrument for notes in perform(score).notes.values() for note in notes}
    missing = sorted(n for n in used if n is not None and n >= len(score.instruments))
    word = score.dialect.instrument_word
    return score_warnings(score) + [
        Finding("missing-instrument", f"the song plays @{number}, but has no such {word}")
        for number in missing
    ]


def midi_entries(songs: Sequence[StoredSong]) -> dict[str, Node]:
    def view(song: StoredSong) -> View:
        def encode(data: bytes) -> Edit:
            if data == score_midi(score := song.score()):
                return NO_CHANGE
            return _save(song, *from_midi.from_midi(data, score))

        # MIDI loses the most, so a save of the same song's text comes first.
        return song.resource.view(lambda _: score_midi(song.score()), encode, order=SaveOrder.LAST)

    enforce_scores(songs, StoredSong.score)
    return {f"{song.name}.mid": view(song) for song in songs}


def text_entries(songs: Sequence[StoredSong]) -> dict[str, Node]:
    def view(song: StoredSong) -> View:
        def encode(text: bytes) -> Edit:
            score = song.score()
            new, warnings = from_text.from_text(text, score.dialect, song_of(score))
            return _save(song, new, warnings)

        return song.resource.view(
            lambda _: score_text(song.score()), encode, lint=lambda: _lint(song), delimited=False
        )

    enforce_scores(songs, StoredSong.score)
    return {f"{song.name}.mml": view(song) for song in songs}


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
