"""The settings of PoP1 under SDLPoP's names: what each holds, its stock value and its help."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

BOOL, BYTE, WORD = range(2), range(1 << 8), range(1 << 16)
SIGNED_BYTE, SIGNED_WORD = range(-(1 << 7), 1 << 7), range(-(1 << 15), 1 << 15)
LEVEL_NUMBERS, SKILL_NUMBERS = range(16), range(12)

Name: TypeAlias = str | tuple[str, int]
"""A setting of the whole game, or one of a level or skill with that number."""


class Kind(NamedTuple):
    """The numbers that a setting can hold, their names, and those that make sense in the game."""

    numbers: range
    names: Mapping[str, int] = {}
    sensible: range | None = None

    def wrapped(self, number: int) -> int:
        """What is left of a number in a variable of this size."""
        return (number - self.numbers.start) % len(self.numbers) + self.numbers.start


class Option(NamedTuple):
    """A setting. One of the levels or skills has a stock value for each."""

    kind: Kind
    stock: int | tuple[int, ...]
    help: str


def _named(names: str, numbers: range = BYTE, first: int = 0) -> Kind:
    named = {name: number for number, name in enumerate(names.split(), first)}
    return Kind(numbers, named, range(first, first + len(named)))


_BOOL, _BYTE, _WORD = Kind(BOOL), Kind(BYTE), Kind(WORD)
_LEVEL, _BYTE_LEVEL = Kind(WORD, {"never": 16}), Kind(BYTE, {"never": 16})
_ROOM = Kind(BYTE, sensible=range(25))
_COLUMN = Kind(BYTE, sensible=range(10))
_POSITION = Kind(BYTE, sensible=range(30))
_HIT_POINTS = Kind(WORD, sensible=WORD[1:])
_SPEED = Kind(BYTE, sensible=BYTE[1:])
_ROW = _named("top middle bottom")
_DIRECTION = _named("left right", SIGNED_BYTE, first=-1)
_TILE = _named(
    "empty floor spike pillar gate stuck closer doortop_with_floor bigpillar_bottom bigpillar_top "
    "potion loose doortop mirror debris opener level_door_left level_door_right chomper torch "
    "wall skeleton sword balcony_left balcony_right lattice_pillar lattice_down lattice_small "
    "lattice_left lattice_right torch_with_debris"
)

_GAME: dict[str, tuple[Kind, int, str]] = {
    "start_minutes_left": (Kind(SIGNED_WORD), 60, "Minutes for the whole game. -1 is no limit."),
    "start_ticks_left": (_WORD, 719, "What is left of the first minute, in 1/12 seconds."),
    "start_hitp": (_HIT_POINTS, 3, "The prince's hit points in a new game."),
    "max_hitp_allowed": (_HIT_POINTS, 10, "Life potions add no hit points beyond this."),
    "first_level": (Kind(WORD, sensible=LEVEL_NUMBERS), 1, "Where a new game begins."),
    "have_sword_from_level": (_LEVEL, 2, "From this level on, the prince starts with a sword."),
    "base_speed": (_SPEED, 5, "The length of a frame in 1/60 seconds. Less is faster."),
    "fight_speed": (_SPEED, 6, "The length of a frame in a fight, in 1/60 seconds."),
    "chomper_speed": (_SPEED, 15, "Frames from one bite of a chomper to the next."),
    "loose_floor_delay": (_BYTE, 11, "Frames for which a loose floor shakes before it drops."),
    "saving_allowed_first_level": (_LEVEL, 3, "Ctrl+G saves the game from this level on."),
    "saving_allowed_last_level": (_LEVEL, 13, "Ctrl+G saves the game up to this level."),
    "skip_title": (_BOOL, 0, "Go straight to the first level."),
    "start_upside_down": (_BOOL, 0, "Begin with the screen turned over."),
    "start_in_blind_mode": (_BOOL, 0, "Begin with the scenery hidden."),
    "copyprot_level": (_LEVEL, 2, "The potions level comes before this one."),
    "shift_L_allowed_until_level": (_LEVEL, 4, "Shift+L skips only the levels before this one."),
    "shift_L_reduced_minutes": (_WORD, 15, "Shift+L cuts the time down to these minutes."),
    "shift_L_reduced_ticks": (_WORD, 719, "What Shift+L leaves of the running minute."),
    "demo_hitp": (_HIT_POINTS, 4, "The prince's hit points in the demo."),
    "demo_end_room": (_WORD, 24, "The demo stops in this room."),
    "intro_music_level": (_LEVEL, 1, "The level in which his first crouch starts a tune."),
    "drawn_tile_top_level_edge": (_TILE, 1, "What is drawn above a room with no room above."),
    "drawn_tile_left_level_edge": (_TILE, 20, "What is drawn left of a room with no room there."),
    "level_edge_hit_tile": (_TILE, 20, "What the prince meets where there is no room."),
    "allow_triggering_any_tile": (_BOOL, 0, "Buttons act on more than gates and exits."),
    "enable_wda_in_palace": (_BOOL, 0, "Build palace walls from pictures, as in the dungeon."),
    "checkpoint_level": (_LEVEL, 3, "Here, leaving room 7 leftwards sets a checkpoint."),
    "checkpoint_respawn_room": (_ROOM, 2, "Where he starts again after the checkpoint."),
    "checkpoint_respawn_tilepos": (_POSITION, 6, "His place in that room: 10 × row + column."),
    "checkpoint_respawn_dir": (_DIRECTION, -1, "His direction there."),
    "checkpoint_clear_tile_room": (_ROOM, 7, "The room of a tile that is gone by then."),
    "checkpoint_clear_tile_col": (_COLUMN, 4, "That tile's column."),
    "checkpoint_clear_tile_row": (_ROW, 0, "That tile's row."),
    "skeleton_level": (_LEVEL, 3, "The level in which a skeleton rises."),
    "skeleton_room": (_ROOM, 1, "The room in which the skeleton lies."),
    "skeleton_column": (_COLUMN, 5, "The column of the skeleton's tile."),
    "skeleton_row": (_ROW, 1, "The row of the skeleton's tile."),
    "skeleton_trigger_column_1": (_COLUMN, 2, "It rises when the prince is in this column."),
    "skeleton_trigger_column_2": (_COLUMN, 3, "It also rises when he is in this one."),
    "skeleton_require_open_level_door": (_BOOL, 1, "It rises only once the exit is open."),
    "skeleton_skill": (Kind(BYTE, sensible=SKILL_NUMBERS), 2, 'Its entry in "skills".'),
    "skeleton_reappear_room": (_ROOM, 3, "It survives a fall into this room."),
    "skeleton_reappear_x": (_BYTE, 133, "Where it stands there: 58 is far left, 198 far right."),
    "skeleton_reappear_row": (_ROW, 1, "Its row there."),
    "skeleton_reappear_dir": (_DIRECTION, 0, "Its direction there."),
    "mirror_level": (_LEVEL, 4, "The level in which opening the exit puts up a mirror."),
    "mirror_room": (_ROOM, 4, "The mirror's room."),
    "mirror_column": (_COLUMN, 4, "The mirror's column."),
    "mirror_row": (_ROW, 0, "The mirror's row."),
    "mirror_tile": (_TILE, 13, "The tile that is put up as the mirror."),
    "show_mirror_image": (_BOOL, 1, "The mirror reflects the prince."),
    "shadow_steal_level": (_BYTE_LEVEL, 5, "The level in which the shadow drinks a potion."),
    "shadow_steal_room": (_ROOM, 24, "The room in which he drinks it."),
    "shadow_step_level": (_BYTE_LEVEL, 6, "The level in which the shadow shuts a gate."),
    "shadow_step_room": (_ROOM, 1, "The room in which he shuts it."),
    "falling_exit_level": (_LEVEL, 6, "The level that ends with a fall."),
    "falling_exit_room": (_ROOM, 1, "Dropping out of this room ends that level."),
    "falling_entry_level": (_LEVEL, 7, "The level that begins with a fall."),
    "falling_entry_room": (_ROOM, 17, "A start in this room shows the room below at once."),
    "mouse_level": (_LEVEL, 8, "The level in which the mouse comes once the exit is open."),
    "mouse_room": (_ROOM, 16, "The room to which the mouse comes."),
    "mouse_delay": (_WORD, 150, "Frames that the prince waits for the mouse."),
    "mouse_object": (_BYTE, 24, "The character who comes. Only 24 is the mouse."),
    "mouse_start_x": (_BYTE, 200, "Where the mouse enters: 58 is far left, 198 far right."),
    "loose_tiles_level": (_LEVEL, 13, "The level in which loose floors rain from above."),
    "loose_tiles_room_1": (_ROOM, 23, "A room into which they fall."),
    "loose_tiles_room_2": (_ROOM, 16, "The other room into which they fall."),
    "loose_tiles_first_tile": (_POSITION, 22, "The first one in the room above: 20 + column."),
    "loose_tiles_last_tile": (_POSITION, 27, "The last one in the room above: 20 + column."),
    "jaffar_victory_level": (_LEVEL, 13, "Here, leaving a room after a kill sets off event 0."),
    "jaffar_victory_flash_time": (_BYTE, 18, "Frames for which that kill flashes the screen."),
    "victory_stops_time_level": (_LEVEL, 13, "The level in which a kill stops the clock."),
    "hide_level_number_from_level": (_LEVEL, 14, "From here on, no level announces its number."),
    "level_13_level_number": (_BYTE, 12, "The number that level 13 announces."),
    "win_level": (_LEVEL, 14, "The level in which the princess waits."),
    "win_room": (_ROOM, 5, "Entering this room of it wins the game."),
    "no_mouse_in_ending": (_BOOL, 0, "Leave the mouse out of the last scene."),
    "use_custom_options": (_BOOL, 1, "If false, SDLPoP ignores every other setting here."),
}
GAME = {name: Option(*fields) for name, fields in _GAME.items()}

LEVEL = {
    "level_type": Option(
        _named("dungeon palace"), (0, 0, 0, 0, 1, 1, 1, 0, 0, 0, 1, 1, 0, 0, 1, 0), "The scenery."
    ),
    "level_color": Option(
        _WORD,
        (0, 0, 0, 1, 0, 0, 0, 1, 2, 2, 0, 0, 3, 3, 4, 0),
        "The scenery's tint in resource 20 of PRINCE, counted from 1. 0 is none.",
    ),
    "guard_type": Option(
        _named("none guard fat skel vizier shadow", SIGNED_WORD, first=-1),
        (0, 0, 0, 2, 0, 0, 1, 0, 0, 0, 0, 0, 4, 3, -1, -1),
        "Who the level's guards are.",
    ),
    "guard_hp": Option(
        _BYTE,
        (4, 3, 3, 3, 3, 4, 5, 4, 4, 5, 5, 5, 4, 6, 0, 0),
        "Their hit points, to which their skill's extrastrength is added.",
    ),
    "cutscene": Option(
        Kind(LEVEL_NUMBERS),
        tuple(LEVEL_NUMBERS),
        "Before the level, play the scene that the stock game has before this level: "
        "2, 4, 6, 8, 9 or 12. Other numbers play none.",
    ),
    "entry_pose": Option(
        _named("turning falling running"),
        (0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0),
        "How the prince comes in.",
    ),
    "seamless_exit": Option(
        Kind(SIGNED_BYTE, sensible=range(-1, 25)),
        (*[-1] * 12, 23, -1, -1, -1),
        "Entering this room leads straight on to the next level. -1 is none.",
    ),
}

SKILL = {
    "strikeprob": Option(
        _WORD, (61, 100, 61, 61, 61, 40, 100, 220, 0, 48, 32, 48), "His chance in 256 to strike."
    ),
    "restrikeprob": Option(
        _WORD,
        (0, 0, 0, 5, 5, 175, 16, 8, 0, 255, 255, 150),
        "His chance in 256 to strike back after a parry.",
    ),
    "blockprob": Option(
        _WORD,
        (0, 150, 150, 200, 200, 255, 200, 250, 0, 255, 255, 255),
        "His chance in 256 to parry.",
    ),
    "impblockprob": Option(
        _WORD,
        (0, 61, 61, 100, 100, 145, 100, 250, 0, 145, 255, 175),
        "His chance in 256 to parry just after his own blow was parried.",
    ),
    "advprob": Option(
        _WORD,
        (255, 200, 200, 200, 255, 255, 200, 0, 0, 255, 100, 100),
        "His chance in 256 to step within reach.",
    ),
    "refractimer": Option(
        _WORD, (16, 16, 16, 16, 8, 8, 8, 8, 0, 8, 0, 0), "Frames that he holds back after a wound."
    ),
    "extrastrength": Option(
        _WORD, (0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0), "Hit points on top of the level's guard_hp."
    ),
}

_ALL = GAME | LEVEL | SKILL


def kind_of(name: Name) -> Kind:
    return _ALL[name if isinstance(name, str) else name[0]].kind


def stock_values() -> Iterator[tuple[Name, int]]:
    for name, option in _ALL.items():
        if isinstance(option.stock, int):
            yield name, option.stock
        else:
            yield from (((name, number), value) for number, value in enumerate(option.stock))
