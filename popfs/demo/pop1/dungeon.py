"""The sample game's scenery, under the numbers and in the oblique view that the game expects.

Each tile is drawn whole, across the three cells that it reaches, and then cut into its pieces.
"""

from popfs.demo.art import props, tiles
from popfs.demo.art.colors import (
    DEEP_TEAL,
    GOLD,
    NIGHT,
    RED,
    ROBE,
    SAND,
    SHADOW,
    STEEL,
    STONE,
    TEAL,
    UMBER,
    grid,
)
from popfs.media.canvas import Canvas, Sprite, rows_of, solid
from popfs.media.picture import Picture
from popfs.platforms.dos.pop1.views.scenery.pieces import TILES

WEATHERED = ROBE
"""The walls' palette has a second stone colour in this place."""

_TOP, _FLOOR = 63, 122
"""The first row of a tile's own cell, and the front edge of its floor."""
_DEPTH = 13
"""Rows from the front of a floor to its back. Each lies two pixels further right."""
_DRAWN = (
    *("floor", "pillar", "spikes", "gate", "raise", "drop", "stuck", "debris", "skeleton"),
    *("exit-left", "exit-right", "mirror", "big-pillar-bottom", "big-pillar-top"),
)
"""Where tiles share a picture, the first one draws it."""


def _cut(whole: Picture, x: int, top: int, bottom: int) -> Picture:
    """A piece 32 pixels wide, without the blank rows above it."""
    rows = [row[x : x + 32] for row in rows_of(whole)[top : bottom + 1]]
    while len(rows) > 1 and not any(rows[0]):
        del rows[0]
    return Picture(32, len(rows), b"".join(rows))


def _padded(picture: Picture, left: int, below: int = 0) -> Picture:
    canvas = Canvas(left + picture.width, picture.height + below)
    canvas.paste(picture, left, 0)
    return canvas.picture()


def _slab(canvas: Canvas, x: int = 0) -> None:
    for step in range(_DEPTH):
        left, y = x + 2 * step, _FLOOR - step
        canvas.fill(left + 32, y, 2, 3, SHADOW)
        canvas.fill(left, y, 32, 1, SAND if step < _DEPTH - 2 else STONE)
        canvas.fill(left, y, 2, 1, STONE)
    canvas.fill(x, _FLOOR + 1, 32, 2, UMBER)
    canvas.fill(x, _FLOOR + 3, 32, 1, SHADOW)


def _plate(canvas: Canvas) -> None:
    for rise, index in ((1, DEEP_TEAL), (3, TEAL)):
        for step in range(5):
            canvas.fill(5 + 2 * step, _FLOOR - rise - step, 18, 1, index)


def with_shadow(prop: Picture) -> Picture:
    canvas = Canvas(prop.width + 1, prop.height + 1)
    canvas.draw(Sprite.of(prop, solid(SHADOW)), 1, 1)
    canvas.overlay(prop, 0, 0)
    return canvas.picture()


def _post(canvas: Canvas, x: int, top: int, bottom: int, width: int, index: int) -> None:
    canvas.fill(x, top, width, bottom + 1 - top, index)
    canvas.fill(x + width - 1, top, 1, bottom + 1 - top, UMBER)


def _whole(name: str) -> Picture:
    canvas = Canvas(64, 126)
    if name != "big-pillar-top":
        _slab(canvas)
    if name == "exit-left":
        _slab(canvas, 32)  # The right half has no base of its own.
    if name == "raise":
        _plate(canvas)
    elif name == "drop":
        canvas.fill(1, _FLOOR + 1, 30, 3, RED)  # Its front edge is the only piece of its own.
    elif name == "pillar":
        tiles.column(canvas, 16, _TOP, 57)
    elif name.startswith("big-pillar"):
        tiles.column(canvas, 16, _TOP if name.endswith("top") else 0, 120)
    elif name == "mirror":
        props.arch(canvas, 12, _TOP + 4, 18, 52, GOLD)
        props.arch(canvas, 14, _TOP + 7, 14, 47, STEEL)
    elif name == "spikes":
        for x, rise in ((20, 8), (10, 2)):
            tiles.blades(canvas, x, _FLOOR - rise, 4, 12)
    elif name == "gate":
        _post(canvas, 56, _TOP - _DEPTH, _FLOOR - 12, 3, STONE)
        _post(canvas, 28, _TOP, _FLOOR, 4, SAND)
    elif name in ("exit-left", "exit-right"):
        _post(canvas, 35 if name == "exit-left" else 50, _TOP - 4, _FLOOR - 12, 5, SAND)
    elif prop := {"debris": props.RUBBLE, "skeleton": props.BONES}.get(name):
        canvas.overlay(with_shadow(prop), 9, _FLOOR - 2 - prop.height)
    return canvas.picture()


