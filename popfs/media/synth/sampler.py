"""SNES music: samples played at a note's pitch, through the sound chip's envelope and echo."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from popfs.media.score import Note, Performance
from popfs.media.synth import assumptions
from popfs.media.synth.echo import with_echo
from popfs.media.synth.instruments import Envelope, Instrument, Sample
from popfs.media.synth.signal import SNES_RATE, Sound
from popfs.media.synth.waves import PERIODS, Wave, envelope_points, noise, tuned

_GAIN = 0.8
_PIECE = 8192
_RELEASE = 256
"""The frames that a released note takes to fall from full level to nothing."""
_UNIT_PITCH = 0x1000


@dataclass(frozen=True, slots=True)
class _Voice:
    """One note. Times are in frames."""

    start: int
    released: int
    end: int
    attack_start: int
    wave: Wave
    position: float
    step: float
    envelope: tuple[Sound, Sound]
    gains: tuple[float, float]

    def add_to(self, piece: Sound, piece_start: int) -> None:
        first, last = max(self.start, piece_start), min(self.end, piece_start + len(piece))
        frames = np.arange(first, last)
        level = np.interp(np.minimum(frames, self.released) - self.attack_start, *self.envelope)
        level = np.maximum(level - np.maximum(frames - self.released, 0) / _RELEASE, 0)
        sound = self.wave.at(self.position + (frames - self.start) * self.step) * level
        piece[first - piece_start : last - piece_start] += np.outer(sound, self.gains)


def _step(note: Note, wave: Wave) -> float:
    if note.noise is not None:
        return 1 / PERIODS[note.noise] if note.noise else 0
    return max(2 ** ((note.key - wave.root_key) / 12) + note.detune / _UNIT_PITCH, 0)


def _gains(note: Note) -> tuple[float, float]:
    gain = _GAIN * assumptions.VOLUME_CURVE[note.volume]
    return gain * min(note.balance / 64, 1), gain * min((127 - note.balance) / 63, 1)


def render(
    performance: Performance,
    instruments: Sequence[Instrument],
    sample: Callable[[int], Sample | None],
) -> Iterator[Sound]:
    @cache
    def wave_of(number: int) -> Wave | None:
        found = sample(number)
        return tuned(found) if found and len(found.pcm) > 1 else None

    points: Callable[[Envelope], tuple[Sound, Sound]] = cache(envelope_points)

    def voices(notes: Sequence[Note]) -> Iterator[_Voice]:
        before = None
        for note, after in zip(notes, [*notes[1:], None], strict=True):
            before = before if note.slurred else None
            if (number := note.instrument or 0) >= len(instruments):
                continue
            wave = wave_of(instruments[number].sample) if note.noise is None else noise()
            if wave is None:
                continue
            start = round(performance.time(note.tick) * SNES_RATE)
            released = round(performance.time(note.tick + note.held) * SNES_RATE)
            before = _Voice(
                start,
                released,
                released if after and after.slurred else released + _RELEASE,
                before.attack_start if before else start,
                wave,
                before.position + (start - before.start) * before.step if before else 0,
                _step(note, wave),
                points(instruments[number].envelope),
                _gains(note),
            )
            yield before

    channels = map(voices, performance.notes.values())
    return with_echo(_mixed(heapq.merge(*channels, key=lambda voice: voice.start)), performance)


def _mixed(voices: Iterator[_Voice]) -> Iterator[Sound]:
    sounding: list[_Voice] = []
    upcoming, start = next(voices, None), 0
    while True:
        while upcoming and upcoming.start < start + _PIECE:
            sounding.append(upcoming)
            upcoming = next(voices, None)
        piece = np.zeros((_PIECE, 2))
        for voice in sounding:
            voice.add_to(piece, start)
        yield piece
        start += _PIECE
        sounding = [voice for voice in sounding if voice.end > start]
