"""The faces of walls. The game varies their stones with a generator seeded by the place."""

from collections.abc import Callable

from popfs.platforms.dos.pop1.views.scenery.art import MORTAR
from popfs.platforms.dos.pop1.views.scenery.pen import Pen

# By neighbours: none, a wall to the right, a wall to the left, both.
_FOOTINGS = (7, 9, 5, 3)
_FACES = (8, 10, 6, 4)
_JOINT, _DARK_STONE, _LEFT_MARKS, _RIGHT_MARKS = 11, 13, 14, 16
_LEFT_MARK_HEIGHTS = (58, 41, 37, 20, 16)
_RIGHT_MARK_HEIGHTS = (52, 42, 31, 21)


def _generator(seed: int) -> Callable[[int], int]:
    """A function from n to the next number of 0 to n."""

    def roll(highest: int) -> int:
        nonlocal seed
        seed = (seed * 214013 + 2531011) & 0xFFFFFFFF
        return (seed >> 16) % (highest + 1)

    roll(1)
    return roll


def dungeon_wall(pen: Pen, seed: int, wall_left: bool, wall_right: bool) -> None:
    roll, walls = _generator(seed), pen.art.walls
    siblings = 2 * wall_left + wall_right
    pen.put(walls, _FOOTINGS[siblings], 0, 3, opaque=True)
    pen.put(walls, _FACES[siblings], opaque=True)
    middle, middle_x, lower, lower_x = roll(1), roll(4), roll(1), roll(4)
    if wall_right and not roll(4):
        pen.put(walls, _DARK_STONE, 0, -39, opaque=True)
    if siblings:
        pen.put(walls, _JOINT + middle, 8 + middle_x, -18)
    if wall_left:
        pen.put(walls, _JOINT + lower, lower_x, 3)
    if siblings and not roll(4):
        mark = roll(3) if wall_right else 2 + roll(1)
        x = 24 if mark < 2 else 5 + middle_x
        pen.put(walls, _RIGHT_MARKS + mark % 2, x, 3 - _RIGHT_MARK_HEIGHTS[mark])
    if not roll(4 if siblings else 6):
        mark = roll((1, 3, 4, 4)[siblings])
        x = (0, 14 + middle_x - middle, 6 + lower_x - lower)[mark // 2]
        pen.put(walls, _LEFT_MARKS + mark % 2, x, 3 - _LEFT_MARK_HEIGHTS[mark])


def palace_shades(room: int) -> list[list[int]]:
    """The colours of a room's twelve courses of eleven stones. No two neighbours are alike."""
    roll = _generator(room)
    courses = []
    for course in range(12):
        stones: list[int] = []
        while len(stones) < 11:
            shade = (1 if course % 2 else 6) + roll(3)
            if stones[-1:] != [shade]:
                stones.append(shade)
        courses.append(stones)
    return courses


def palace_wall(pen: Pen, seed: int, courses: list[list[int]], column: int) -> None:
    """`courses` are the four of this row. A course's joint lies `split` pixels into the cell."""
    roll, walls = _generator(seed), pen.art.walls
    shapes = ((-40, 20, 32), (-19, 21, 16), (0, 19, 8), (3, 3, 32))
    for stones, (bottom, height, split) in zip(courses, shapes, strict=True):
        pen.fill(0, bottom, split, height, walls.first_index + stones[column])
        pen.fill(split, bottom, 32 - split, height, walls.first_index + stones[column + 1])
    for first, x, y in ((3, 24, -53), (6, 0, -34), (9, 0, -13), (12, 0, 0), (15, 0, 3)):
        pen.put(walls, first + roll(2), x, y, ink=MORTAR)
