"""What a port of the first game says about playing one of its levels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Final, NamedTuple

from popfs.levels.model import Place

# The footing that a tile gives.
AIR: Final = 0
FLOOR: Final = 1
WALL: Final = 2


class When(Enum):
    """What sets a special event off."""

    START = auto()
    STARTS_IN = auto()
    """The start is in the event's room. The prince then falls into the room below."""
    IN_ROOM = auto()
    """The prince enters the event's room."""
    IN_ROOM_WITH_EXIT_OPEN = auto()
    FALLS_OUT = auto()
    """He drops out of the bottom of the event's room."""
    EXIT_OPENS = auto()
    MEETS_GUARD = auto()
    DRINKS = auto()
    """He reaches the event's potion."""


class SpecialEvent(NamedTuple):
    """Something that the game does in one level, and that the level's own data does not say."""

    name: str
    """Such as "the mouse"."""
    when: When
    room: int = 0
    """The room that `when` speaks of."""
    potion: str = ""
    """The potion that it speaks of, such as "open". Left empty, any will do."""

    ends: bool = False
    """Whether it ends the level."""
    unlocks: bool = False
    """Whether it lets the prince into any exit, as the opening of one does."""
    treads: tuple[Place, ...] = ()
    """Where another character walks, pressing buttons and dropping loose floors."""
    ceiling: tuple[int, ...] = ()
    """The locations, in the room above, whose loose floors fall."""
    fires: Place | None = None
    """A tile whose modifier is fired as an event, even if the tile is no button."""
    floors: tuple[Place, ...] = ()
    """Where floors appear."""
    replaces: Place | None = None
    """A tile that the game overwrites."""
    moves_to: Place | None = None
    """Where the prince is put."""


@dataclass(frozen=True)
class Rules:
    """How one level of one game is played. Equal rules give equal results."""

    footing: Callable[[bytes], Sequence[int]]
    """From the level's bytes, the footing of each `Cell.number`."""

    number: int = 1

    game_events: tuple[tuple[int, SpecialEvent], ...] = ()
    """The special events of all the game's levels, each with its level's number."""

    knows_ending: bool = True
    """False where the level may end in a way that is not known, or is not played at all."""

    bosses: frozenset[str] = frozenset()
    """Kinds of guard whose defeat may open any door or end the level."""

    hit_points: tuple[int, ...] = ()
    """A guard's, for each skill, where they are known."""

    leaves_by_first_room: bool = False
    """Whether an exit in the start room can be entered."""

    @property
    def events(self) -> list[SpecialEvent]:
        return [event for number, event in self.game_events if number == self.number]
