"""What the two DOS games make of a MIDI file: which events reach the FM chip, and when."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from popfs.media import midi
from popfs.media.midi import Midi, MidiEvent

GAME_MESSAGE = b"\0\0\x34"
"""How the games' own SysEx messages start. A device, a command and its values follow."""
CHANNELS = 16
_FM_DEVICES = (0, 0x21)
_MUTE, _UNMUTE, _REMAP, _RESET_MAP, _UNMUTE_ALL, _DROP_LAST, _KEEP_LAST = range(1, 8)


@dataclass(frozen=True, slots=True)
class FmDriver:
    """How one game plays music on the FM chip."""

    sequence: Callable[[Midi], Midi]
    """Gives the events that the game sends to the chip's driver, at the tempo that it reads."""
    key_of_440: float
    """About an octave above MIDI's, until a song transposes."""
    lowest_key: int = -128
    """A lower note is raised by octaves."""
    transposition_bits: int = 8
    bends: bool = False
    ignores_missing_programs: bool = False
    """Otherwise a program that the bank lacks plays its first instrument."""
    scales_both_operators: bool = False
    """Whether velocity also sets the modulator's level, in an instrument where that is heard."""
    searches_from_last_voice: bool = True
    """Otherwise the search for a free voice starts one further on for each note."""

    def transposition(self, byte: int) -> int:
        half = 1 << self.transposition_bits - 1
        return (byte + half) % (2 * half) - half

    def first_programs(self, bank_size: int) -> list[int]:
        """Each channel starts with the instrument of its own number."""
        return [self.program(channel, 0, bank_size) for channel in range(CHANNELS)]

    def program(self, wanted: int, present: int, bank_size: int) -> int:
        if wanted < bank_size:
            return wanted
        return present if self.ignores_missing_programs else 0


def pop2_tempo(microseconds: int) -> int:
    """PoP2 swaps a tempo's two low bytes."""
    high, middle, low = microseconds.to_bytes(3)
    return int.from_bytes([high, low, middle])


class _ChannelMap:
    """The channels that a PoP2 song has muted or redirected."""

    def __init__(self) -> None:
        self.targets = list(range(CHANNELS))
        self.muted: set[int] = set()
        self.drops_last = False

    def obey(self, message: bytes) -> None:
        device, command, channel, target = message[len(GAME_MESSAGE) :].ljust(4, b"\0")[:4]
        if device not in _FM_DEVICES:
            return
        if command == _MUTE:
            self.muted.add(channel)
        elif command == _UNMUTE:
            self.muted.discard(channel)
        elif command == _REMAP and channel < CHANNELS:
            self.targets[channel] = target % CHANNELS
        elif command == _RESET_MAP:
            self.targets[:-1] = range(CHANNELS - 1)
        elif command == _UNMUTE_ALL:
            # It reaches as many channels as the message has bytes.
            reached = set(range(min(len(message), CHANNELS)))
            self.muted = self.muted - reached if channel else self.muted | reached
        elif command in (_DROP_LAST, _KEEP_LAST):
            self.drops_last = command == _DROP_LAST

    def passed(self, events: Sequence[MidiEvent]) -> Iterator[MidiEvent]:
        for event in events:
            kind, channel = event.status & 0xF0, event.status & 0xF
            if kind == midi.SYSEX:
                if event.status != midi.META and event.data.startswith(GAME_MESSAGE):
                    self.obey(event.data)
                yield event
                continue
            is_muted = kind == midi.NOTE_ON and channel in self.muted
            if not is_muted and not (self.drops_last and self.targets[channel] == CHANNELS - 1):
                yield event._replace(status=kind | self.targets[channel])


def _pop2_sequence(song: Midi) -> Midi:
    """Only the first track sets the tempo, and the song ends with it."""
    first, *others = song.tracks
    end = first[-1].tick
    timed = [
        event if event.tempo is None else midi.tempo_event(event.tick, pop2_tempo(event.tempo))
        for event in first
    ]
    untimed = [[e for e in track[:-1] if e.tempo is None and e.tick <= end] for track in others]
    merged = Midi(song.division, [timed, *([*track, first[-1]] for track in untimed)]).merged()
    return Midi(song.division, [list(_ChannelMap().passed(merged))])


POP1_DRIVER = FmDriver(lambda song: song, key_of_440=81)
POP2_DRIVER = FmDriver(
    _pop2_sequence,
    key_of_440=81.16,  # Key 31 has the frequency number 512, which is 16 cents flat.
    lowest_key=31,
    transposition_bits=7,
    bends=True,
    ignores_missing_programs=True,
    scales_both_operators=True,
    searches_from_last_voice=False,
)
