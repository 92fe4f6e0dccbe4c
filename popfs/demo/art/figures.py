"""The prince and a guard, about 42 pixels tall and facing left, with limbs drawn from poses."""

from typing import NamedTuple

from popfs.demo.art import colors
from popfs.demo.art.colors import grid
from popfs.media.canvas import Canvas, rows_of
from popfs.media.picture import Picture

Point = tuple[int, int]
Limb = tuple[Point, Point]
"""The knee and foot from the hip, or the elbow and hand from the shoulder. Forward is negative."""


class Pose(NamedTuple):
    """The positions of a figure's joints in one frame."""

    legs: tuple[Limb, Limb]
    arms: tuple[Limb, Limb]
    """The far limb, then the near one."""
    lean: int = 0


class Outfit(NamedTuple):
    """The colours of a figure's clothes."""

    head: Picture
    coat: int
    sash: int
    sleeves: tuple[int, int]
    trousers: tuple[int, int]


_PRINCE = Outfit(
    grid("""
        ...wwww.... ..wwwwwew.. .grwwwewww. .wwweewwwe. .kkkkhhwe.. .khkkkhh.w.
        kkkkkkhh.w. .kkkkkh...w ..kkkk..... ....kk....."""),
    colors.TEAL,
    colors.RED,
    (colors.STONE, colors.SKIN),
    (colors.STEEL, colors.WHITE),
)
_GUARD = Outfit(
    grid("""
        ....g...... ....e...... ...ewe..... ..ewwee.... .ewweeee... .ggggggg... .khkkqqq...
        kkkkkqqq... .hhhkqqq... .hhhhqq.... ..hhkk....."""),
    colors.ROBE,
    colors.GOLD,
    (colors.ROBE_SHADE, colors.ROBE),
    (colors.ROBE_SHADE, colors.ROBE),
)

_STANDING = Pose((((2, 8), (3, 16)), ((-1, 8), (-1, 16))), (((-2, 6), (-4, 10)), ((2, 6), (1, 11))))
_ON_GUARD = Pose(
    (((3, 8), (7, 16)), ((-5, 7), (-5, 16))), (((6, 3), (5, 8)), ((-4, 6), (-10, 8))), -1
)
_STRIDES = (
    Pose((((5, 7), (12, 11)), ((-6, 6), (-10, 14))), (((-4, 5), (-9, 2)), ((6, 3), (5, 9))), -3),
    Pose((((3, 8), (11, 7)), ((-4, 8), (-4, 16))), (((-2, 6), (-7, 5)), ((4, 5), (1, 9))), -3),
    Pose((((-2, 7), (6, 10)), ((0, 8), (2, 16))), (((1, 6), (-4, 8)), ((1, 6), (-4, 8))), -2),
    Pose((((-7, 4), (-4, 11)), ((3, 8), (8, 15))), (((4, 5), (1, 9)), ((-2, 6), (-7, 5))), -3),
)
_HIP = 20, 25
_SHOULDER_Y = 13


def _stroke(canvas: Canvas, start: Point, end: Point, width: int, index: int) -> None:
    steps = 16
    for step in range(steps + 1):
        x, y = (a + ((b - a) * step + steps // 2) // steps for a, b in zip(start, end, strict=True))
        canvas.fill(x - width // 2, y - 1, width, min(width, 3), index)


def _limb(canvas: Canvas, root: Point, limb: Limb, widths: Point, index: int) -> Point:
    joint, end = ((root[0] + x, root[1] + y) for x, y in limb)
    _stroke(canvas, root, joint, widths[0], index)
    _stroke(canvas, joint, end, widths[1], index)
    return end


def _cropped(picture: Picture) -> Picture:
    rows = rows_of(picture)
    left = min(len(row) - len(row.lstrip(b"\0")) for row in rows)
    right = max(len(row.rstrip(b"\0")) for row in rows)
    return Picture(right - left, picture.height, b"".join(row[left:right] for row in rows))


def _figure(outfit: Outfit, pose: Pose) -> Picture:
    canvas = Canvas(40, 44)
    shoulder = _HIP[0] + pose.lean, _SHOULDER_Y

    def arm(side: int) -> None:
        x, y = _limb(canvas, shoulder, pose.arms[side], (3, 2), outfit.sleeves[side])
        canvas.fill(x - 1, y, 2, 2, colors.SKIN)

    arm(0)
    for leg, cloth in zip(pose.legs, outfit.trousers, strict=True):
        x, y = _limb(canvas, _HIP, leg, (5, 4), cloth)
        canvas.overlay(grid("r..rr. .rrrrr"), x - 4, y + 1)
    _stroke(canvas, shoulder, (_HIP[0], _HIP[1] - 2), 7, outfit.coat)
    canvas.fill(_HIP[0] - 3, _HIP[1] - 2, 7, 2, outfit.sash)
    canvas.fill(_HIP[0] + 4, _HIP[1] - 1, 1, 5, outfit.sash)
    canvas.overlay(outfit.head, shoulder[0] - 5, _SHOULDER_Y - 1 - outfit.head.height)
    arm(1)
    return _cropped(canvas.picture())


def _running(outfit: Outfit) -> list[Picture]:
    other_foot = [Pose(pose.legs[::-1], pose.arms[::-1], pose.lean) for pose in _STRIDES]
    return [_figure(outfit, pose) for pose in (*_STRIDES, *other_foot)]


def prince() -> list[Picture]:
    """Standing, on guard, then the eight frames of a run."""
    return [_figure(_PRINCE, _STANDING), _figure(_PRINCE, _ON_GUARD), *_running(_PRINCE)]


def guard() -> list[Picture]:
    """The same frames as the prince's."""
    return [_figure(_GUARD, _STANDING), _figure(_GUARD, _ON_GUARD), *_running(_GUARD)]
