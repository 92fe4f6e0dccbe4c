"""An ordinary MIDI file as a score, played on the instruments of the song that it replaces."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from popfs import limits
from popfs.errors import Invalid, PopfsError
from popfs.media import midi
from popfs.media.score import midi_timing, midi_voices
from popfs.media.score.dialects import FM_BYTES, MIDI_KEY_OF_LOWEST_C, SSG_BYTES
from popfs.media.score.midi_voices import MidiNote
from popfs.media.score.perform import CENTRE, Performance, perform
from popfs.media.score.phrasing import Span, part_for
from popfs.media.score.structure import Score, Song
from popfs.media.score.to_midi import programs_of
from popfs.text import counted, listed

_KEYS = range(MIDI_KEY_OF_LOWEST_C, MIDI_KEY_OF_LOWEST_C + 8 * 12)
_TIME_SIGNATURE = b"\x58"
_LOOP_CONTROLLER = 111
_AUDIBLE_DRIFT = 0.05


def _marker(song: midi.Midi, name: bytes) -> int | None:
    for event in song.merged():
        text = bytes(filter(lambda byte: chr(byte).isalpha(), event.data[1:32].lower()))
        if event.status == midi.META and event.data[:1] in (midi.MARKER, midi.CUE, midi.TEXT):
            if text == name:
                return event.tick
        elif (
            event.status & 0xF0 == midi.CONTROL
            and event.data[0] == _LOOP_CONTROLLER
            and name == b"loopstart"
        ):
            return event.tick
    return None


def _bars(song: midi.Midi, end: int, scaled: Callable[[int], int], beat: int) -> set[int]:
    meters = {0: 4.0} | {
        scaled(event.tick): event.data[1] * 4 / 2 ** min(event.data[2], 6)
        for event in song.merged()
        if event.status == midi.META and event.data[:1] == _TIME_SIGNATURE and len(event.data) > 2
    }
    starts = sorted(meters)
    return {
        tick
        for start, stop in zip(starts, [*starts[1:], end], strict=True)
        for tick in range(start, min(stop, end), max(round(meters[start] * beat), beat))
    }


class _Arranger:
    def __init__(self, old: Score) -> None:
        self.old, self.dialect = old, old.dialect
        self.played: Performance | None = None
        with suppress(PopfsError):
            self.played = perform(old)
        self.substitutes: dict[str, None] = {}
        self.moved = self.merged = 0

    def instruments(self, channel: int) -> Callable[[int | None], int | None]:
        """A program means what it does in the song's own MIDI file, or else its own number."""
        is_square = channel < self.dialect.square_channels
        unfit = FM_BYTES if is_square else SSG_BYTES
        usable = [n for n, data in enumerate(self.old.instruments) if len(data) != unfit]
        known: dict[int, int | None] = {number: number for number in usable}
        notes = self.played.notes if self.played else {}
        for other in sorted(notes, key=lambda other: other == channel):
            if (other < self.dialect.square_channels) == is_square:
                known |= {p: number for number, p in programs_of(notes[other], is_square).items()}

        def choose(program: int | None) -> int | None:
            if program in known or not usable:
                return known.get(program or 0)
            chosen = usable[(program or 0) % len(usable)]
            if program is not None:
                self.substitutes[f"{program} plays as @{chosen}"] = None
            return chosen

        return choose

    def spans(
        self, channel: int, notes: Sequence[MidiNote], scaled: Callable[[int], int], end: int
    ) -> list[Span]:
        choose, spans = self.instruments(channel), list[Span]()
        for note in notes:
            start, key = scaled(note.start), note.key
            if start >= end or (spans and start <= spans[-1].start):
                self.merged += 1
                continue
            self.moved += key not in _KEYS
            while key not in _KEYS:
                key += 12 if key < _KEYS.start else -12
            settings = [f"V{max(round(note.loudness * 15), note.loudness > 0):d}"]
            if (instrument := choose(note.program)) is not None:
                settings.append(f"@{instrument}")
            if "=" in self.dialect.commands:
                settings.append(f"={min(2 * CENTRE - note.pan, 127)}")
            if spans and spans[-1].end > start:
                spans[-1] = spans[-1]._replace(end=start)
            spans.append(Span(start, min(max(scaled(note.end), start + 1), end), key, (*settings,)))
        return spans

    def echo(self) -> str:
        """The old song's opening settings for all channels, which MIDI has no word for."""
        settings = self.played.settings if self.played else ()
        opening = (each for each in settings if each.tick == 0 and each.command != "T")
        return "".join(each.command + ",".join(map(str, each.values)) for each in opening)

    def warnings(self, loops: bool) -> list[str]:
        found = []
        if self.substitutes:
            word = self.dialect.instrument_word
            found.append(f"the song has no {word} for some programs: {listed([*self.substitutes])}")
        if self.moved:
            found.append(f"{counted(self.moved, 'note')} beyond the eight octaves moved into them")
        if self.merged:
            found.append(
                f"{counted(self.merged, 'note')} too short, or after the loop, had to be dropped"
            )
        if not loops and self.played and self.played.loop_tick is not None:
            found.append("the old song looped, and this one ends; add a marker called loopStart")
        return found


def from_midi(data: bytes, old: Score) -> tuple[Song, list[str]]:
    """The song, and warnings that say what was dropped."""
    song, dialect, warnings = midi.check_midi(data), old.dialect, list[str]()
    notes = midi_voices.read_notes(song, warnings)
    if not notes:
        raise Invalid("; ".join(["the MIDI file has no notes that a score can play", *warnings]))
    channels = midi_voices.share_out(song, notes, dialect, warnings)
    beat = midi_timing.ticks_a_quarter(
        song, dialect, {n.start for n in notes}, {n.end for n in notes}
    )

    def scaled(tick: int) -> int:
        return (2 * tick * beat + song.division) // (2 * song.division)

    first, last = _marker(song, b"loopstart"), _marker(song, b"loopend")
    end = max(scaled(last or song.merged()[-1].tick), 1)
    limits.enforce(end // beat, limits.SONG_EVENTS, "beats")
    loop = None if first is None and last is None else scaled(first or 0)
    if loop is not None and loop >= end:
        raise Invalid("the marker loopStart must come before the end of the loop")
    wanted = {scaled(tick): seconds / beat for tick, seconds in midi_timing.tempo_map(song).items()}
    tempos, drift = midi_timing.tempo_commands(dialect, wanted, beat, end, loop)
    if drift > _AUDIBLE_DRIFT:
        warnings.append(
            f"the {dialect.name} cannot follow the tempo, and is up to {drift:.2f} s off"
        )

    arranger = _Arranger(old)
    spans = {n: arranger.spans(n, own, scaled, end) for n, own in sorted(channels.items())}
    commands = {tick: f"T{tempo}" for tick, tempo in tempos.items()}
    commands[0] += arranger.echo()
    # Changes of tempo would keep a tune's bars from repeating, so a spare channel takes them.
    spare = [
        n for n in range(len(dialect.channels)) if n not in spans and tempos.keys() - {0, loop}
    ]
    conductor = spare[-1] if spare else min(spans, key=lambda channel: len(spans[channel]))
    spans.setdefault(conductor, [])
    bars, parts = _bars(song, end, scaled, beat), {}
    for channel, own in sorted(spans.items()):
        is_conductor = channel == conductor
        stop = end if is_conductor or loop is not None else max((s.end for s in own), default=0)
        if stop:
            parts[channel] = part_for(own, commands if is_conductor else {}, bars, loop, stop)
    return Song(parts, old.instruments, old.header), warnings + arranger.warnings(loop is not None)
