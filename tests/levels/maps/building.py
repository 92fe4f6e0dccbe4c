"""Small levels, and their maps read through a tree."""

import io

from PIL import Image

from popfs.levels.maps import map_nodes
from popfs.levels.model import Cell, Level, Room, Start, links
from popfs.tree import Cache, Tree, folder_of

BUILT = [Cell("empty")] * 10 + [Cell("floor")] * 10 + [Cell("wall")] * 10
BLANK = [Cell("empty")] * 30


def level_of(linked, cells=None, guards=None, events=(), start=(1, 1, 0), count=24):
    """`linked` gives left, right, up and down for each room that has something in it."""
    rooms = {}
    for number in range(1, count + 1):
        row = list(BUILT if number in linked else BLANK)
        for (room, y, x), cell in (cells or {}).items():
            if room == number:
                row[10 * y + x] = cell
        sides = links(*linked.get(number, (0, 0, 0, 0)))
        rooms[number] = Room(number, sides, row, (guards or {}).get(number, ()))
    return Level(rooms, start and Start(*start, "right"), events)


def tree_of(level, painter=None):
    return Tree(folder_of(map_nodes("01", (), lambda: level, painter)), Cache())


def picture(tree, path="01.png"):
    size = tree.size(path)
    data = tree.read(path)
    assert len(data) == size
    return Image.open(io.BytesIO(data))
