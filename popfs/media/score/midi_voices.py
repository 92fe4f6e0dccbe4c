"""The notes of a MIDI file, shared out among channels that each play one at a time."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from popfs.media import midi
from popfs.media.score.dialects import Dialect
from popfs.text import counted

_DRUMS = 9
_VOLUME, _PAN, _EXPRESSION, _SUSTAIN = 7, 10, 11, 64
_FIRST_CONTROLS = {_VOLUME: 100, _PAN: 64, _EXPRESSION: 127}
_SET_UP = {0, 6, 32, 38, 98, 99, 100, 101, 111, 120, 121, 123}
"""Controllers that choose banks, mark loops or reset, and make no sound of their own."""
_USUAL_VELOCITY = 100
SQUARE_PROGRAMS = (80, 81)


@dataclass
class MidiNote:
    """A note, with its channel's settings as it begins."""

    start: int
    end: int
    key: int
    loudness: float
    """From 0 to 1."""
    program: int | None
    pan: int
    part: tuple[int, int]
    """Its track and MIDI channel."""


def read_notes(song: midi.Midi, warnings: list[str]) -> list[MidiNote]:
    events = sorted(
        ((event, number) for number, track in enumerate(song.tracks) for event in track),
        key=lambda each: each[0].tick,
    )
    controls = [dict(_FIRST_CONTROLS) for _ in range(16)]
    programs: dict[int, int] = {}
    held: dict[tuple[int, int, int], list[MidiNote]] = {}
    notes: list[MidiNote] = []
    dropped: Counter[str] = Counter()
    for (tick, status, data), track in events:
        kind, channel = status & 0xF0, status & 0xF
        if kind == midi.NOTE_ON and data[1] and channel == _DRUMS:
            dropped["drum note"] += 1
        elif kind == midi.NOTE_ON and data[1]:
            now = controls[channel]
            loudness = min(data[1] / _USUAL_VELOCITY * now[_VOLUME] * now[_EXPRESSION] / 127**2, 1)
            part, end = (track, channel), events[-1][0].tick
            notes.append(
                MidiNote(tick, end, data[0], loudness, programs.get(channel), now[_PAN], part)
            )
            held.setdefault((*part, data[0]), []).append(notes[-1])
        elif kind in (midi.NOTE_ON, midi.NOTE_OFF):
            if waiting := held.get((track, channel, data[0])):
                waiting.pop(0).end = tick
        elif kind == midi.PROGRAM:
            programs[channel] = data[0]
        elif kind == midi.CONTROL and data[0] in _FIRST_CONTROLS:
            controls[channel][data[0]] = data[1]
        elif kind == midi.CONTROL and data[0] not in _SET_UP and data[1]:
            dropped["pedal change" if data[0] == _SUSTAIN else "controller change"] += 1
        elif kind == midi.BEND and data != b"\0\x40":
            dropped["pitch bend"] += 1
    if dropped:
        things = ", ".join(counted(count, what) for what, count in dropped.items())
        warnings.append(f"a score has no place for these, which were dropped: {things}")
    return notes


def _voices(notes: Sequence[MidiNote], slack: int, most: int) -> Iterator[list[MidiNote]]:
    """One part's notes as tunes, the highest first. The last holds all that is left over."""
    rest = sorted(notes, key=lambda note: (note.start, -note.key))
    for _ in range(most):
        voice: list[MidiNote] = []
        later: list[MidiNote] = []
        for note in rest:
            (voice if not voice or _follows(voice[-1], note, slack) else later).append(note)
        rest = later
        if voice:
            yield voice
    if rest:
        yield rest


def _follows(before: MidiNote, note: MidiNote, slack: int) -> bool:
    """A player's fingers let a note overlap the next a little."""
    return before.end <= note.start or (
        before.end - slack <= note.start and before.start + slack < note.start
    )


def _named_channel(track: Sequence[midi.MidiEvent], dialect: Dialect) -> int | None:
    titles = {
        midi.TRACK_NAME + f"Channel {name}".encode(): n for n, name in enumerate(dialect.channels)
    }
    return next((titles[e.data] for e in track if e.status == midi.META and e.data in titles), None)


def share_out(
    song: midi.Midi, notes: Sequence[MidiNote], dialect: Dialect, warnings: list[str]
) -> dict[int, list[MidiNote]]:
    """Each part's highest voice gets a channel first. A track named for a channel gets that one."""
    parts: dict[tuple[int, int], list[MidiNote]] = {}
    for note in notes:
        parts.setdefault(note.part, []).append(note)
    slack, count = song.division // 16, len(dialect.channels)
    voices = sorted(
        (rank, part, voice)
        for part, own in parts.items()
        for rank, voice in enumerate(_voices(own, slack, count))
    )
    channels: dict[int, list[MidiNote]] = {}
    waiting = []
    for rank, (track, _), voice in voices:
        named = None if rank else _named_channel(song.tracks[track], dialect)
        if named is None or channels.setdefault(named, voice) is not voice:
            waiting.append(voice)
    squares, others = range(dialect.square_channels), range(dialect.square_channels, count)
    left_over: list[MidiNote] = []
    for voice in waiting:
        order = (*squares, *others) if voice[0].program in SQUARE_PROGRAMS else (*others, *squares)
        if (free := next((n for n in order if n not in channels), None)) is None:
            left_over += voice
        else:
            channels[free] = voice
    if lost := [note for note in left_over if not _fit_in(note, channels)]:
        first = min(note.start for note in lost) // song.division + 1
        warnings.append(
            f"the {dialect.name} plays {count} notes at once, so {counted(len(lost), 'note')} "
            f"had to be dropped, the first on beat {first}"
        )
    return channels


def _fit_in(note: MidiNote, channels: dict[int, list[MidiNote]]) -> bool:
    """Put a note into a rest of any channel."""
    for own in channels.values():
        at = bisect_right(own, note.start, key=lambda other: other.start)
        is_free_before = at == 0 or own[at - 1].end <= note.start > own[at - 1].start
        if is_free_before and (at == len(own) or note.end <= own[at].start):
            own.insert(at, note)
            return True
    return False
