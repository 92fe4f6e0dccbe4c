"""The sample ROM's samples, effects and songs."""

import math
from collections.abc import Sequence

from popfs.demo.art.music import (
    FANFARE,
    THEME,
    TICKS_AN_EIGHTH,
    DemoTune,
    chime,
    score_phrase,
)
from popfs.platforms.snes.assumptions import SAMPLE_RATE
from popfs.platforms.snes.formats.brr import BrrSample, encode_brr, write_bank
from popfs.platforms.snes.formats.catalog import EFFECT_SAMPLES, EFFECTS, MUSIC_SAMPLES, RomResource
from popfs.platforms.snes.formats.songs import CHANNELS, write_song

_TEMPO_UNITS_A_MINUTE = 300_000
_LOUDEST = 24000
_CYCLE = 128


def _instrument(sample: int, sustain_level: int, fading: int) -> bytes:
    quickest_attack, slow_decay = 0x0F, 0x20
    return bytes([sample, slow_decay | quickest_attack, sustain_level << 5 | fading]).ljust(
        11, b"\0"
    )


def _tone(harmonics: Sequence[float]) -> BrrSample:
    def at(phase: float) -> float:
        return sum(level * math.sin(n * phase) for n, level in enumerate(harmonics, 1))

    cycle = [round(_LOUDEST * at(math.tau * frame / _CYCLE)) for frame in range(_CYCLE)]
    return encode_brr(cycle * 2, _CYCLE)


def _song(tune: DemoTune, loop_to: int | None) -> bytes:
    tempo = round(_TEMPO_UNITS_A_MINUTE / (tune.tempo * 2 * TICKS_AN_EIGHTH))
    tracks = [
        [(1, f"T{tempo}H32I40J4K64V12@0=76Q15"), (1, score_phrase(tune.melody))],
        [(1, "V11@1=52Q14"), (1, score_phrase(tune.bass))],
    ]
    return write_song(tracks, _instrument(0, 5, 10) + _instrument(1, 3, 16), loop_to)


def content(resource: RomResource) -> bytes:
    if resource == EFFECT_SAMPLES:
        return write_bank([encode_brr([round(_LOUDEST * v) for v in chime(SAMPLE_RATE)], None)])
    if resource == MUSIC_SAMPLES:
        return write_bank([_tone((0.6, 0.1, 0.25, 0.05, 0.1)), _tone((0.75, 0.3, 0.1))])
    if resource == EFFECTS:
        effects = [(1, f"T64V14@0{notes}") for notes in ("O4C40", "O4C8E8G40", "O3G10C40")]
        return write_song([*[()] * (CHANNELS - 1), effects], _instrument(0, 7, 0))
    # As in the game, the ten songs after the first are the levels' themes.
    return _song(THEME, loop_to=1) if 4 <= resource.number <= 13 else _song(FANFARE, None)
