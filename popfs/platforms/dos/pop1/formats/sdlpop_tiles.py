"""Modifiers that mean something only in SDLPoP: fake tiles, coloured torches and teleports."""

from popfs.levels.parts.tiles import Variant

_WALLS = {"": 5, "-plain": 13, "-alone": 50, "-left-end": 51, "-right-end": 52, "-middle": 53}
_FLOORS = {"": 4, "-plain": 12}
_GAPS = {"": 6, "-plain": 14}
_FLAMES = {
    "blue": 3, "green": 12, "cyan": 15, "purple": 34, "red": 48, "magenta": 51, "yellow": 60,
    "white": 63,
}  # fmt: skip
_ANY = range(1, 256)


def _fake(tile: str, looks: str, modifiers: dict[str, int], help: str) -> Variant:
    words = {f"fake-{looks}{ending}": number for ending, number in modifiers.items()}
    return Variant(tile, f"fake-{looks}", [*words.values()], words, f"SDLPoP only: {help}")


_FLAME = "SDLPoP only: a coloured flame, 16 × red + 4 × green + blue, each from 0 to 3."
_TELEPORT = "SDLPoP only: a teleport to the other one that has the same modifier."

VARIANTS = (
    _fake("empty", "floor", _FLOORS, "looks like a floor, but the prince falls through."),
    _fake("empty", "wall", _WALLS, "looks like a wall, but is open air."),
    _fake("floor", "wall", _WALLS, "looks like a wall, but is a floor."),
    _fake("floor", "empty", _GAPS, "an invisible floor."),
    _fake("wall", "floor", _FLOORS, "looks like a floor, but is a wall."),
    _fake("wall", "empty", _GAPS, "an invisible wall."),
    Variant("torch", "colored", _ANY, _FLAMES, _FLAME),
    Variant("torch-debris", "colored", _ANY, _FLAMES, _FLAME),
    Variant("balcony-left", "teleport", _ANY, {}, _TELEPORT, alias="teleport"),
    Variant(
        "balcony-right", "", [1], {}, "SDLPoP only: a teleport's right half.", "teleport-right"
    ),
)
