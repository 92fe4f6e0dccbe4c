"""PoP1's levels, and the art beside them that their maps are drawn with."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

from popfs.levels import pop1
from popfs.media.picture import Color, Picture
from popfs.platforms.dos.coloring import colors_of
from popfs.platforms.dos.kinds import LEVEL_IDS, Kind, kind_of
from popfs.platforms.dos_common import picture
from popfs.platforms.dos_common.levels import LevelFormat
from popfs.platforms.dos_common.site import Neighbours

if TYPE_CHECKING:
    from popfs.levels.maps import Painter


def _art(number: int, neighbours: Neighbours) -> "tuple[Painter | None, tuple[Hashable, ...]]":
    from popfs.platforms.dos import scenery

    def find_picture(stem: str, id_: int) -> Picture | None:
        data = neighbours.resources(f"{stem}.DAT").get(id_, b"")
        return picture.decode(data) if kind_of(id_, data) is Kind.PICTURE else None

    def find_colors(stem: str, id_: int) -> tuple[Color, ...] | None:
        return colors_of(id_, neighbours.resources(f"{stem}.DAT").get(id_, b""))

    stems = scenery.files_for(number)
    if not neighbours.resources(f"{stems[0]}.DAT"):
        return None, ()
    sources = tuple(neighbours.read(f"{stem}.DAT") for stem in stems)
    return scenery.painter(number, find_picture, find_colors), sources


LEVELS = LevelFormat(1, "Prince of Persia", range(len(LEVEL_IDS)), pop1.DOS, _art)
