"""Standard MIDI files.

    check_midi(saved)  # in an encoder: raises unless the file is whole and playable

A listing needs the length of every song, and mido takes several times as long to parse them. So
this small part of the format is read and written here.
"""

import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from popfs import limits
from popfs.errors import Invalid, at
from popfs.media import riff

NOTE_OFF, NOTE_ON, CONTROL, PROGRAM, PRESSURE, BEND = 0x80, 0x90, 0xB0, 0xC0, 0xD0, 0xE0
SYSEX, SYSEX_ESCAPE, META = 0xF0, 0xF7, 0xFF
TEXT, TRACK_NAME, MARKER, CUE = b"\x01", b"\x03", b"\x06", b"\x07"
END_OF_TRACK, TEMPO = b"\x2f", b"\x51"
"""The first byte of a meta event's data."""
DEFAULT_TEMPO = 500_000
"""Microseconds a quarter note."""
_HEADER = struct.Struct(">4sIHHH")
_CHUNK_NAME = re.compile(rb"[ -~]{4}")


class MidiEvent(NamedTuple):
    """One event of a MIDI track."""

    tick: int
    """Counted from the start of the song."""
    status: int
    data: bytes
    """Without any length. A meta event's begins with its type."""

    @property
    def tempo(self) -> int | None:
        """Microseconds a quarter note, if this event sets them."""
        is_tempo = self.status == META and self.data[:1] == TEMPO and len(self.data) == 4
        return int.from_bytes(self.data[1:]) if is_tempo else None


@dataclass(frozen=True, slots=True)
class Midi:
    """The content of a MIDI file."""

    division: int
    """Ticks a quarter note."""
    tracks: Sequence[Sequence[MidiEvent]]
    """Each in order of time, with its end-of-track event."""

    def merged(self) -> list[MidiEvent]:
        """All the tracks as one."""
        events = [event for track in self.tracks for event in track[:-1]]
        events.sort(key=lambda event: event.tick)
        return [*events, max(track[-1] for track in self.tracks)]

    def timeline(self) -> list[tuple[float, MidiEvent]]:
        """The events of all tracks in order, each with its time in seconds."""
        timed, tick, elapsed, tempo = [], 0, 0, DEFAULT_TEMPO
        for event in self.merged():
            elapsed += (event.tick - tick) * tempo
            tick = event.tick
            timed.append((elapsed / self.division / 1e6, event))
            if event.status == META and event.tempo is not None:
                tempo = event.tempo
        return timed

    def seconds(self) -> float:
        """The length of the song, which is refused beyond the limit."""
        seconds = self.timeline()[-1][0]
        limits.enforce(seconds, limits.SONG_SECONDS, "seconds of music")
        return seconds


def tempo_event(tick: int, microseconds: int) -> MidiEvent:
    return MidiEvent(tick, META, TEMPO + microseconds.to_bytes(3))


def _number_bytes(number: int) -> bytes:
    groups = [number & 0x7F]
    while number := number >> 7:
        groups.append(number & 0x7F | 0x80)
    return bytes(reversed(groups))


def _read_number(body: bytes, start: int) -> tuple[int, int]:
    number = 0
    for offset in range(start, start + 4):
        number = number << 7 | body[offset] & 0x7F
        if body[offset] < 0x80:
            return number, offset + 1
    raise Invalid(f"the number at byte {start} is too long")


def _track_bytes(events: Sequence[MidiEvent], running_status: bool) -> bytes:
    parts, now, last = [], 0, None
    for tick, status, data in events:
        if status >= SYSEX:
            head = 1 if status == META else 0
            data = data[:head] + _number_bytes(len(data) - head) + data[head:]
        runs_on = running_status and status == last and status < SYSEX
        parts.append(_number_bytes(tick - now) + (data if runs_on else bytes([status]) + data))
        now, last = tick, status
    body = b"".join(parts)
    return b"MTrk" + len(body).to_bytes(4) + body


