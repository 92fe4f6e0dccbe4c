"""The files of `mid/`, `text/`, `wav/music/` and `wav/effects/`. All are read-only."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from popfs import limits
from popfs.media import synth
from popfs.media.score import (
    Score,
    enforce_scores,
    score_midi,
    score_text,
    score_warnings,
    split_effects,
)
from popfs.platforms.snes.brr import read_bank
from popfs.platforms.snes.catalog import (
    EFFECT_SAMPLES,
    EFFECTS,
    MUSIC_SAMPLES,
    SOUND,
    Kind,
    Resource,
)
from popfs.platforms.snes.reader import Reader
from popfs.platforms.snes.rom import Rom
from popfs.platforms.snes.songs import Song, read_song
from popfs.tree import Node, View

_MOST_EFFECTS = 256


def _song(rom: Rom, resource: Resource) -> Song:
    return read_song(Reader(rom.window(resource)))


def _score(rom: Rom, resource: Resource) -> Score:
    return _song(rom, resource).score


def _songs(rom: Rom) -> list[Resource]:
    songs = [resource for resource in rom.resources(SOUND, Kind.SONG) if resource != EFFECTS]
    enforce_scores(songs, partial(_score, rom))
    return songs


def _score_view(rom: Rom, resource: Resource, convert: Callable[[Score], bytes]) -> View:
    return View(
        (rom.window(resource),),
        lambda: convert(_score(rom, resource)),
        resource=resource.path,
    )


def midi_entries(rom: Rom) -> dict[str, Node]:
    return {f"{song.stem}.mid": _score_view(rom, song, score_midi) for song in _songs(rom)}


def text_entries(rom: Rom) -> dict[str, Node]:
    def view(song: Resource) -> View:
        shown = _score_view(rom, song, score_text)
        return replace(shown, lint=lambda: score_warnings(_score(rom, song)))

    effects = [EFFECTS] if EFFECTS in rom.addresses else []
    return {f"{song.stem}.mml": view(song) for song in (*effects, *_songs(rom))}


def _stream(song: Song, bank: bytes) -> synth.SoundStream:
    samples = read_bank(Reader(bank))

    def sample(number: int) -> synth.Sample | None:
        if number >= len(samples):
            return None
        return synth.Sample(samples[number].pcm, samples[number].loop_start)

    return synth.sampler_stream(song.score, song.instruments, sample)


def music_entries(rom: Rom) -> dict[str, Node]:
    bank = rom.window(MUSIC_SAMPLES)

    def view(song: Resource) -> View:
        return synth.sound_view(
            (rom.window(song), bank), lambda: _stream(_song(rom, song), bank), resource=song.path
        )

    return {f"{song.stem}.wav": view(song) for song in _songs(rom)}


def effect_entries(rom: Rom) -> dict[str, Node]:
    effects, bank = _song(rom, EFFECTS), rom.window(EFFECT_SAMPLES)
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
