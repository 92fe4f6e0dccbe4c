"""The files of `mid/`, `text/`, `wav/music/` and `wav/effects/`. All are read-only."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from popfs import limits
from popfs.media import synth
from popfs.media.score import Score, score_midi, score_text, score_warnings, split_effects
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


def _songs(rom: Rom) -> list[Resource]:
    return [resource for resource in rom.resources(SOUND, Kind.SONG) if resource != EFFECTS]


def _score_view(rom: Rom, resource: Resource, convert: Callable[[Score], bytes]) -> View:
    return View(
        (rom.window(resource),),
        lambda: convert(_song(rom, resource).score),
        resource=resource.path,
    )


def midi_entries(rom: Rom) -> dict[str, Node]:
    return {f"{song.stem}.mid": _score_view(rom, song, score_midi) for song in _songs(rom)}


def text_entries(rom: Rom) -> dict[str, Node]:
    def view(song: Resource) -> View:
        shown = _score_view(rom, song, score_text)
        return replace(shown, lint=lambda: score_warnings(_song(rom, song).score))

    return {f"{song.stem}.mml": view(song) for song in rom.resources(SOUND, Kind.SONG)}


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
    return {
        f"{number:02}.wav": synth.sound_view(
            (rom.window(EFFECTS), bank),
            partial(_stream, Song(score, effects.instruments), bank),
            resource=EFFECTS.path,
            part=f"{number:02}",
        )
        for number, score in enumerate(scores)
    }
