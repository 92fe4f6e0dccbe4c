"""The pictures and colours that one level is drawn with.

The game's settings, not the level, decide a level's scenery, tint and opponent.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from popfs.errors import Invalid, PopfsError
from popfs.levels.maps import inks
from popfs.media.canvas import Sprite, mirrored, solid
from popfs.media.picture import Color, Picture
from popfs.platforms.dos.pop1.formats.kinds import GUARD_COLORS, LEVEL_TINTS
from popfs.platforms.dos.pop1.formats.settings import Settings

Pictures: TypeAlias = Callable[[str, int], Picture | None]
Palettes: TypeAlias = Callable[[str, int], Sequence[Color] | None]

_OPPONENTS = {1: "FAT", 2: "SKEL", 3: "VIZIER", 4: "SHADOW"}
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


class Look(NamedTuple):
    """All that a level's map takes from the settings."""

    is_palace: bool
    has_painted_walls: bool
    """The palace's walls are made of coloured rectangles, and the dungeon's of pictures."""
    tint: int
    """Counts the entries of PRINCE 20 from 1. The palace's walls take the next one."""
    opponent: str
    turns_at_start: bool

    @classmethod
    def of(cls, settings: Settings, number: int) -> "Look":
        is_palace = bool(settings["level_type", number])
        return cls(
            is_palace,
            is_palace and not settings["enable_wda_in_palace"],
            settings["level_color", number],
            _OPPONENTS.get(settings["guard_type", number], "GUARD"),
            settings["entry_pose", number] not in (1, 2),
        )

    @property
    def stems(self) -> tuple[str, ...]:
        """Of all the files that the map uses. The first is its scenery."""
        return "VPALACE" if self.is_palace else "VDUNGEON", "PRINCE", "KID", self.opponent


class PictureSet(NamedTuple):
    """Pictures that share a palette. Picture n is resource `palette` + n."""

    stem: str
    palette: int
    first_index: int
    """Where its colours start among the map's."""


class Art:
    """The decoded pictures and colours that one level's map uses."""

    def __init__(self, look: Look, picture: Pictures, palette: Palettes) -> None:
        self.look = look
        self.is_palace = look.is_palace
        self.colors: list[Color] = [*inks.COLORS, *_STENCIL_COLORS]
        self._picture, self._palette = picture, palette
        self._sprites: dict[tuple[object, ...], Sprite | None] = {}
        stem, _, _, opponent = look.stems
        entries = (look.tint - 1, look.tint - 1 + look.is_palace) if look.tint else ()
        tints = [self._bank("PRINCE", LEVEL_TINTS, at) for at in entries]
        scenery, walls = (
            self._set(stem, number, tint)
            for number, tint in zip((200, 360), tints or (None, None), strict=True)
        )
        if scenery is None or walls is None:
            raise Invalid(f"{stem} has no palettes for scenery and walls")
        self.scenery, self.walls = scenery, walls
        self.items = self._set("PRINCE", 150)
        self.swords = self._set("PRINCE", 700)
        self.prince = self._set("KID", 400)
        self._opponent = self._set(opponent, 750)
        self._guards = [
            self._set(opponent, 750, self._bank("PRINCE", GUARD_COLORS, entry))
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
