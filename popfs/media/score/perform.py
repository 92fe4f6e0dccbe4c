"""Playing a score through once, to find what sounds when."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple, TypeVar

from popfs import limits
from popfs.errors import PopfsError, at
from popfs.media.score import dialects
from popfs.media.score.dialects import Dialect
from popfs.media.score.structure import Item, Score, Track, read_items, read_phrase

T = TypeVar("T")

CENTRE = 64
_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_FOR_ALL_CHANNELS = "T$HIJK"
_NO_NOISE = 255
_MOST_DIGITS = 6
_BYTES_AN_EVENT = 4


class Note(NamedTuple):
    """A note as it is played, with its channel's settings at that moment."""

    tick: int
    held: int
    """Ticks until the key is let go."""
    key: int
    """As in MIDI."""
    slurred: bool
    """Whether it carries on from the note before, without a new attack. A tie has the same key."""
    keeps_vibrato: bool
    volume: int
    """0 to 15."""
    instrument: int | None
    """None until the track chooses one."""
    balance: int
    """From 0, right, to 127, left."""
    detune: int
    """What is added to the chip's pitch register."""
    noise: int | None


class Setting(NamedTuple):
    """A command for all channels: tempo or echo."""

    tick: int
    command: str
    values: tuple[int, ...]


class Tempo(NamedTuple):
    """A change of tempo."""

    tick: int
    seconds: float
    """The time of that tick."""
    tick_seconds: float


@dataclass(frozen=True, slots=True)
class Performance:
    """Everything that sounds in one pass through a score."""

    notes: Mapping[int, Sequence[Note]]
    """For each channel that has any."""
    settings: Sequence[Setting]
    tempos: Sequence[Tempo]
    ticks: int
    loop_tick: int | None

    def time(self, tick: int) -> float:
        tempo = self.tempos[bisect_right(self.tempos, tick, key=lambda tempo: tempo.tick) - 1]
        return tempo.seconds + (tick - tempo.tick) * tempo.tick_seconds

    @property
    def seconds(self) -> float:
        return self.time(self.ticks)


def signed(byte: int) -> int:
    return (byte + 128) % 256 - 128


def _number(digits: str) -> int:
    return int(digits.lstrip("0")[:_MOST_DIGITS] or 0)