def _bars(height: int, slanted_foot: bool = False) -> Picture:
    """A stretch of gate. It repeats every eight rows, counted from its bottom."""
    canvas = Canvas(24, height)
    for x in range(24):
        foot = x // 2 if slanted_foot else 0
        for y in range(foot, height):
            if x % 5 == 2 or (y - x // 2) % 8 == 2:
                canvas.fill(x, height - 1 - y, 1, 1, STEEL)
    return canvas.picture()


def _exit_door() -> dict[int, Picture]:
    slat, head, sill = Canvas(42, 4, DEEP_TEAL), Canvas(42, 18), Canvas(42, 4, STONE)
    slat.fill(0, 0, 42, 1, TEAL)
    for x in (6, 20, 34):
        slat.fill(x, 2, 2, 1, GOLD)
    for inset, index in ((0, SAND), (3, TEAL), (6, NIGHT)):
        props.arch(head, inset, inset, 42 - 2 * inset, 18, index)
    head.overlay(grid("..g.. .ggg. ggwgg .ggg. ..g.."), 19, 9)
    head.fill(0, 16, 42, 2, SAND)
    return {33: slat.picture(), 34: head.picture(), 99: sill.picture()}


def _back_wall(*joints: tuple[int, int]) -> Picture:
    canvas = Canvas(28, 24)
    for x, y in joints:
        canvas.fill(x, y, 16, 1, NIGHT)
        canvas.fill(x + 6, y - 7, 1, 7, NIGHT)
    return canvas.picture()


def _chomper(floor: Picture) -> dict[int, Picture]:
    lower, upper = Canvas(32, 24), Canvas(32, 13)
    lower.overlay(floor, 0, lower.height - floor.height)
    tiles.blades(lower, 12, 20, 5, 20)
    tiles.blades(upper, 12, 0, 5, -13)
    return {104: lower.picture(), 112: upper.picture()}


def scenery() -> dict[int, Picture]:
    """By number within the set of palette 200."""
    pictures: dict[int, Picture] = {}
    for name in _DRAWN:
        whole, tile = _whole(name), TILES[name]
        for number, piece in (
            (tile.base, _cut(whole, 0, _TOP, _FLOOR)),
            (0 if tile.base else tile.front, _cut(whole, tile.front_x, _TOP, _FLOOR + 3)),
            (tile.bottom, _cut(whole, 0, _FLOOR + 1, _FLOOR + 3)),
            (tile.right, _cut(whole, 32, _TOP, _FLOOR + tile.right_y)),
            (tile.corner, _cut(whole, 32, 0, _TOP - 1)),
        ):
            if number and any(piece.pixels):
                pictures.setdefault(number, piece)
    stones = _back_wall((2, 7), (10, 15), (0, 23)), _back_wall((8, 11), (2, 19))
    return (
        pictures
        | _exit_door()
        | {44: stones[0], 45: stones[1], 124: stones[0], 125: stones[1]}
        | {50: _bars(12, True), 51: _bars(10, True), 52: _bars(8), 53: _bars(7)}
        | _chomper(pictures[41])
        | {126: _padded(props.window(), 4, 18), 146: _padded(props.SCONCE, 8, 6)}
        | {148: pictures[147]}
    )


def _wall_face(joined_left: bool, joined_right: bool) -> Picture:
    """Three courses. The game scatters the joints of the lower two itself."""
    canvas = Canvas(32, 63)
    tiles.ashlar(canvas, 0, 0, 32, 21)
    x = -4 * joined_left
    for y in (21, 42):
        tiles.ashlar(canvas, x, y, 32 - x + 4 * joined_right, 21)
    return canvas.picture()


def walls() -> dict[int, Picture]:
    """By number within the set of palette 360."""
    side = Canvas(32, 126)
    for x in range(2 * _DEPTH):
        side.fill(x, _TOP - x // 2, 1, 63, UMBER)
        for course in range(3):
            y = _TOP - x // 2 + 21 * course
            is_joint = x == (9, 17, 6)[course]
            side.fill(x, y if is_joint else y + 20, 1, 21 if is_joint else 1, SHADOW)
    pictures = {1: _cut(side.picture(), 0, _TOP, 124), 2: _cut(side.picture(), 0, 0, _TOP - 1)}
    for footing, joins in ((3, (1, 1)), (5, (1, 0)), (7, (0, 0)), (9, (0, 1))):
        face = _wall_face(*map(bool, joins))
        pictures |= {footing: _cut(face, 0, 60, 62), footing + 1: _cut(face, 0, 0, 59)}
    joint, weathered = grid("uht " * 19 + "uhu hhh"), Canvas(32, 21)
    tiles.ashlar(weathered, 0, 0, 32, 21, WEATHERED)
    marks = "...... ...uu. ....tu", ".....u. ....ut. ...u...", "u.. .u. .tu", "uu. .tu"
    pictures |= {11: _padded(joint, 5), 12: _padded(joint, 9), 13: weathered.picture()}
    return pictures | {number: grid(mark) for number, mark in enumerate(marks, 14)}
