"""The sample game's pictures and palettes, as the resources of each file."""

from collections.abc import Mapping, Sequence
from itertools import cycle

from popfs.demo.art import colors, figures, props, tiles
from popfs.demo.art.colors import COLORS, grid
from popfs.demo.pop1 import dungeon
from popfs.media.picture import Color, Picture
from popfs.platforms.dos.formats import picture
from popfs.platforms.dos.formats.colors import SCALE
from popfs.platforms.dos.pop1.formats.kinds import GUARD_COLORS, LEVEL_TINTS, PALETTE_SIZE

_SECOND_SCENERY = {30, 31, 75, *range(86, 92), *range(101, 124), *range(127, 144)}
"""Skeletons, the mirror, big pillars, chompers and spikes are numbered from 1200, not 200."""

_STONES = colors.SHADOW, colors.UMBER, dungeon.WEATHERED, colors.STONE, colors.SAND
_TINTS: tuple[tuple[Color, ...], ...] = (
    ((36, 44, 68), (68, 84, 116), (96, 116, 148), (108, 132, 164), (160, 184, 204)),
    ((40, 52, 44), (72, 96, 72), (100, 128, 88), (116, 144, 100), (172, 192, 140)),
    ((68, 36, 52), (124, 64, 76), (164, 92, 96), (184, 108, 104), (228, 164, 148)),
    ((56, 52, 60), (104, 100, 108), (144, 140, 140), (164, 156, 156), (216, 208, 200)),
    ((56, 52, 60), (104, 100, 108), (144, 140, 140), (164, 156, 156), (216, 208, 200)),
)
"""The five tints of PRINCE.DAT, each as the colours of `_STONES`."""

_BUBBLES = grid("....... ...n... ....... ..n.... ....n.. ....... .......")
_GUARDS_SWORD = grid("""
    ............g.. ...........wg.. ..........wegg. .........we.... ........we..... .......we......
    ......we....... ....wwe........ ..wwee......... wwee........... ............... ...............
    ...............""")


def _bank(changes: Mapping[int, Color] = {}) -> bytes:
    changed = (changes.get(index, color) for index, color in enumerate(COLORS))
    return bytes(part // SCALE for color in changed for part in color)


def _set(palette: int, pictures: Mapping[int, Picture], bank: bytes | None) -> dict[int, bytes]:
    """Pictures by their number in the set, with their palette unless `bank` is None."""
    resources = {palette + number: picture.encode(pictures[number]) for number in sorted(pictures)}
    if bank is None:
        return resources
    header = bytes((max(pictures), 0, 0, len(COLORS)))
    return {palette: (header + bank).ljust(PALETTE_SIZE, b"\0"), **resources}


def _numbered(pictures: Sequence[Picture], count: int) -> dict[int, Picture]:
    return dict(zip(range(1, count + 1), cycle(pictures), strict=False))


def scenery() -> dict[int, bytes]:
    resources = _set(200, dungeon.scenery(), _bank())
    for number in _SECOND_SCENERY:
        if stored := resources.pop(200 + number, None):
            resources[1200 + number] = stored
    resources |= _set(360, dungeon.walls(), _bank({dungeon.WEATHERED: (160, 108, 80)}))
    return dict(sorted(resources.items()))


def prince() -> dict[int, bytes]:
    standing, on_guard, *running = figures.prince()
    return _set(400, _numbered(running, len(running)) | {15: standing, 175: on_guard}, _bank())


def guard() -> dict[int, bytes]:
    standing, on_guard, *running = figures.guard()
    return _set(750, _numbered(running, len(running)) | {17: standing, 18: on_guard}, None)


def title() -> dict[int, bytes]:
    return _set(50, {1: tiles.title(320, 200)}, _bank())


def things() -> dict[int, bytes]:
    """What PRINCE.DAT holds: the guards' colours, the tints, flames, bottles and swords."""
    robes = (dict(zip((colors.ROBE, colors.ROBE_SHADE), r, strict=True)) for r in colors.ROBES)
    lying = {10: props.SWORD, 12: props.BOTTLE, 13: props.BIG_BOTTLE}
    items = _numbered(props.FLAMES, 9) | {n: dungeon.with_shadow(item) for n, item in lying.items()}
    return {
        GUARD_COLORS: b"".join(map(_bank, robes)),
        LEVEL_TINTS: b"".join(_bank(dict(zip(_STONES, tint, strict=True))) for tint in _TINTS),
        **_set(150, items | {16: _BUBBLES}, _bank()),
        166: picture.encode(_BUBBLES, depth=1),
        **_set(700, {31: _GUARDS_SWORD}, _bank()),
    }
