"""DOS music: MIDI events on the OPL2, handled as the game's AdLib driver handles them.

The driver knows notes, programs and one message that transposes. It ignores controllers and bends.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import ymfm

from popfs.media import midi
from popfs.media.synth.chip import RegisterWrite, run
from popfs.media.synth.instruments import OplInstrument
from popfs.media.synth.signal import Sound

_CLOCK = 3_579_545
_GAIN = np.float32(1.3 / 32768)
_VOICES = 9
_MODULATORS = (0, 1, 2, 8, 9, 10, 16, 17, 18)
_CARRIER = 3
_OPERATOR_REGISTERS = (0x20, 0x40, 0x60, 0x80, 0xE0)
_TEST, _LEVEL, _PITCH_LOW, _PITCH_HIGH, _CONNECTION = 0x01, 0x40, 0xA0, 0xB0, 0xC0
_ALL_WAVEFORMS = _KEY_ON = 0x20
_TRANSPOSE = (b"\0\0\x34\0\0", b"\0\0\x34\1\0")
_KEY_OF_440 = 81
"""An octave above MIDI's, until a song transposes."""

Registers = Iterator[tuple[int, int]]


def _pitch(key: int) -> int:
    """The block above the ten bits of the frequency number."""
    number = 440 * 2 ** ((key - _KEY_OF_440) / 12) * 72 / _CLOCK * 2**20
    block = min(max(round(number).bit_length() - 10, 0), 7)
    return block << 10 | min(round(number / 2**block), 0x3FF)


def _carrier_level(stored: int, velocity: int) -> int:
    level = ((stored & 0x3F) + 64) * 225 // (velocity + 161) - 64
    return stored & 0xC0 | min(max(level, 0), 0x3F)


class _Driver:
    def __init__(self, bank: Sequence[OplInstrument]) -> None:
        self.bank = bank
        self.programs = list(range(16))
        self.transposition = 0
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
            self.programs[channel] = data[0]
        elif event.status == midi.SYSEX and len(data) == 7 and data.startswith(_TRANSPOSE):
            self.transposition = int.from_bytes(data[5:6], signed=True)

    def release(self, voice: int) -> tuple[int, int]:
        self.playing[voice] = None
        return _PITCH_HIGH + voice, self.pitches[voice] >> 8

    def _start(self, channel: int, key: int, velocity: int) -> Registers:
        # Voices take turns, which lets released notes ring. With none free, the note is dropped.
        turns = ((self.last_voice + step) % _VOICES for step in range(1, _VOICES + 1))
        voice = next((voice for voice in turns if self.playing[voice] is None), None)
        if voice is None:
            return
        self.last_voice, self.playing[voice] = voice, (channel, key)
        program, slot = self.programs[channel], _MODULATORS[voice]
        instrument = self.bank[program if program < len(self.bank) else 0]
        if self.loaded[voice] != instrument:
            self.loaded[voice] = instrument
            yield _CONNECTION + voice, instrument.connection
            for number, register in enumerate(_OPERATOR_REGISTERS):
                yield register + slot, instrument.modulator[number]
                yield register + slot + _CARRIER, instrument.carrier[number]
        self.pitches[voice] = pitch = _pitch(key + self.transposition)
        yield _LEVEL + slot + _CARRIER, _carrier_level(instrument.carrier[1], velocity)
        yield _PITCH_LOW + voice, pitch & 0xFF
        yield _PITCH_HIGH + voice, _KEY_ON | pitch >> 8


def _writes(song: midi.Midi, bank: Sequence[OplInstrument]) -> Iterator[RegisterWrite]:
    driver, seconds = _Driver(bank), 0.0
    yield RegisterWrite(seconds, _TEST, _ALL_WAVEFORMS)
    for seconds, event in song.timeline():
        for register, value in driver.handle(event):
            yield RegisterWrite(seconds, register, value)
    for voice in range(_VOICES):
        yield RegisterWrite(seconds, *driver.release(voice))


def render(song: midi.Midi, bank: Sequence[OplInstrument]) -> Iterator[Sound]:
    chip = ymfm.YM3812(clock=_CLOCK)
    return run(chip, _writes(song, bank), lambda outputs: outputs[:, 0].astype(np.float32) * _GAIN)
