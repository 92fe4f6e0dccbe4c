"""Choosing the ticks and tempos in which a score follows a MIDI file.

A quarter note gets a fixed number of ticks, so that equal bars stay equal. The machines have only
256 tempos, so now and then one beat is played a little off to keep the song from drifting.
"""

from collections.abc import Collection, Mapping
from itertools import pairwise

from popfs.media import midi
from popfs.media.score.dialects import TICKS_A_QUARTER, Dialect

_CHOICES = range(4, 193)
_FASTEST = 15
"""A lower number would have the machine's timer interrupt the game very often."""
_DRIFT_SECONDS = 0.012
_COMPARED_SECONDS = 5
"""A wrong tempo counts as the drift that it causes in this time."""
_MOST_TEMPOS = 32


def tempo_map(song: midi.Midi) -> dict[int, float]:
    """Seconds a quarter note, by the tick from which they hold."""
    found = {0: midi.DEFAULT_TEMPO} | {e.tick: e.tempo for e in song.merged() if e.tempo}
    return {tick: microseconds / 1e6 for tick, microseconds in found.items()}


def _tempo_for(dialect: Dialect, tick_seconds: float) -> int:
    unit = dialect.tick_seconds(2) - dialect.tick_seconds(1)
    return min(max(round((tick_seconds - dialect.tick_seconds(1)) / unit) + 1, _FASTEST), 255)


def ticks_a_quarter(
    song: midi.Midi, dialect: Dialect, starts: Collection[int], ends: Collection[int]
) -> int:
    """The number that places the notes, and meets the tempos, most exactly."""
    tempos = list(dict.fromkeys(tempo_map(song).values()))[:_MOST_TEMPOS]
    places = [{tick % song.division / song.division for tick in ticks} for ticks in (starts, ends)]
    places = [set(sorted(each)[:: len(each) // 200 + 1]) for each in places]

    def error(count: int) -> float:
        tempo = max(
            abs(dialect.tick_seconds(_tempo_for(dialect, s / count)) * count / s - 1)
            for s in tempos
        )
        start, end = (
            max((abs(round(at * count) / count - at) for at in each), default=0) * tempos[0]
            for each in places
        )
        return tempo * _COMPARED_SECONDS + 4 * start + end + abs(count - TICKS_A_QUARTER) * 5e-5

    return min(_CHOICES, key=error)


def tempo_commands(
    dialect: Dialect, wanted: Mapping[int, float], beat: int, end: int, loop: int | None
) -> tuple[dict[int, int], float]:
    """The tempo to set at each tick where it changes, and the worst drift in seconds.

    `wanted` has the length of a tick in seconds, by the tick from which it holds.
    """
    edges = sorted({*range(0, end, beat), *(t for t in wanted if t < end), loop or 0, end})
    commands: dict[int, int] = {}
    seconds, last, drift, worst = wanted[0], -1, 0.0, 0.0
    for start, stop in pairwise(edges):
        seconds, ticks = wanted.get(start, seconds), stop - start
        tempo = _tempo_for(dialect, seconds)
        if abs(drift + (dialect.tick_seconds(tempo) - seconds) * ticks) > _DRIFT_SECONDS:
            tempo = _tempo_for(dialect, seconds - drift / max(ticks, beat))
        drift += (dialect.tick_seconds(tempo) - seconds) * ticks
        worst = max(worst, abs(drift))
        if tempo != last or start == loop:
            commands[start] = last = tempo
    return commands, worst
