"""Giving buttons the events that make them work their doors. JSON and Tiled's maps both use it.

A button whose doors are unchanged keeps its events. Any other gets a run of its own: the game keeps
a button's timer in its first event, so two buttons that share one look pressed together.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from popfs.jsontext import Mistake
from popfs.levels.model import DOORS, Event, Level, Place
from popfs.levels.parts.events import NOWHERE, fired_by, listed
from popfs.text import listed as in_words

Wires = Mapping[Place, Sequence[Place]]
"""For some buttons, the doors that each is to work."""

_TARGETS = DOORS | {"dart-gun"}


class Assignment(NamedTuple):
    """What to write into a level so that its buttons work their doors."""

    first_events: dict[Place, int]
    """The new modifier of each button that needs one."""
    events: dict[int, Event]
    warnings: list[str]


def assign_events(
    before: Level, now: Level, wires: Wires, removed: Collection[Place], usable: int
) -> Assignment:
    """`now` has the new tiles, and the old events on the buttons that were there `before`.

    The events of the `removed` buttons are freed, and only the first `usable` are given out.
    Raises `Mistake` at the button's place.
    """
    for button, doors in wires.items():
        for door in doors:
            if _name(now, door) not in _TARGETS:
                cause = f"{door} holds {_name(now, door)}; name the place of a gate or an exit"
                raise _mistake(cause, button)
    changed = {at: doors for at, doors in wires.items() if not _works(before, now, at, doors)}
    rooms = {*now.in_use, *(button.room for button in wires)}
    kept = [button for button in now.wiring if button.room in rooms and button not in changed]
    busy = fired_by(now, kept)
    gone = [at for at in before.wiring if at in changed or at in removed]
    in_text = set(listed(now))
    released = fired_by(before, gone).intersection(listed(before)) - busy
    warnings = [*_dropped_targets(before, changed)]
    # Events that no button fires may be someone's unfinished work, so they are taken last.
    for taken in (busy | in_text - released, busy):
        if found := _runs(changed, set(range(usable)) - taken):
            first_events, events = found
            idle = (events.keys() & in_text) - released
            if lost := [str(n) for n in sorted(idle) if _name(now, now.events[n].target) in DOORS]:
                warnings.append(f"these events had no button, and were reused: {in_words(lost)}")
            return Assignment(first_events, dict.fromkeys(released, NOWHERE) | events, warnings)
    everything = {button: now.wiring[button] for button in kept} | changed
    warnings += _dropped_targets(before, kept)
    warnings.append("the events ran out, so all were renumbered; buttons with equal doors share")
    return Assignment(*_shared_runs(everything, usable), warnings)


def _name(level: Level, place: Place) -> str:
    cell = level.cell(place)
    return cell.name if cell else ""


def _works(before: Level, now: Level, button: Place, doors: Sequence[Place]) -> bool:
    """Whether an old button's events point at these doors, and at no other of then or now."""
    if button not in before.wiring:
        return False
    targets = now.targets(now.event_of(button))
    return set(doors) == {at for at in targets if _TARGETS & {_name(before, at), _name(now, at)}}


def _dropped_targets(before: Level, buttons: Collection[Place]) -> Iterator[str]:
    def has_other_target(button: Place) -> bool:
        targets = before.targets(before.event_of(button)) if button in before.wiring else ()
        return any(at != button and _name(before, at) not in ("", *_TARGETS) for at in targets)

    if found := [str(button) for button in buttons if has_other_target(button)]:
        yield f"{in_words(found, 3, '; ')}: the button no longer points at tiles that are no doors"


def _chain(first: int, targets: Sequence[Place]) -> dict[int, Event]:
    last = first + len(targets) - 1
    numbered = enumerate(targets, first)
    return {number: Event(at, number + 1 if number < last else None) for number, at in numbered}


def _targets_of(button: Place, doors: Sequence[Place]) -> list[Place]:
    """A button always fires an event. Without doors, that points at the button itself."""
    return [*dict.fromkeys(doors)] or [button]


def _runs(wires: Wires, free: set[int]) -> tuple[dict[Place, int], dict[int, Event]] | None:
    """The lowest run of free events for each button, or None if one has no room."""
    first_events: dict[Place, int] = {}
    events: dict[int, Event] = {}
    for button, doors in wires.items():
        targets = _targets_of(button, doors)
        fitting = (n for n in sorted(free) if free.issuperset(range(n, n + len(targets))))
        if (first := next(fitting, None)) is None:
            return None
        first_events[button] = first
        events |= _chain(first, targets)
        free -= events.keys()
    return first_events, events


def _shared_runs(wires: Wires, usable: int) -> tuple[dict[Place, int], dict[int, Event]]:
    firsts: dict[frozenset[Place], int] = {}
    events: dict[int, Event] = {}
    for button, doors in wires.items():
        if frozenset(doors) not in firsts:
            firsts[frozenset(doors)] = len(events)
            events |= _chain(len(events), _targets_of(button, doors))
        if len(events) > usable:
            needed = sum(len(each) or 1 for each in set(map(frozenset, wires.values())))
            raise _mistake(
                f"too many events: each door of each button takes one, which makes {needed}, and "
                f"a level has {usable}; remove some, or give buttons the very same doors",
                button,
            )
    unused = dict.fromkeys(range(usable), NOWHERE)
    return {button: firsts[frozenset(doors)] for button, doors in wires.items()}, unused | events


def _mistake(cause: str, button: Place) -> Mistake:
    return Mistake(cause, "rooms", str(button.room), "tiles", button.row, button.column)
