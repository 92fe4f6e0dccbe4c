"""DOS music: MIDI events on the OPL2, handled as the games' AdLib drivers handle them.

A driver knows notes, programs and one message that transposes. PoP2's also knows pitch bends.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from popfs.lazy import lazy_imports
from popfs.media import midi
from popfs.media.synth.chip import RegisterWrite, run
from popfs.media.synth.drivers import CHANNELS, GAME_MESSAGE, FmDriver
from popfs.media.synth.instruments import OplInstrument
from popfs.media.synth.signal import Sound

with lazy_imports():
    import ymfm

_CLOCK = 3_579_545
_GAIN = np.float32(1.3 / 32768)
_VOICES = 9
_MODULATORS = (0, 1, 2, 8, 9, 10, 16, 17, 18)
_CARRIER = 3
_OPERATOR_REGISTERS = (0x20, 0x40, 0x60, 0x80, 0xE0)
_TEST, _LEVEL, _PITCH_LOW, _PITCH_HIGH, _CONNECTION = 0x01, 0x40, 0xA0, 0xB0, 0xC0
_ALL_WAVEFORMS = _KEY_ON = 0x20
_TRANSPOSE = (GAME_MESSAGE + b"\0\0", GAME_MESSAGE + b"\1\0")
_DATA_ENTRY, _PARAMETER = 6, 100
_NO_BEND = 0x2000

Registers = Iterator[tuple[int, int]]


def _pitch(semitones_above_440: float) -> int:
    """The block above the ten bits of the frequency number."""
    number = 440 * 2 ** (semitones_above_440 / 12) * 72 / _CLOCK * 2**20
    block = min(max(round(number).bit_length() - 10, 0), 7)
    return block << 10 | min(round(number / 2**block), 0x3FF)


def _level(stored: int, velocity: int) -> int:
    level = ((stored & 0x3F) + 64) * 225 // (velocity + 161) - 64
    return stored & 0xC0 | min(max(level, 0), 0x3F)


class _Voices:
    def __init__(self, bank: Sequence[OplInstrument], driver: FmDriver) -> None:
        self.bank = bank
        self.driver = driver
        self.programs = driver.first_programs(len(bank))
        self.transposition = 0
        self.bends = [0.0] * CHANNELS
        """In semitones."""
        self.bend_range = 12
        self.takes_bend_range = False
        self.playing: list[tuple[int, int] | None] = [None] * _VOICES
        """Each voice's channel and key."""
        self.loaded: list[OplInstrument | None] = [None] * _VOICES
        self.pitches = [0] * _VOICES
        self.last_voice = 0

    def handle(self, event: midi.MidiEvent) -> Registers:
        kind, channel, data = event.status & 0xF0, event.status & 0xF, event.data
        if kind == midi.NOTE_ON and data[1]:
            yield from self._start(channel, data[0], data[1])
        elif kind in (midi.NOTE_ON, midi.NOTE_OFF) and (channel, data[0]) in self.playing:
            yield self.release(self.playing.index((channel, data[0])))
        elif kind == midi.PROGRAM:
            present = self.programs[channel]
            self.programs[channel] = self.driver.program(data[0], present, len(self.bank))
        elif event.status == midi.SYSEX and len(data) == 7 and data.startswith(_TRANSPOSE):
            self.transposition = self.driver.transposition(data[5])
        elif kind == midi.CONTROL and tuple(data) == (_PARAMETER, 0):
            self.takes_bend_range = True
        elif kind == midi.CONTROL and data[0] == _DATA_ENTRY and self.takes_bend_range:
            self.bend_range = data[1]
        elif kind == midi.BEND and self.driver.bends:
            self.bends[channel] = ((data[1] << 7 | data[0]) / _NO_BEND - 1) * self.bend_range
            for voice, note in enumerate(self.playing):
                if note and note[0] == channel:
                    yield from self._tune(voice, *note)

    def release(self, voice: int) -> tuple[int, int]:
        self.playing[voice] = None
        return _PITCH_HIGH + voice, self.pitches[voice] >> 8

    def _tune(self, voice: int, channel: int, key: int) -> Registers:
        sounded, lowest = key + self.transposition + self.bends[channel], self.driver.lowest_key
        if sounded < lowest:
            sounded = lowest + (sounded - lowest) % 12
        self.pitches[voice] = pitch = _pitch(sounded - self.driver.key_of_440)
        yield _PITCH_LOW + voice, pitch & 0xFF
        yield _PITCH_HIGH + voice, _KEY_ON | pitch >> 8

    def _start(self, channel: int, key: int, velocity: int) -> Registers:
        # Voices take turns, which lets released notes ring. With none free, the note is dropped.
        turns = [(self.last_voice + step) % _VOICES for step in range(1, _VOICES + 1)]
        voice = next((voice for voice in turns if self.playing[voice] is None), None)
        if not self.driver.searches_from_last_voice:
            self.last_voice = turns[0]
        elif voice is not None:
            self.last_voice = voice
        if voice is None:
            return
        self.playing[voice] = channel, key
        instrument, slot = self.bank[self.programs[channel]], _MODULATORS[voice]
        if self.loaded[voice] != instrument:
            self.loaded[voice] = instrument
            yield _CONNECTION + voice, instrument.connection
            for number, register in enumerate(_OPERATOR_REGISTERS):
                yield register + slot, instrument.modulator[number]
                yield register + slot + _CARRIER, instrument.carrier[number]
        if self.driver.scales_both_operators and instrument.is_additive:
            yield _LEVEL + slot, _level(instrument.modulator[1], velocity)
        yield _LEVEL + slot + _CARRIER, _level(instrument.carrier[1], velocity)
        yield from self._tune(voice, channel, key)


def _writes(song: midi.Midi, voices: _Voices) -> Iterator[RegisterWrite]:
    seconds = 0.0
    yield RegisterWrite(seconds, _TEST, _ALL_WAVEFORMS)
    for seconds, event in song.timeline():
        for register, value in voices.handle(event):
            yield RegisterWrite(seconds, register, value)
    for voice in range(_VOICES):
        yield RegisterWrite(seconds, *voices.release(voice))


def render(song: midi.Midi, bank: Sequence[OplInstrument], driver: FmDriver) -> Iterator[Sound]:
    chip, writes = ymfm.YM3812(clock=_CLOCK), _writes(song, _Voices(bank, driver))
    return run(chip, writes, lambda outputs: outputs[:, 0].astype(np.float32) * _GAIN)