def _track_events(body: bytes, sysex_ends_status: bool = False) -> Iterator[MidiEvent]:
    offset = tick = running = 0
    while True:
        delay, offset = _read_number(body, offset)
        tick += delay
        status = running
        if body[offset] & 0x80:
            status = body[offset]
            offset += 1
        if status in (SYSEX, SYSEX_ESCAPE, META):
            kind = body[offset : offset + (status == META)]
            length, offset = _read_number(body, offset + len(kind))
            data = kind + body[offset : offset + length]
            if sysex_ends_status and status != META:
                running = 0
        else:
            running = status
            length = 1 if status & 0xF0 in (PROGRAM, PRESSURE) else 2
            data = body[offset : offset + length]
            if not NOTE_OFF <= status < SYSEX or not data.isascii():
                raise Invalid(f"byte {offset} is no part of a MIDI event")
        offset += length
        yield MidiEvent(tick, status, data)
        if status == META and data[:1] == END_OF_TRACK:
            return


def write_midi(midi: Midi, running_status: bool = False) -> bytes:
    """With `running_status`, a status byte that repeats the one before is left out."""
    header = _HEADER.pack(b"MThd", 6, int(len(midi.tracks) > 1), len(midi.tracks), midi.division)
    return header + b"".join(_track_bytes(track, running_status) for track in midi.tracks)


def unwrapped(data: bytes) -> bytes:
    """The standard file inside an RMID file. Anything else is returned as it is."""
    if data.startswith(b"RIFF") and b"RMID".startswith(data[8:12]):
        return riff.read_chunks(data, {b"data"}, "MIDI").get(b"data", data)
    return data


def _layout(data: bytes) -> tuple[int, list[slice]]:
    """The division, and where each track's chunk is. Chunks of other kinds are skipped."""
    if not b"MThd".startswith(data[:4]):
        raise Invalid("this is not a MIDI file")
    cut_off = Invalid(f"the MIDI file is cut off after {len(data):,} bytes")
    if len(data) < _HEADER.size:
        raise cut_off
    _, header_length, layout, count, division = _HEADER.unpack_from(data)
    if header_length < 6 or not count or not division:
        raise Invalid("the MIDI file's header is damaged")
    if layout > 1:
        raise Invalid(f"the MIDI file has format {layout}; save it as format 0 or 1")
    if division & 0x8000:
        raise Invalid("the MIDI file counts time in film frames; save it with ticks a beat")
    spans: list[slice] = []
    start = 8 + header_length
    while len(spans) < count:
        end = start + 8 + int.from_bytes(data[start + 4 : start + 8])
        if end > len(data):
            raise cut_off
        if not _CHUNK_NAME.match(data, start):
            raise Invalid("something else is in its place", f"track {len(spans) + 1}")
        if data.startswith(b"MTrk", start):
            spans.append(slice(start, end))
        start = end
    return division, spans


def without_unknown_chunks(data: bytes) -> bytes:
    """The file with a plain header, and nothing else before or between its tracks."""
    _, spans = _layout(data)
    header = b"MThd" + (6).to_bytes(4) + data[8 : _HEADER.size]
    return header + b"".join(data[span] for span in spans) + data[spans[-1].stop :]


def runs_on_after_sysex(data: bytes) -> bool:
    """Whether a readable file omits a status byte after a SysEx, which the standard forbids."""
    try:
        for span in _layout(data)[1]:
            list(_track_events(data[span][8:], sysex_ends_status=True))
    except Invalid:
        return True
    return False


def read_midi(data: bytes) -> Midi:
    """Bytes after the last track are ignored."""
    division, spans = _layout(data)
    tracks: list[list[MidiEvent]] = []
    total = 0
    for number, span in enumerate(spans, 1):
        tracks.append([])
        with at(f"track {number}"):
            try:
                for event in _track_events(data[span][8:]):
                    total += 1
                    limits.enforce(total, limits.SONG_EVENTS, "MIDI events")
                    tracks[-1].append(event)
            except IndexError:
                raise Invalid("it has no end-of-track event") from None
    return Midi(division, tracks)


def check_midi(data: bytes) -> Midi:
    """Refuse a saved file unless it is whole, has format 0 or 1, and is within the limits."""
    midi = read_midi(unwrapped(data))
    midi.seconds()
    return midi
