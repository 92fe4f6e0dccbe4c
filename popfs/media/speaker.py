"""PC speaker tunes, as MIDI. `popfs.media.synth.speaker_stream` makes their WAV."""

import math
from collections.abc import Sequence
from typing import TypeAlias

from popfs import limits
from popfs.media import midi
from popfs.media.midi import MidiEvent

SpeakerNotes: TypeAlias = Sequence[tuple[float, float]]
"""Each note's frequency in hertz, where 0 is a rest, and its length in seconds."""

_DIVISION = 960
_TICKS_A_SECOND = _DIVISION * 1e6 / midi.DEFAULT_TEMPO
_SQUARE_LEAD = 80
_VELOCITY = 100
_NO_BEND, _BEND_A_SEMITONE = 8192, 4096


def tune_seconds(tune: SpeakerNotes) -> float:
    limits.enforce(len(tune), limits.SONG_EVENTS, "notes")
    seconds = sum(length for _, length in tune)
    limits.enforce(seconds, limits.SONG_SECONDS, "seconds of music")
    return seconds


def speaker_midi(tune: SpeakerNotes) -> bytes:
    """One track. Pitch bends carry what lies between the semitones."""
    end = round(tune_seconds(tune) * _TICKS_A_SECOND)
    events = [
        midi.tempo_event(0, midi.DEFAULT_TEMPO),
        MidiEvent(0, midi.PROGRAM, bytes([_SQUARE_LEAD])),
    ]
    now, last_bend = 0.0, _NO_BEND
    for frequency, length in tune:
        start, stop = round(now * _TICKS_A_SECOND), round((now + length) * _TICKS_A_SECOND)
        now += length
        if frequency <= 0 or start == stop:
            continue
        pitch = min(max(69 + 12 * math.log2(frequency / 440), 0), 127)
        key = round(pitch)
        if (bend := _NO_BEND + round((pitch - key) * _BEND_A_SEMITONE)) != last_bend:
            events.append(MidiEvent(start, midi.BEND, bytes([bend & 0x7F, bend >> 7])))
            last_bend = bend
        events.append(MidiEvent(start, midi.NOTE_ON, bytes([key, _VELOCITY])))
        events.append(MidiEvent(stop, midi.NOTE_OFF, bytes([key, 0])))
    events.append(MidiEvent(max(end, events[-1].tick), midi.META, midi.END_OF_TRACK))
    return midi.write_midi(midi.Midi(_DIVISION, [events]))
