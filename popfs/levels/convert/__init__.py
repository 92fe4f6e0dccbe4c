"""Taking a level from one port of the first game to another.

Rooms, links, events and the start keep their numbers and places. `pieces` reduces cells to what
the ports share, and `to_blocks` finds blocks for them where the target has a table of blocks.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from popfs.errors import PopfsError
from popfs.levels.convert import pieces, to_blocks
from popfs.levels.convert.losses import Losses
from popfs.levels.model import SIDES, Cell, Event, Guard, Level, Place
from popfs.levels.native_codec import NativeCodec
from popfs.levels.parts import Blocks, Guards, Tiles
from popfs.levels.parts.base import cells_of
from popfs.levels.parts.block_examples import Example
from popfs.levels.parts.events import NOWHERE, fired, listed

_GUARD_COLORS = {1: "teal", 2: "red", 4: "green", 5: "blue", 6: "purple"}
"""The type of guard on the SNES that looks most like each colour of DOS."""
_COLOR_NUMBERS = {name: number for number, name in _GUARD_COLORS.items()}


def convert(
    source: NativeCodec,
    data: bytes,
    target: NativeCodec,
    stored: bytes,
    alike: Iterable[Callable[[], bytes]] = (),
) -> tuple[bytes, list[str]]:
    """The level in `data`, written over `stored`, and a warning for each kind of thing lost.

    `alike` reads the target's other levels in the same art, which show where its blocks suit.
    """
    level, out = source.summary(data), bytearray(stored)
    losses = Losses(target.document.title)
    cells = _cells(source, data, target, out, losses, alike)
    # The unused bits of the old cells belong to the old level.
    span, mask = target.cells.span, target.cells.mask
    out[span] = [code & mask for code in out[span]]
    rooms = {}
    for number, room in level.rooms.items():
        links = {side: level.neighbour(number, side) for side in SIDES}
        for side in SIDES:
            if room.links[side] != links[side]:
                losses.add("links to rooms that do not exist were removed", f"room {number}")
        for word in source.links.words(data, number):
            losses.lacks(f'link "{word}"', "null", f"room {number}")
        guards = [_guard(guard, number, source, target, losses) for guard in room.guards]
        rooms[number] = replace(
            room, links=links, cells=cells[cells_of(number)], guards=[*filter(None, guards)]
        )
    start = level.start or target.summary(stored).start
    if start != level.start:
        losses.note("this level has no start of its own, so the one that was here stays")
    # Junk that nothing fires would only take up the room that the SNES has for its levels.
    kept = {*listed(level), *fired(level, level.rooms)}
    events: list[Event] = [e if n in kept else NOWHERE for n, e in enumerate(level.events)]
    target.events.write_all(out, events)
    converted = Level(rooms, start, events, level.room_count)
    return target.build(converted, bytes(out)), losses.warnings()


def _cells(
    source: NativeCodec,
    data: bytes,
    target: NativeCodec,
    out: bytearray,
    losses: Losses,
    alike: Iterable[Callable[[], bytes]],
) -> list[Cell]:
    """The target's cells for all rooms. Blocks that they need are added to `out`."""
    level = source.summary(data)
    if isinstance(source.cells, Tiles) and isinstance(target.cells, Tiles):
        return pieces.same_tiles(source.cells.read(data), target.cells, losses)
    if isinstance(source.cells, Blocks):
        found = pieces.of_blocks(source.cells, source.block_table.grounds(data), data, losses)
    else:
        found = pieces.of_tiles(source.cells.read(data), losses)
    if isinstance(target.cells, Blocks):
        found = pieces.for_blocks(found, level, target.cells.all_kinds, losses)
        old = target.summary(bytes(out))
        others = _examples(target, target.cells, alike)
        return to_blocks.as_blocks(found, level, target.cells, old, out, losses, others)
    assert isinstance(target.cells, Tiles)
    return pieces.as_tiles(found, target.cells, losses)


def _examples(
    target: NativeCodec, blocks: Blocks, alike: Iterable[Callable[[], bytes]]
) -> Iterator[Example]:
    for read in alike:
        with suppress(PopfsError):
            data = read()
            yield blocks.example(data, target.summary(data))


def _guard(
    guard: Guard, room: int, source: NativeCodec, target: NativeCodec, losses: Losses
) -> Guard | None:
    assert isinstance(source.guards, Guards) and isinstance(target.guards, Guards)
    had, has = source.guards.traits, target.guards.traits
    place = Place(room, guard.row, guard.column)
    if guard.kind.startswith("dead"):
        losses.lacks("dead guards", "nothing", place)
        return None
    color = guard.color if "color" in had else _COLOR_NUMBERS.get(guard.kind)
    if color is None and "type" in had:
        losses.lacks(f'guards of the type "{guard.kind}"', "ordinary ones", place)
    elif color is not None and not {"color", "type"} & has.keys():
        losses.lacks("guard colours", "the level's usual guard", place)
    kind = "guard"
    if "type" in has:
        kind = _GUARD_COLORS.get(color or 0, "green")
        if color is not None and color not in _GUARD_COLORS:
            losses.lacks(f"guards of colour {color}", "green", place)
        if guard.skill:
            losses.add("guards' skill is kept, but here their type decides how they fight", place)
    return guard._replace(color=1 if color is None else color, kind=kind)
