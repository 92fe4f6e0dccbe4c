"""MIDI songs: making a saved file one that the games read rightly, and checking its programs."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from popfs.errors import verify
from popfs.media import midi
from popfs.media.midi import Midi, MidiEvent
from popfs.media.synth.drivers import CHANNELS, FmDriver, pop2_tempo
from popfs.media.synth.instruments import OplInstrument
from popfs.tree.findings import Finding

_NO_DELAY = MidiEvent(0, midi.META, midi.TEXT)
_TEMPO_TOLERANCE = 0.005


def _tempos(song: Midi) -> set[int]:
    return {event.tempo for track in song.tracks for event in track if event.tempo}


def _for_pop1(song: Midi) -> Midi:
    """SDLPoP plays each track's first event at once, whatever its delay."""
    tracks = [[_NO_DELAY, *track] if track[0].tick else track for track in song.tracks]
    return Midi(song.division, tracks)


def _for_pop2(song: Midi, old_tempos: set[int]) -> Midi:
    """One track, with tempos whose two low bytes can be swapped.

    A tempo that the song had before stays, so that an edit does not change its speed.
    """

    def steady(event: MidiEvent) -> MidiEvent:
        tempo = event.tempo
        if not tempo or tempo in old_tempos:
            return event
        if abs(pop2_tempo(tempo) / tempo - 1) < _TEMPO_TOLERANCE:
            return event
        return midi.tempo_event(event.tick, tempo & ~0xFF | tempo >> 8 & 0xFF)

    return Midi(song.division, [list(map(steady, song.merged()))])


def encode_song(saved: bytes, old: Midi | None, version: int) -> tuple[bytes, list[str]]:
    """The file to store for PoP `version`, and warnings. It is rewritten only if it must be."""
    song, whole = midi.check_midi(saved), midi.unwrapped(saved)
    data, warnings = midi.without_unknown_chunks(whole), []
    if data != whole:
        warnings.append("chunks of unknown kinds were left out, as the game may not skip them")
    if version == 1:
        playable = _for_pop1(song)
    else:
        playable = _for_pop2(song, _tempos(old) if old else set())
        if len(song.tracks) > 1:
            warnings.append("the tracks were merged, as the game stops when the first one ends")
        if _tempos(playable) != _tempos(song):
            warnings.append("the tempo was changed very slightly, to one that the game reads well")
    # SDLPoP takes an event that has no status byte, after a SysEx, for another SysEx.
    if playable != song or midi.runs_on_after_sysex(data):
        data = midi.write_midi(playable, running_status=True)
        verify(midi.read_midi(data) == playable, "the song")
    return data, warnings


def _ranges(numbers: Iterable[int]) -> str:
    """Such as "0–17, 45"."""
    groups = groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    runs = ([number for _, number in group] for _, group in groups)
    return ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _named(programs: set[int]) -> str:
    return f"program{'s' * (len(programs) > 1)} {_ranges(programs)}"


def program_warnings(song: Midi, bank: Sequence[OplInstrument], driver: FmDriver) -> list[str]:
    """Names the programs that notes are played with, and that the bank has no sound for."""
    programs, chosen = driver.first_programs(len(bank)), [0] * CHANNELS
    blank, missing = set(), set()
    for event in driver.sequence(song).merged():
        kind, channel = event.status & 0xF0, event.status & 0xF
        if kind == midi.PROGRAM:
            chosen[channel] = event.data[0]
            programs[channel] = driver.program(event.data[0], programs[channel], len(bank))
        elif kind == midi.NOTE_ON and event.data[1]:
            if not bank[programs[channel]].sounds:
                blank.add(programs[channel])
            if chosen[channel] >= len(bank):
                missing.add(chosen[channel])
    sounding = _ranges(number for number, instrument in enumerate(bank) if instrument.sounds)
    advice = f"the programs that sound, counted from 0, are {sounding or 'none'}"
    warnings: list[str] = []
    if blank:
        text = f"notes with {_named(blank)} are silent, as the game's FM bank is blank there"
        warnings.append(Finding("blank-instrument", f"{text}; {advice}"))
    if missing:
        text = f"the game's FM bank has no {_named(missing)}, so another instrument plays"
        warnings.append(Finding("missing-instrument", f"{text}; {advice}"))
    return warnings
