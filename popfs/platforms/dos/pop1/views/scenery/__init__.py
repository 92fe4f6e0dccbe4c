"""PoP1 rooms drawn with the game's own art, for `popfs.levels.maps`.

`picture` and `palette` take a file's stem in upper case and a resource's ID. They return None for
what is absent and raise `PopfsError` for what is broken. `palette` is also asked for PRINCE 10 and
20, the guards' colours and the level tints, and returns all their colours in a row.

Without the level's scenery the map is a schematic. A missing figure or item becomes a marker.
"""

from dataclasses import replace
from functools import partial

from popfs.errors import Invalid
from popfs.levels.maps import Painter, Painting
from popfs.levels.model import Level
from popfs.media.picture import Color, Picture
from popfs.platforms.dos.formats import picture
from popfs.platforms.dos.pop1.formats.kinds import GUARD_COLORS, LEVEL_TINTS, Kind, kind_of
from popfs.platforms.dos.pop1.views import settings
from popfs.platforms.dos.pop1.views.coloring import Coloring, colors_of
from popfs.platforms.dos.pop1.views.loose_pictures import LoosePicture
from popfs.platforms.dos.pop1.views.scenery import art, room, single
from popfs.platforms.dos.pop1.views.scenery.art import Art, Look, Palettes, Pictures
from popfs.platforms.dos.views.location import SiblingFiles

_PALETTES = (150, 200, 360, 400, 700, 750)
"""Those of the sets that maps draw from."""


def painter(look: Look, picture: Pictures, palette: Palettes) -> Painter:
    """The painter of one level. Nothing is looked up until a map is read."""

    def paint(level: Level) -> Painting:
        loaded = Art(look, picture, palette)
        return Painting(
            loaded.colors,
            partial(room.draw_room, loaded, level),
            tile=partial(single.draw_tile, loaded),
            figure=partial(single.draw_figure, loaded),
        )

    return Painter(
        room.WIDTH,
        room.HEIGHT,
        art.COLOR_COUNT,
        paint,
        markers=False,
        top=room.TOP,
        tile_size=single.SIZE,
    )


def find_painter(number: int, siblings: SiblingFiles) -> Painter | None:
    """The painter of a level, from the settings and the art beside it."""
    look = Look.of(settings.of(siblings), number)
    scenery = look.stems[0]
    if not siblings.resources(f"{scenery}.DAT") and not siblings.find(scenery, 200, "pal"):
        return None
    found = painter(look, partial(_find_picture, siblings), partial(_find_colors, siblings))
    return replace(found, sources=(look, *map(siblings.contents, look.stems)))


def _find_colors(siblings: SiblingFiles, stem: str, id_: int) -> tuple[Color, ...] | None:
    extension = "bin" if id_ in (GUARD_COLORS, LEVEL_TINTS) else "pal"
    return colors_of(id_, siblings.find(stem, id_, extension))


def _find_picture(siblings: SiblingFiles, stem: str, id_: int) -> Picture | None:
    data = siblings.find(stem, id_, "png")
    if (id_, "png") in siblings.loose_names(stem):
        found = {number: siblings.find(stem, number, "pal") for number in _PALETTES}
        palettes = {n: each for n, each in found.items() if kind_of(n, each) is Kind.PALETTE}
        usual = Coloring(palettes, siblings, stem).usual_palette(id_)
        return LoosePicture(stem, data, usual).in_usual_colors()
    if (kind := kind_of(id_, data)) not in (Kind.PICTURE, Kind.PLACEHOLDER):
        raise Invalid(f"resource {id_} of {stem} is no picture")
    return picture.decode(data) if kind is Kind.PICTURE else None