@dataclass(slots=True)
class _Player:
    """The state of one channel."""

    tick: int = 0
    notes: list[Note] = field(default_factory=list)
    settings: list[Setting] = field(default_factory=list)
    length: int = dialects.FIRST_LENGTH
    octave: int = dialects.FIRST_OCTAVE
    volume: int = dialects.FIRST_VOLUME
    instrument: int | None = None
    balance: int = CENTRE
    detune: int = 0
    fill: int = 16
    noise: int | None = None
    sharp: bool = False
    after_note: bool = False
    joined: bool = False
    bracketed: bool = False

    def obey(self, command: str, digits: str) -> None:
        if command in _FOR_ALL_CHANNELS:
            values = tuple(_number(part) % 256 for part in digits.split(","))
            self.settings.append(Setting(self.tick, command, values))
        elif command in _SEMITONES:
            self.length = _number(digits) if digits else self.length
            self._sound(12 * self.octave + _SEMITONES[command] + self.sharp)
        elif command == "R":
            length = _number(digits) if digits else self.length
            self.length = length if dialects.RESTS_SET_LENGTH else self.length
            self.tick += length
            self.after_note = self.joined = False
        elif command != "%":
            self._adjust(command, _number(digits) % 256 if digits else None)

    def _sound(self, semitones: int) -> None:
        self.sharp = False
        if not self.length:
            return
        if self.joined:
            before = self.notes[-1]
            self.notes[-1] = before._replace(held=self.tick - before.tick)
        self.notes.append(
            Note(
                self.tick,
                max(1, self.length * self.fill // 16),
                dialects.MIDI_KEY_OF_LOWEST_C + semitones,
                self.joined,
                self.joined and self.bracketed,
                self.volume,
                self.instrument,
                self.balance,
                self.detune,
                self.noise,
            )
        )
        self.tick += self.length
        self.after_note, self.joined = True, False

    def _adjust(self, command: str, given: int | None) -> None:
        number = given or 0
        match command:
            case "#":
                self.sharp = True
            case "&":
                self.joined = self.after_note
            case "[" | "]":
                self.bracketed = command == "["
            case "O" | "+" | "-":
                self.octave = {"+": self.octave + 1, "-": self.octave - 1}.get(command, number) % 8
            case "V":
                self.volume = min(number, 15)
            case "^":
                self.volume = (self.volume + 1) % 16
            case "_":
                self.volume = max(self.volume - 1, 0)
            case "@":
                self.instrument = number
            case "=":
                self.balance = CENTRE if given is None else min(number, 127)
            case "<" | ">":
                self.balance = 127 if command == "<" else 0
            case ")":
                self.detune = signed(number)
            case "Q":
                self.fill = number % 16 or 16
            case "N":
                self.noise = None if given == _NO_NOISE else number % 32


class _Conductor:
    def __init__(self, score: Score) -> None:
        self.score = score
        self.events = 0

    def play(self, player: _Player, items: Iterable[Item], until: int | None = None) -> None:
        for item in items:
            commands = read_phrase(self.score, item.phrase)
            cost = 1 + max(len(commands), sum(map(len, commands)) // _BYTES_AN_EVENT)
            for _ in range(item.repeats):
                self.events += cost
                limits.enforce(self.events, limits.SONG_EVENTS, "commands in a song")
                for command in commands:
                    if until is not None and player.tick >= until:
                        return
                    if command[0] in self.score.dialect.commands:
                        player.obey(command[0], command[1:])

    def first_pass(self, track: Track) -> tuple[_Player, list[Item], int]:
        """The channel after one pass, the items of its loop, and the ticks that they took."""
        player = _Player()
        with at(self.score.place(track)):
            items, loop = read_items(self.score.data, track)
            looped = [] if loop is None else items[loop:]
            self.play(player, items[:loop])
            opening = player.tick
            self.play(player, looped)
        return player, looped, player.tick - opening


def _tempos(dialect: Dialect, settings: Iterable[Setting]) -> list[Tempo]:
    tempos = [Tempo(0, 0.0, dialect.tick_seconds(dialect.first_tempo))]
    for tick, command, values in settings:
        if command == "T":
            last = tempos.pop() if tempos[-1].tick == tick else tempos[-1]
            seconds = last.seconds + (tick - last.tick) * last.tick_seconds
            tempos.append(Tempo(tick, seconds, dialect.tick_seconds(values[0])))
    return tempos


def perform(score: Score) -> Performance:
    """One pass through the longest track. A shorter track that loops plays on to that end."""
    return _perform(_Conductor(score))


def _perform(conductor: _Conductor) -> Performance:
    score = conductor.score
    passes = [conductor.first_pass(track) for track in score.tracks]
    end = max((player.tick for player, _, _ in passes), default=0)
    notes, settings = {}, []
    for track, (player, looped, period) in zip(score.tracks, passes, strict=True):
        while period and player.tick < end:
            conductor.play(player, looped, until=end)
        settings += player.settings
        if player.notes:
            last = player.notes.pop()
            notes[track.channel] = [
                *player.notes,
                last._replace(held=min(last.held, end - last.tick)),
            ]
    settings.sort(key=lambda setting: setting.tick)
    longest_loop = max((period for _, _, period in passes), default=0)
    loop_tick = end - longest_loop if longest_loop else None
    settings = [setting for setting in settings if setting.tick <= end]
    performance = Performance(notes, settings, _tempos(score.dialect, settings), end, loop_tick)
    limits.enforce(performance.seconds, limits.SONG_SECONDS, "seconds of music")
    return performance


@lru_cache(maxsize=512)
def _events(score: Score) -> int:
    conductor = _Conductor(score)
    with suppress(PopfsError):
        _perform(conductor)
    return conductor.events


def enforce_scores(songs: Iterable[T], read: Callable[[T], Score]) -> None:
    """Refuse songs that together take too long to read. A broken one counts as far as it goes."""
    total = 0
    for song in songs:
        with suppress(PopfsError):
            total += _events(read(song))
        limits.enforce(total, limits.TOTAL_SONG_EVENTS, "commands in all the songs")
