"""The pictures and colours that one level is drawn with.

The executable, not the level, decides a level's scenery, tint and opponent. These are the choices
of the stock game.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from popfs.errors import Invalid, PopfsError
from popfs.levels.maps import inks
from popfs.levels.maps.canvas import Sprite, mirrored, solid
from popfs.media.picture import Color, Picture

Pictures: TypeAlias = Callable[[str, int], Picture | None]
Palettes: TypeAlias = Callable[[str, int], Sequence[Color] | None]

_PALACE_LEVELS = (4, 5, 6, 10, 11, 14)
_OPPONENTS = {3: "SKEL", 6: "FAT", 12: "SHADOW", 13: "VIZIER"}
_TINTS = {3: (0, 0), 7: (0, 0), 8: (1, 1), 9: (1, 1), 12: (2, 2), 13: (2, 2), 14: (3, 4)}
"""The entries of PRINCE 20 for a level's scenery and for its walls."""
_GUARD_COLORS, _LEVEL_TINTS = 10, 20
_GUARD_COLOR_COUNT = 7
_REPLACEMENTS = 1000
"""Scenery picture 1200 + n stands in for 200 + n."""
_MOST_PIXELS = 64 * 80
"""A piece is drawn hundreds of times, so a huge one could take minutes."""

# The map's colours: the markers' inks, the colours that the game gives its stencils, then banks.
_STENCIL_COLORS = ((192, 152, 80), (252, 84, 84), (84, 252, 84), (84, 84, 252))
_BANK = 16
BLACK = inks.BLACK
MORTAR, RED, GREEN, BLUE = range(len(inks.COLORS), len(inks.COLORS) + len(_STENCIL_COLORS))
COLOR_COUNT = BLUE + 1 + _BANK * (6 + _GUARD_COLOR_COUNT)


def _scenery_file(level_number: int) -> str:
    return "VPALACE" if level_number in _PALACE_LEVELS else "VDUNGEON"


def files_for(level_number: int) -> tuple[str, ...]:
    """The stems of all the files that a level's map uses. The first is its scenery."""
    return _scenery_file(level_number), "PRINCE", "KID", _OPPONENTS.get(level_number, "GUARD")


class PictureSet(NamedTuple):
    """Pictures that share a palette. Picture n is resource `palette` + n."""

    stem: str
    palette: int
    first_index: int
    """Where its colours start among the map's."""


class Art:
    """The decoded pictures and colours that one level's map uses."""

    def __init__(self, level_number: int, picture: Pictures, palette: Palettes) -> None:
        self.level_number = level_number
        self.is_palace = level_number in _PALACE_LEVELS
        self.colors: list[Color] = [*inks.COLORS, *_STENCIL_COLORS]
        self._picture, self._palette = picture, palette
        self._sprites: dict[tuple[object, ...], Sprite | None] = {}
        stem, _, _, opponent = files_for(level_number)
        tints = [self._bank("PRINCE", _LEVEL_TINTS, at) for at in _TINTS.get(level_number, ())]
        scenery, walls = (
            self._set(stem, number, tint)
            for number, tint in zip((200, 360), tints or (None, None), strict=True)
        )
        if scenery is None or walls is None:
            raise Invalid(f"{stem}.DAT has no palettes for scenery and walls")
        self.scenery, self.walls = scenery, walls
        self.items = self._set("PRINCE", 150)
        self.swords = self._set("PRINCE", 700)
        self.prince = self._set("KID", 400)
        self._opponent = self._set(opponent, 750)
        self._guards = [
            self._set(opponent, 750, self._bank("PRINCE", _GUARD_COLORS, entry))
            for entry in range(_GUARD_COLOR_COUNT if opponent == "GUARD" else 0)
        ]

    def _bank(self, stem: str, number: int, entry: int = 0) -> Sequence[Color] | None:
        try:
            colors = (self._palette(stem, number) or ())[entry * _BANK : (entry + 1) * _BANK]
        except PopfsError:
            return None
        return colors if len(colors) == _BANK else None

    def _set(
        self, stem: str, number: int, colors: Sequence[Color] | None = None
    ) -> PictureSet | None:
        if not (colors := colors or self._bank(stem, number)):
            return None
        self.colors += colors
        return PictureSet(stem, number, len(self.colors) - _BANK)

    def opponent(self, color: int) -> PictureSet | None:
        """A guard of colour 0 keeps the colours of the last one met, so any will do."""
        if not self._guards:
            return self._opponent
        entry = (color & 15) - 1
        return self._guards[entry if 0 <= entry < len(self._guards) else 0]

    def sprite(
        self,
        pictures: PictureSet | None,
        number: int,
        opaque: bool = False,
        ink: int | None = None,
        flip: bool = False,
    ) -> Sprite | None:
        """Picture `number` of a set, if it is there. With an `ink` it is a stencil."""
        key = pictures, number, opaque, ink, flip
        if key not in self._sprites:
            sprite = None
            if pictures and number and (picture := self._find(pictures, number)):
                own = range(pictures.first_index + 1, pictures.first_index + _BANK)
                table = bytes((BLACK, *own)) * _BANK if ink is None else solid(ink)
                sprite = Sprite.of(mirrored(picture) if flip else picture, table, opaque)
            self._sprites[key] = sprite
        return self._sprites[key]

    def _find(self, pictures: PictureSet, number: int) -> Picture | None:
        """Broken scenery is an error, because a map with holes would mislead."""
        stem, id_ = pictures.stem, pictures.palette + number
        try:
            replacement = pictures == self.scenery and self._picture(stem, id_ + _REPLACEMENTS)
            picture = replacement or self._picture(stem, id_)
            if picture and len(picture.pixels) > _MOST_PIXELS:
                raise Invalid(f"picture {id_} measures {picture.width}×{picture.height} pixels")
        except PopfsError:
            if pictures in (self.scenery, self.walls):
                raise
            return None
        return picture
