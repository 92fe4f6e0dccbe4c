"""PoP1's levels, and the art beside them that their maps are drawn with."""

from __future__ import annotations

from dataclasses import replace

from popfs.lazy import lazy_imports
from popfs.media.picture import Color, Picture
from popfs.platforms.dos.formats import picture
from popfs.platforms.dos.pop1.formats import levels as pop1
from popfs.platforms.dos.pop1.formats.kinds import LEVEL_IDS, Kind, kind_of
from popfs.platforms.dos.pop1.views.coloring import colors_of
from popfs.platforms.dos.views.levels import GameLevels
from popfs.platforms.dos.views.location import SiblingFiles

with lazy_imports():
    from popfs.levels import maps
    from popfs.platforms.dos.pop1.views import scenery


def _painter(number: int, siblings: SiblingFiles) -> maps.Painter | None:
    def find_picture(stem: str, id_: int) -> Picture | None:
        data = siblings.resources(f"{stem}.DAT").get(id_, b"")
        return picture.decode(data) if kind_of(id_, data) is Kind.PICTURE else None

    def find_colors(stem: str, id_: int) -> tuple[Color, ...] | None:
        return colors_of(id_, siblings.resources(f"{stem}.DAT").get(id_, b""))

    stems = scenery.files_for(number)
    if not siblings.resources(f"{stems[0]}.DAT"):
        return None
    sources = tuple(siblings.read(f"{stem}.DAT") for stem in stems)
    return replace(scenery.painter(number, find_picture, find_colors), sources=sources)


LEVELS = GameLevels(1, "Prince of Persia", range(len(LEVEL_IDS)), pop1.DOS, _painter)
