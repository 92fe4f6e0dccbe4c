"""Writing one channel's notes as phrases, so that what repeats is stored once."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from popfs.media.score.dialects import LONGEST, MIDI_KEY_OF_LOWEST_C, NOTE_NAMES
from popfs.media.score.structure import MOST_REPEATS, Part

_LONGEST_PHRASE = 240


class Span(NamedTuple):
    """A note in the score's ticks, with the commands that must be in force, such as "V12"."""

    start: int
    end: int
    key: int
    settings: tuple[str, ...]


def _stretches(
    spans: Sequence[Span], cuts: set[int], bars: set[int], end: int
) -> Iterator[tuple[int, int, Span | None]]:
    """Notes and rests from start to end. A note is split at `cuts`, and a rest at `bars` too."""
    inside = iter(spans)
    span, start = next(inside, None), 0
    edges = {edge for each in spans for edge in (each.start, each.end)}
    for stop in sorted((edges | cuts | bars | {end}) - {0}):
        is_note = span is not None and span.start <= start
        if stop > end:
            break
        if is_note and stop not in edges and stop not in cuts:
            continue
        for first in range(start, stop, LONGEST):
            yield first, min(first + LONGEST, stop), span if is_note else None
        start = stop
        if span and span.end <= stop:
            span = next(inside, None)


def _bars(
    spans: Sequence[Span], commands: Mapping[int, str], bars: set[int], loop: int | None, end: int
) -> tuple[list[str], list[str]]:
    """The phrases before the loop and in it. Each states its own octave and first length."""
    sections: tuple[list[str], list[str]] = [], []
    in_force: tuple[str, ...] = ()
    phrases, is_due, octave, length = sections[0], True, -1, -1
    for start, stop, span in _stretches(spans, {*commands, loop or 0}, bars, end):
        if start == loop:
            phrases, in_force, is_due = sections[1], (), True
        settings = commands.get(start, "")
        if span:
            settings += "".join(each for each in span.settings if each not in in_force)
            in_force = span.settings
        if is_due:
            # What a bar starts with stands apart, as its repeats do not need it.
            phrases += settings, ""
            settings, octave, length = "", -1, -1
        text = "R"
        if span:
            wanted, semitone = divmod(span.key - MIDI_KEY_OF_LOWEST_C, 12)
            shift = {0: "", 1: "+", -1: "-"}.get(wanted - octave) if octave >= 0 else None
            text, octave = (f"O{wanted}" if shift is None else shift) + NOTE_NAMES[semitone], wanted
        number, length = "" if stop - start == length else str(stop - start), stop - start
        phrases[-1] += settings + text + number + "&" * bool(span and stop < span.end)
        is_due = any(tick in bars for tick in range(start + 1, stop + 1))
    return [*filter(None, sections[0])], [*filter(None, sections[1])]


def _joined(sections: Sequence[list[str]]) -> Iterator[list[str]]:
    """Two phrases that only ever occur together become one."""
    uses = Counter(phrase for section in sections for phrase in section)
    pairs = Counter(pair for section in sections for pair in pairwise(section))
    for section in sections:
        phrases = section[:1]
        for pair in pairwise(section):
            is_together = uses[pair[0]] == uses[pair[1]] == pairs[pair]
            if is_together and len(phrases[-1] + pair[1]) <= _LONGEST_PHRASE:
                phrases[-1] += pair[1]
            else:
                phrases.append(pair[1])
        yield phrases


def _items(phrases: list[str]) -> Iterator[tuple[int, str]]:
    for phrase, run in groupby(phrases):
        count = len(list(run))
        for done in range(0, count, MOST_REPEATS):
            yield min(count - done, MOST_REPEATS), phrase


def part_for(
    spans: Sequence[Span], commands: Mapping[int, str], bars: set[int], loop: int | None, end: int
) -> Part:
    """`commands` go in at their ticks. `bars` are the ticks at which bars begin."""
    opening, looped = ([*_items(each)] for each in _joined(_bars(spans, commands, bars, loop, end)))
    return Part((*opening, *looped), len(opening) if looped else None)
