"""The ROM's songs, and the files of `wav/effects/`."""

from functools import partial

from popfs import limits
from popfs.media import synth
from popfs.media.score import (
    enforce_scores,
    split_effects,
)
from popfs.media.song_views import StoredSong
from popfs.platforms.snes.formats.brr import read_bank
from popfs.platforms.snes.formats.catalog import (
    EFFECT_SAMPLES,
    EFFECTS,
    MUSIC_SAMPLES,
    SOUND,
    Kind,
)
from popfs.platforms.snes.formats.reader import ByteReader
from popfs.platforms.snes.formats.songs import Song, read_song
from popfs.platforms.snes.rom.contents import Rom
from popfs.platforms.snes.rom.store import store
from popfs.tree import Node, StoredResource

_MOST_EFFECTS = 256


def _stream(song: Song, bank: bytes) -> synth.SoundStream:
    samples = read_bank(ByteReader(bank))

    def sample(number: int) -> synth.Sample | None:
        if number >= len(samples):
            return None
        return synth.Sample(samples[number].pcm, samples[number].loop_start)

    return synth.sampler_stream(song.score, song.instruments, sample)


def _song(data: bytes) -> Song:
    return read_song(ByteReader(data))


def songs(rom: Rom, with_effects: bool = False) -> list[StoredSong]:
    bank = rom.window(MUSIC_SAMPLES)
    return [
        StoredSong(
            song.stem,
            StoredResource(song.path, rom.window(song), partial(store, rom, song)),
            lambda data: _song(data).score,
            lambda data: _stream(_song(data), bank),
            bank,
        )
        for song in rom.resources(SOUND, Kind.SONG)
        if with_effects or song != EFFECTS
    ]


def effect_entries(rom: Rom) -> dict[str, Node]:
    effects, bank = _song(rom.window(EFFECTS)), rom.window(EFFECT_SAMPLES)
    scores = split_effects(effects.score)
    limits.enforce(len(scores), _MOST_EFFECTS, "sound effects")
    enforce_scores(scores, lambda score: score)
    return {
        f"{number:02}.wav": synth.sound_view(
            (rom.window(EFFECTS), bank),
            partial(_stream, Song(score, effects.instruments), bank),
            resource=EFFECTS.path,
            part=f"{number:02}",
        )
        for number, score in enumerate(scores)
    }
