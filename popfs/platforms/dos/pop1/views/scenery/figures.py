"""The prince at the start, and guards as they wait."""

from popfs.levels.maps import icons, inks
from popfs.levels.model import Guard, Start
from popfs.platforms.dos.pop1.views.scenery.art import PictureSet
from popfs.platforms.dos.pop1.views.scenery.pen import Pen

_PRINCE_STANDING, _GUARD_WAITING, _LOWERED_SWORD = 15, 18, 31
_FEET = -7


def _front_x(column: int, forward: int, faces_right: bool) -> int:
    """A figure's leading edge, from its cell's. The game moves on a grid 280 wide, not 320."""
    x = 28 * (column + 1) + (2 * forward + 1 if faces_right else -2 * forward)
    return x * 8 // 7 - 32 * column


def _stand(
    pen: Pen, pictures: PictureSet | None, number: int, x: int, y: int, faces_right: bool
) -> bool:
    """Whether the picture is there. Figures are stored facing left."""
    if sprite := pen.art.sprite(pictures, number, flip=faces_right):
        pen.draw(sprite, x - sprite.width if faces_right else x, y)
    return sprite is not None


def draw_guard(pen: Pen, guard: Guard) -> None:
    faces_right = guard.facing == "right"
    x = _front_x(guard.column, -1, faces_right)
    if _stand(pen, pen.art.opponent(guard.color), _GUARD_WAITING, x, _FEET + 1, faces_right):
        x += 12 if faces_right else -12
        _stand(pen, pen.art.swords, _LOWERED_SWORD, x, _FEET - 8, faces_right)
    else:
        pen.draw(icons.icon("guard", inks.RED, 1, guard.facing), 16, _FEET + 2)


def draw_prince(pen: Pen, start: Start) -> None:
    faces_right = (start.facing == "right") == pen.art.look.turns_at_start
    x = _front_x(start.column, 0, faces_right)
    if not _stand(pen, pen.art.prince, _PRINCE_STANDING, x, _FEET, faces_right):
        facing = "right" if faces_right else "left"
        pen.draw(icons.icon("prince", inks.GREEN, 1, facing), 16, _FEET + 2)
