"""Scenery seen squarely from the side, for the platforms that build rooms from blocks."""

from popfs.demo.art import props
from popfs.demo.art.colors import (
    DEEP_TEAL,
    GOLD,
    NIGHT,
    SAND,
    SHADOW,
    STEEL,
    STONE,
    TEAL,
    UMBER,
    WHITE,
)
from popfs.media import font
from popfs.media.canvas import Canvas
from popfs.media.picture import Picture

HEIGHT = 64
_FLOOR = 56

_STANDING = {
    "potion": props.BOTTLE,
    "sword": props.SWORD,
    "skeleton": props.BONES,
    "debris": props.RUBBLE,
}


def ashlar(canvas: Canvas, x: int, y: int, width: int, height: int, face: int = STONE) -> None:
    """One dressed stone, with its joints to the right and below."""
    canvas.fill(x, y, width, height, SHADOW)
    canvas.fill(x, y, width - 1, height - 1, UMBER)
    canvas.fill(x, y, width - 2, height - 2, SAND)
    canvas.fill(x + 1, y + 1, width - 3, height - 3, face)


def column(canvas: Canvas, x: int, y: int, height: int) -> None:
    """A column 16 pixels wide, with a band of glazed tiles under its capital."""
    for offset, index in enumerate((STONE, SAND, WHITE, SAND, SAND, STONE, STONE, UMBER), 4):
        canvas.fill(x + offset, y, 1, height, index)
    for step, index in enumerate((SAND, STONE, UMBER)):
        canvas.fill(x + step, y + 2 * step, 16 - 2 * step, 2, index)
        canvas.fill(x + step + 1, y + height - 2 - 2 * step, 14 - 2 * step, 2, index)
    canvas.fill(x + 4, y + 8, 8, 4, TEAL)
    canvas.fill(x + 10, y + 8, 2, 4, DEEP_TEAL)


def doorway(canvas: Canvas, x: int, y: int, width: int, height: int) -> None:
    for inset, index in ((0, SAND), (2, TEAL), (4, NIGHT), (5, DEEP_TEAL)):
        props.arch(canvas, x + inset, y + inset, width - 2 * inset, height - inset, index)
    canvas.fill(x + width // 2, y + 6, 1, height - 6, NIGHT)
    for stud_y in range(y + 22, y + height - 2, 8):
        for stud_x in (-9, -4, 3, 8):
            canvas.fill(x + width // 2 + stud_x, stud_y, 2, 2, GOLD)


def blades(canvas: Canvas, x: int, y: int, count: int, height: int) -> None:
    """Points on the line `y`, upward, or downward for a negative height."""
    for left in range(x, x + 4 * count, 4):
        for offset, part, index in ((0, 2, STEEL), (1, 1, WHITE), (2, 2, STEEL)):
            length = abs(height) // part
            canvas.fill(left + offset, y - length if height > 0 else y, 1, length, index)


def _furnish(canvas: Canvas, name: str) -> None:
    width, middle = canvas.width, canvas.width // 2
    if prop := _STANDING.get(name):
        canvas.overlay(prop, middle - prop.width // 2, _FLOOR - prop.height)
    elif name == "torch":
        canvas.overlay(props.FLAME, middle - 5, 10)
        canvas.overlay(props.SCONCE, middle - 5, 24)
    elif name == "pillar":
        column(canvas, middle - 8, 0, _FLOOR)
    elif name == "spikes":
        blades(canvas, middle - 10, _FLOOR, 5, 14)
    elif name == "chomper":
        blades(canvas, middle - 8, _FLOOR, 4, 16)
        blades(canvas, middle - 8, 0, 4, -16)
    elif name == "gate":
        for x in range(width - 15, width, 4):
            canvas.fill(x, 0, 1, _FLOOR, STEEL)
        for y in range(4, _FLOOR, 8):
            canvas.fill(width - 16, y, 15, 1, STEEL)
    elif name in ("raise", "drop"):
        canvas.fill(3, _FLOOR - 2, width - 6, 2, TEAL if name == "raise" else UMBER)
    elif name in ("exit-left", "exit-right"):
        doorway(canvas, (width if name == "exit-left" else 0) - 20, 4, 40, _FLOOR - 4)


def tile(name: str, width: int = 32) -> Picture:
    """A cell `HEIGHT` tall and 24 or 32 wide: any of `levels.TILE_NAMES`, or "window"."""
    canvas = Canvas(width, HEIGHT)
    if name == "wall":
        for course in range(4):
            for x in (-width // 2, width // 2) if course % 2 else (0,):
                ashlar(canvas, x, 16 * course, width, 16)
    elif name == "window":
        canvas.overlay(props.window(), width // 2 - 11, 12)
    elif name == "loose":
        for x in range(0, width, 8):
            ashlar(canvas, x, _FLOOR + x // 8 % 2, 8, 7)
    elif name != "empty":
        _furnish(canvas, name)
        ashlar(canvas, 0, _FLOOR, width, 8, SAND)
    return canvas.picture()


def backdrop(width: int = 32) -> Picture:
    """The dim wall behind a cell."""
    canvas = Canvas(width, HEIGHT)
    for x, y in ((2, 15), (width // 2, 31), (4, 47)):
        canvas.fill(x, y, 10, 1, NIGHT)
        canvas.fill(x + 4, y - 4, 1, 4, NIGHT)
    return canvas.picture()


def title(width: int, height: int) -> Picture:
    """A city at night under the project's name, for a screen of at least 128×96."""
    canvas = Canvas(width, height, NIGHT)
    for star in range(1, 40):
        x, y = star * star * 37 % width, star * 53 % (height * 2 // 3)
        canvas.fill(x, y, 1, 1, WHITE if star % 3 else GOLD)
    for number, x in enumerate(range(0, width, 32)):
        top = height - (32, 48, 24, 40)[number % 4]
        props.arch(canvas, x + 4, top - 16, 24, 16, TEAL)
        canvas.fill(x, top, 32, height - top, UMBER if number % 2 else STONE)
        props.arch(canvas, x + 12, top + 8, 8, 12, GOLD if number % 3 else NIGHT)
    scale = max(2, width // 80)
    x = (width - font.width_of("popfs", scale)) // 2
    font.write(canvas, x + 1, height // 5 + 1, "popfs", UMBER, scale)
    font.write(canvas, x, height // 5, "popfs", GOLD, scale)
    return canvas.picture()
