"""What each file holds: by its name where the game or its extension says, or else by content."""

from collections.abc import Callable, Container
from enum import Enum
from fnmatch import fnmatchcase
from functools import lru_cache

from popfs.errors import PopfsError
from popfs.platforms.pc98.formats import albums, packing, pictures, sprites


class Kind(Enum):
    """What a file on the game disk holds."""

    LEVEL = "level"
    TILES = "tiles"
    PACKED_SPRITES = "packed sprites"
    SPRITES = "sprites"
    PICTURE = "picture"
    ALBUM = "pictures"
    FONT = "font"
    LARGE_FONT = "large font"
    PALETTE = "palette"
    SONG = "song"
    REPLAY = "replay"
    OTHER = "other"


PACKED = (Kind.LEVEL, Kind.TILES, Kind.PACKED_SPRITES)
PALETTE_FILE = "PALET.DAT"

_BY_NAME = {
    Kind.LEVEL: "*.MAP",
    Kind.TILES: "*.CHR",
    Kind.SONG: "*.MUS",
    Kind.REPLAY: "*.KEY",
    Kind.PALETTE: f"{PALETTE_FILE} *.PAL",
    Kind.FONT: "FONT.DAT FONT[0-9].DAT",
    Kind.LARGE_FONT: "EFONT.DAT EFONT[0-9].DAT",
    Kind.SPRITES: "FIRE.DAT",
    Kind.PACKED_SPRITES: "TRAP.DAT PLATE[147ACE].DAT CHTAB[123567].DAT CHTAB4[FGKSVX].DAT",
    Kind.ALBUM: "ENDING6.DAT",
    Kind.PICTURE: "TITLE.DAT TITLE[234].DAT JAFFER[123].DAT JAF_S[12].DAT JAF_E[1234].DAT "
    "OPEN[123].DAT OPEN1[12].DAT OPEN3[23].DAT PROOM.DAT MOYOU.DAT ENDING[1-5].DAT",
    Kind.OTHER: "*.PRG *.SYS *.EFC VCLIP.DAT",
}

_FIRST_LEVEL_OF_TILES = (0, 4, 7, 10, 12, 14, 15)


def _is_picture(data: bytes) -> bool:
    return pictures.end(data) == len(data)


def _is_album(data: bytes) -> bool:
    return pictures.end(data, max(albums.offsets(data))) == len(data)


def _is_sprites(data: bytes) -> bool:
    offsets = sprites.offsets(data)
    if not offsets or min(offsets) != 2 + 4 * len(offsets):
        return False
    return len(data) - sprites.end(data, max(offsets)) < packing.GROUP


_BY_CONTENT: dict[Kind, Callable[[bytes], bool]] = {
    Kind.PICTURE: _is_picture,
    Kind.ALBUM: _is_album,
    Kind.SPRITES: _is_sprites,
    Kind.PACKED_SPRITES: lambda data: _is_sprites(packing.unpack(data)),
}
"""Each must account for the file's last byte, which other data hardly ever does by chance."""


@lru_cache(maxsize=512)
def _by_name(name: str) -> Kind | None:
    for kind, patterns in _BY_NAME.items():
        if any(fnmatchcase(name.upper(), pattern) for pattern in patterns.split()):
            return kind
    return None


@lru_cache(maxsize=32)
def _by_content(data: bytes) -> Kind:
    for kind, test in _BY_CONTENT.items():
        try:
            if test(data):
                return kind
        except PopfsError:
            continue
    return Kind.OTHER


def kind_of(name: str, data: bytes) -> Kind:
    return _by_name(name) or _by_content(data)


def level_number(name: str) -> int | None:
    return int(name[3:5]) if fnmatchcase(name, "LEV[0-9][0-9].MAP") else None


def stem_of(name: str, others: Container[str]) -> str:
    """What a file's views are called: without its extension, unless two would then clash."""
    if (number := level_number(name)) is not None:
        return f"{number:02}"
    stem, _, extension = name.partition(".")
    if not extension:
        return f"{stem}~" if f"{stem}.DAT" in others or f"{stem}.CHR" in others else stem
    rival = {"DAT": f"{stem}.CHR", "PAL": f"{stem}.DAT", "MAP": f"LEV{stem}.MAP"}.get(extension)
    is_usual = extension in ("DAT", "MAP", "CHR", "MUS", "KEY", "PAL")
    return stem if is_usual and rival not in others else name


def tile_files(level: str) -> list[str]:
    """The files that may hold a level's tiles, the likeliest first."""
    number = level_number(level)
    if number is None or number > _FIRST_LEVEL_OF_TILES[-1]:
        return [f"{level.rpartition('.')[0]}.CHR", "LEV01.CHR"]
    first = max(start for start in _FIRST_LEVEL_OF_TILES if start <= number)
    return [f"LEV{first or 1:02}.CHR"]
