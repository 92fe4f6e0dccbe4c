"""One cell of a room, in the order in which the game draws its parts."""

from dataclasses import dataclass

from popfs.levels.maps import icons
from popfs.levels.model import Cell
from popfs.platforms.dos.pop1.views.scenery import pieces
from popfs.platforms.dos.pop1.views.scenery.art import BLACK, BLUE, GREEN, RED
from popfs.platforms.dos.pop1.views.scenery.pen import Pen
from popfs.platforms.dos.pop1.views.scenery.pieces import TILES, TilePieces

_NOTHING = TilePieces()
_GATE_OPEN = 1
_BLOOD = 0x80
_BIG_POTIONS = (2, 3, 4)
_BUBBLES = {3: GREEN, 4: GREEN, 5: BLUE, 6: BLUE}


def _spike_height(cell: Cell) -> int:
    if cell.modifier & _BLOOD:
        return 5
    return pieces.SPIKE_HEIGHTS[min(cell.modifier, len(pieces.SPIKE_HEIGHTS) - 1)]


def _chomper_frame(cell: Cell) -> int:
    return pieces.CHOMPER_FRAMES[min(cell.modifier & ~_BLOOD, len(pieces.CHOMPER_FRAMES) - 1)]


@dataclass(frozen=True, slots=True)
class CellPainter:
    """Draws one cell, whose look depends on its neighbours."""

    pen: Pen
    cell: Cell
    left: Cell
    below_left: Cell
    is_start_room: bool

    def draw_back(self, is_ceiling: bool) -> None:
        """Of the row above the room only the lowest three pixels show, so it gets less."""
        if self.cell.name in pieces.SEE_THROUGH:
            self._corner()
        if self.cell.name != "wall":
            self._right_of_neighbour()
        if not is_ceiling:
            self._moving_part_of_neighbour()
        bottom = TILES.get(self.cell.name, _NOTHING).bottom
        self.pen.scenery(bottom, 0, 3, opaque=self.cell.name != "tapestry-top")
        if not is_ceiling:
            self._base()
            self._contents()

    def _corner(self) -> None:
        pen, below = self.pen, self.below_left
        if below.name == "wall":
            pen.put(pen.art.walls, 2, 0, 3)
        elif below.name not in pieces.TAPESTRIES:
            pen.scenery(TILES.get(below.name, _NOTHING).corner, 0, 3)
        elif pen.art.is_palace:
            pen.scenery({1: 81, 2: 83}.get(below.modifier, 0), 0, 3)
        if self.left.name not in pieces.NO_FLOOR_TO_THE_RIGHT:
            pen.scenery(pieces.FLOOR_RIGHT, 0, 2, ink=BLACK)
        if below.name == "gate" and self.cell.name != "lattice-support":
            pen.scenery(68, 0, 3, ink=BLACK)
            pen.scenery(67 if below.modifier == _GATE_OPEN else 60, 0, 3)

    def _right_of_neighbour(self) -> None:
        pen, is_palace = self.pen, self.pen.art.is_palace
        name, modifier = self.left.name, self.left.modifier
        tile = TILES.get(name, _NOTHING)
        pen.scenery(tile.right, 0, tile.right_y)
        if name == "empty" and 1 <= modifier <= 3:
            pen.scenery(123 + modifier, 0, 0 if modifier == 3 else -20)
        elif name == "floor":
            pattern = modifier if modifier <= 3 else 0
            if pattern != is_palace:
                pen.scenery(44 + pattern // 2, 0, -20, opaque=True)
        elif name == "wall":
            if is_palace and modifier != 1:
                pen.scenery(84, 24, -27, opaque=True)
            pen.put(pen.art.walls, 1, 0, 2)
        elif name in pieces.TORCHES:
            pen.scenery(146, 0, -25, opaque=True)
        elif is_palace and name in pieces.TAPESTRIES and modifier <= 2:
            pen.scenery(78 + 2 * modifier, 0, 2)
        elif is_palace and name in pieces.STRIPED:
            pen.scenery(145, 0, -27)

    def _moving_part_of_neighbour(self) -> None:
        pen, left = self.pen, self.left
        if left.name == "gate":
            self._gate(left.modifier == _GATE_OPEN)
        elif left.name == "exit-left":
            self._exit_door()
        elif left.name in pieces.TORCHES:
            pen.put(pen.art.items, 1, 8, -40, opaque=True)
        elif left.name == "spikes" and (height := _spike_height(left)):
            pen.scenery(133 + height, 0, -7)

    def _gate(self, is_open: bool) -> None:
        pen = self.pen
        if is_open:
            pen.scenery(50, 0, -48, opaque=True)
        else:
            pen.scenery(51, 0, -3)
        y = -60 if is_open else -13
        while y > -52:
            pen.scenery(52, 0, y, opaque=True)
            y -= 8
        if 1 <= (rest := y + 60) <= 8:
            pen.scenery(60 - rest, 0, y, opaque=True)

    def _exit_door(self) -> None:
        """A door in the start room is the way in, and stands open when the level begins."""
        pen = self.pen
        lift = 43 if self.is_start_room else min(self.left.modifier, 48)
        pen.scenery(99, 8, -13, opaque=True)
        if self.is_start_room:
            x, width = (8, 48) if pen.art.is_palace else (10, 39)
            pen.fill(x, -17, width, 45, BLACK)
        elif lift:
            pen.scenery(144, 8, -17, opaque=True)
        for y in range(-61 - lift % 4, -12 - lift, 4):
            pen.scenery(33, 8, y, opaque=True)
        pen.scenery(34, 8, -64, opaque=True)

    def _base(self) -> None:
        pair = self.left.name, self.cell.name
        tile = TILES.get(self.cell.name, _NOTHING)
        if pair == ("lattice-support", "tapestry-top"):
            self.pen.scenery(6, 0, 3)
        elif pair == ("empty", "raise") and not self.pen.art.is_palace:
            self.pen.scenery(148)
        else:
            self.pen.scenery(tile.base, 0, tile.base_y)

    def _contents(self) -> None:
        pen, cell = self.pen, self.cell
        if cell.name == "chomper":
            frame = _chomper_frame(cell)
            pen.scenery(101 + frame)
            blade, height = pieces.CHOMPER_TOPS.get(frame, (0, 0))
            pen.scenery(blade, 0, -height)
        elif cell.name == "spikes" and (height := _spike_height(cell)):
            pen.scenery(127 + height, 0, -2)
        elif cell.name == "sword":
            pen.draw(pen.art.sprite(pen.art.items, 10) or icons.icon_of(cell, 1), 0, -3)

    def draw_front(self) -> None:
        """What hides the prince, apart from walls."""
        pen, cell = self.pen, self.cell
        if cell.name == "potion":
            self._potion()
        elif cell.name == "chomper":
            pen.scenery(106 + _chomper_frame(cell))
            if cell.modifier & _BLOOD:
                pen.scenery(119 + _chomper_frame(cell), 12, -6, ink=RED)
        elif cell.name == "spikes" and (height := _spike_height(cell)):
            pen.scenery(138 + height, 0, -2)
        elif tile := TILES.get(cell.name):
            is_solid = cell.name == "pillar" and not pen.art.is_palace
            opaque = is_solid or cell.name in pieces.LATTICES
            pen.scenery(tile.front, tile.front_x, tile.front_y, opaque)

    def _potion(self) -> None:
        pen, kind = self.pen, self.cell.modifier & 31
        is_big = kind in _BIG_POTIONS
        if not (bottle := pen.art.sprite(pen.art.items, 12 + is_big + 2 * pen.art.is_palace)):
            pen.draw(icons.icon_of(self.cell, 1), 16, -3)
            return
        if kind:
            pen.put(pen.art.items, 16, 25, -14 - 4 * is_big, ink=_BUBBLES.get(kind, RED))
        pen.draw(bottle, 22, -3)
