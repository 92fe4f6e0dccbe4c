"""The ROM's songs, and the files of `wav/effects/`."""

from functools import partial

from popfs import limits
from popfs.errors import TooLarge
from popfs.media import synth
from popfs.media.score import (
    Score,
    Song,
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
    RomResource,
)
from popfs.platforms.snes.formats.reader import ByteReader
from popfs.platforms.snes.formats.songs import encode_song, read_song
from popfs.platforms.snes.rom.contents import Rom
from popfs.platforms.snes.rom.store import store
from popfs.platforms.snes.views.samples import spare_memory
from popfs.tree import Edit, Node, StoredResource

_MOST_EFFECTS = 256


def _stream(score: Score, bank: bytes) -> synth.SoundStream:
    samples = read_bank(ByteReader(bank))

    def sample(number: int) -> synth.Sample | None:
        if number >= len(samples):
            return None
        return synth.Sample(samples[number].pcm, samples[number].loop_start)

    return synth.sampler_stream(score, b"".join(score.instruments), sample)


def _score(data: bytes) -> Score:
    return read_song(ByteReader(data))


def _store(rom: Rom, resource: RomResource, song: Song) -> Edit:
    data, old = encode_song(song), len(rom.stored(resource))
    spare, longest = spare_memory(rom)
    most = spare + (old if resource == EFFECTS else longest)
    if len(data) > max(most, old):
        raise TooLarge(
            f"the song is {len(data) - most:,} bytes too large: it has {len(data):,}, "
            f"and the sound memory has room for {most:,} at most"
        )
    warnings = []
    if (more := len(data) - most + spare) > 0:
        warnings.append(
            f"it needs {more:,} more bytes of sound memory; how much is spare is not known"
        )
    return store(rom, resource, data, warnings)


def songs(rom: Rom, with_effects: bool = False) -> list[StoredSong]:
    bank = rom.window(MUSIC_SAMPLES)
    return [
        StoredSong(
            song.stem,
            StoredResource(song.path, rom.window(song), partial(store, rom, song)),
            _score,
            lambda data: _stream(_score(data), bank),
            partial(_store, rom, song),
            bank,
        )
        for song in rom.resources(SOUND, Kind.SONG)
        if with_effects or song != EFFECTS
    ]


def effect_entries(rom: Rom) -> dict[str, Node]:
    scores, bank = split_effects(_score(rom.window(EFFECTS))), rom.window(EFFECT_SAMPLES)
    limits.enforce(len(scores), _MOST_EFFECTS, "sound effects")
    enforce_scores(scores, lambda score: score)
    return {
        f"{number:02}.wav": synth.sound_view(
            (rom.window(EFFECTS), bank),
            partial(_stream, score, bank),
            resource=EFFECTS.path,
            part=f"{number:02}",
        )
        for number, score in enumerate(scores)
    }
