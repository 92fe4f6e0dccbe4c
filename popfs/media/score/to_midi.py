"""A score as a General MIDI file: a track for tempo and loop markers, then a track a channel."""

from collections.abc import Iterator, Sequence

from popfs.media import midi
from popfs.media.midi import MidiEvent
from popfs.media.score.dialects import TICKS_A_QUARTER
from popfs.media.score.perform import CENTRE, Note, Performance, perform
from popfs.media.score.structure import Score

_SCALE = 20
"""MIDI ticks to one of the score's."""
_VOLUME, _PAN = 7, 10
_VELOCITY = 100
_SQUARE_LEAD, _FINGERED_BASS = 80, 33
_BASS_BELOW = 48
_MELODIC = (48, 73, 46, 68, 60, 71, 11, 24)
"""Strings, flute, harp, oboe, horn, clarinet, vibraphone and guitar. A score's instruments have no
names, so this only keeps them apart."""


def score_midi(score: Score) -> bytes:
    performance = perform(score)
    end = MidiEvent(performance.ticks * _SCALE, midi.META, midi.END_OF_TRACK)
    tracks = [[*_conductor(performance), end]]
    for channel, notes in performance.notes.items():
        title = f"Channel {score.dialect.channels[channel]}".encode()
        events = _channel(channel, notes, channel < score.dialect.square_channels)
        tracks.append([MidiEvent(0, midi.META, midi.TRACK_NAME + title), *events, end])
    return midi.write_midi(midi.Midi(TICKS_A_QUARTER * _SCALE, tracks))


def _conductor(performance: Performance) -> list[MidiEvent]:
    events = [
        midi.tempo_event(tempo.tick * _SCALE, round(tempo.tick_seconds * TICKS_A_QUARTER * 1e6))
        for tempo in performance.tempos
    ]
    if performance.loop_tick is not None:
        events.append(
            MidiEvent(performance.loop_tick * _SCALE, midi.META, midi.MARKER + b"loopStart")
        )
        events.append(MidiEvent(performance.ticks * _SCALE, midi.META, midi.MARKER + b"loopEnd"))
    return sorted(events, key=lambda event: event.tick)


def programs_of(notes: Sequence[Note], is_square: bool) -> dict[int | None, int]:
    keys: dict[int | None, list[int]] = {}
    for note in notes:
        keys.setdefault(note.instrument, []).append(note.key)
    if is_square:
        return dict.fromkeys(keys, _SQUARE_LEAD)
    return {
        instrument: _FINGERED_BASS
        if sum(played) < _BASS_BELOW * len(played)
        else _MELODIC[(instrument or 0) % len(_MELODIC)]
        for instrument, played in keys.items()
    }


def _is_tie(note: Note | None, following: Note | None) -> bool:
    return bool(note and following and following.slurred and following.key == note.key)


def _channel(channel: int, notes: Sequence[Note], is_square: bool) -> Iterator[MidiEvent]:
    programs = programs_of(notes, is_square)
    sent: dict[str, bytes] = {}
    for before, note, after in zip([None, *notes], notes, [*notes[1:], None], strict=False):
        tick = note.tick * _SCALE
        pan = min(2 * CENTRE - note.balance, 127) if note.balance < 127 else 0
        for name, status, data in (
            ("program", midi.PROGRAM, bytes([programs[note.instrument]])),
            ("volume", midi.CONTROL, bytes([_VOLUME, note.volume * 127 // 15])),
            ("pan", midi.CONTROL, bytes([_PAN, pan])),
        ):
            if sent.get(name) != data:
                sent[name] = data
                yield MidiEvent(tick, status | channel, data)
        if not _is_tie(before, note):
            yield MidiEvent(tick, midi.NOTE_ON | channel, bytes([note.key, _VELOCITY]))
        if not _is_tie(note, after):
            yield MidiEvent(
                tick + note.held * _SCALE, midi.NOTE_OFF | channel, bytes([note.key, 0])
            )
