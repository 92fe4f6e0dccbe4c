"""The special events of the first game's levels, as the DOS game has them."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

from popfs.levels.lint.rules import SpecialEvent, When
from popfs.levels.model import COLUMNS, Place

LEVELS = range(16)
DEMO_LEVEL = 0
_POTIONS_LEVEL = 15

STOCK: Mapping[Hashable, int] = {
    "checkpoint_level": 3, "checkpoint_respawn_room": 2, "checkpoint_respawn_tilepos": 6,
    "skeleton_level": 3, "skeleton_room": 1, "skeleton_row": 1, "skeleton_column": 5,
    "mirror_level": 4, "mirror_room": 4, "mirror_row": 0, "mirror_column": 4,
    "shadow_steal_level": 5, "shadow_steal_room": 24,
    "shadow_step_level": 6, "shadow_step_room": 1,
    "falling_exit_level": 6, "falling_exit_room": 1,
    "falling_entry_level": 7, "falling_entry_room": 17,
    "mouse_level": 8, "mouse_room": 16,
    "loose_tiles_level": 13, "loose_tiles_room_1": 23, "loose_tiles_room_2": 16,
    "loose_tiles_first_tile": 22, "loose_tiles_last_tile": 27,
    "jaffar_victory_level": 13, "win_level": 14, "win_room": 5,
    **{("entry_pose", level): {1: 1, 13: 2}.get(level, 0) for level in LEVELS},
    **{("seamless_exit", level): 23 if level == 12 else -1 for level in LEVELS},
}  # fmt: skip
"""The settings that place them, under SDLPoP's names."""

_FALLING_POSE = 1


def _row(room: int, row: int, first: int = 0, last: int = COLUMNS - 1) -> tuple[Place, ...]:
    return tuple(Place(room, row, column) for column in range(first, last + 1))


def special_events(settings: Mapping[Any, int] = STOCK) -> Iterator[tuple[int, SpecialEvent]]:
    """Each with its level's number."""
    yield from _entries(settings)
    yield from _characters(settings)
    yield from _endings(settings)
    fires = Place(8, 0, 0)
    for level in LEVELS:
        # On the potions level, the game chooses which one it is.
        potion = "" if level == _POTIONS_LEVEL else "open"
        yield level, SpecialEvent("the opening potion", When.DRINKS, potion=potion, fires=fires)


def _entries(settings: Mapping[Any, int]) -> Iterator[tuple[int, SpecialEvent]]:
    for level in LEVELS:
        if settings["entry_pose", level] == _FALLING_POSE:
            yield level, SpecialEvent("the press at the start", When.START, fires=Place(5, 0, 2))
    entry = SpecialEvent("the falling entry", When.STARTS_IN, settings["falling_entry_room"])
    yield settings["falling_entry_level"], entry
    place = Place.of(settings["checkpoint_respawn_room"], settings["checkpoint_respawn_tilepos"])
    checkpoint = SpecialEvent("the checkpoint", When.IN_ROOM, 7, moves_to=place)
    yield settings["checkpoint_level"], checkpoint


def _characters(settings: Mapping[Any, int]) -> Iterator[tuple[int, SpecialEvent]]:
    def place_of(name: str) -> Place:
        return Place(*(settings[f"{name}_{part}"] for part in Place._fields))

    at = place_of("skeleton")
    skeleton = SpecialEvent("the skeleton", When.IN_ROOM, at.room, treads=(at,))
    yield settings["skeleton_level"], skeleton
    at = place_of("mirror")
    run = _row(at.room, at.row, at.column)
    mirror = SpecialEvent("the mirror", When.EXIT_OPENS, treads=run, replaces=at)
    yield settings["mirror_level"], mirror
    room = settings["shadow_steal_room"]
    thief = SpecialEvent("the thieving shadow", When.IN_ROOM, room, treads=_row(room, 0, 0, 3))
    yield settings["shadow_steal_level"], thief
    room = settings["shadow_step_room"]
    steps = _row(room, 1, 1, 2)
    shadow = SpecialEvent("the waiting shadow", When.IN_ROOM, room, unlocks=True, treads=steps)
    yield settings["shadow_step_level"], shadow
    room = settings["mouse_room"]
    mouse = SpecialEvent("the mouse", When.IN_ROOM_WITH_EXIT_OPEN, room, treads=_row(room, 0, 7))
    yield settings["mouse_level"], mouse
    floors = _row(2, 0) + _row(13, 0, 6)
    yield 12, SpecialEvent("the shadow's floors", When.IN_ROOM, 15, floors=floors)
    tiles = range(settings["loose_tiles_first_tile"], settings["loose_tiles_last_tile"] + 1)
    for room in settings["loose_tiles_room_1"], settings["loose_tiles_room_2"]:
        ceiling = SpecialEvent("the falling ceiling", When.IN_ROOM, room, ceiling=tuple(tiles))
        yield settings["loose_tiles_level"], ceiling
    jaffar = SpecialEvent("Jaffar's death", When.MEETS_GUARD, unlocks=True, fires=Place(24, 0, 0))
    yield settings["jaffar_victory_level"], jaffar


def _endings(settings: Mapping[Any, int]) -> Iterator[tuple[int, SpecialEvent]]:
    fall = SpecialEvent(
        "the falling exit", When.FALLS_OUT, settings["falling_exit_room"], ends=True
    )
    yield settings["falling_exit_level"], fall
    for level in LEVELS:
        if (room := settings["seamless_exit", level]) >= 0:
            yield level, SpecialEvent("the seamless exit", When.IN_ROOM, room, ends=True)
    princess = SpecialEvent("the princess", When.IN_ROOM, settings["win_room"], ends=True)
    yield settings["win_level"], princess
