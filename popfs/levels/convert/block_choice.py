"""Choosing blocks for a converted level from the table of the level that it replaces."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from popfs.errors import TooLarge
from popfs.levels.convert.losses import Losses
from popfs.levels.convert.pieces import Piece, placed
from popfs.levels.model import CELLS, COLUMNS, Cell
from popfs.levels.parts import Blocks, BlockTable

_Surroundings = tuple[str, str, str]


def _surroundings(grounds: Sequence[str]) -> list[_Surroundings]:
    """The ground to the left of each cell, to its right and above it, within its room."""
    return [
        (
            grounds[index - 1] if index % COLUMNS else "",
            grounds[index + 1] if (index + 1) % COLUMNS else "",
            grounds[index - COLUMNS] if index % CELLS >= COLUMNS else "",
        )
        for index in range(len(grounds))
    ]


class _Chooser:
    """Prefers the block that the old level has in such surroundings, as its edges will fit."""

    def __init__(self, blocks: Blocks, table: BlockTable, out: bytearray) -> None:
        self.table, self.out = table, out
        self.kinds, self.grounds = list(blocks.kinds(bytes(out))), table.grounds(bytes(out))
        self.old = [cell.number for cell in blocks.read(bytes(out))]
        self.uses = Counter(self.old)
        around = _surroundings([self.grounds[number] for number in self.old])
        self.uses_around = Counter(zip(self.old, around, strict=True))
        self.taken = set(table.reserved)

    def _fits(self, number: int, piece: Piece) -> bool:
        if self.kinds[number] != piece.kind or number in self.table.reserved:
            return False
        following = self.kinds[number + 1] if number + 1 < len(self.kinds) else ""
        if piece.kind in self.table.replaced and following not in ("empty", "floor", "torch"):
            return False
        return piece.kind == "loose" or self.grounds[number] == piece.ground

    def existing(self, piece: Piece, around: _Surroundings) -> int | None:
        fitting = [number for number in range(len(self.kinds)) if self._fits(number, piece)]
        best = max(fitting, key=lambda n: (self.uses_around[n, around], self.uses[n]), default=None)
        if best is not None:
            self._take(best, piece)
        return best

    def _span(self, number: int, piece: Piece) -> range:
        return range(number, number + 1 + (piece.kind in self.table.replaced))

    def _take(self, number: int, piece: Piece) -> None:
        self.taken.update(self._span(number, piece))

    def _cost(self, number: int) -> int:
        """How much the table would miss this block."""
        follows = number > 0 and self.kinds[number - 1] in self.table.replaced
        return (self.kinds[number] != "empty") + 2 * follows + 4 * bool(self.uses[number])

    def added(self, piece: Piece) -> tuple[int, int]:
        """A new block's number, and that of the block whose pictures it has."""
        numbers = range(len(self.kinds))
        spans = [self._span(number, piece) for number in reversed(numbers)]
        free = [span for span in spans if span[-1] in numbers and self.taken.isdisjoint(span)]
        if not free:
            raise TooLarge(f"this level's table of blocks has no room left for {piece.kind}")
        span = min(free, key=lambda span: sum(map(self._cost, span)))
        looks = "floor" if piece.kind == "loose" else piece.ground
        like = max(
            numbers,
            key=lambda n: (self.kinds[n] == piece.kind, self.kinds[n] == looks, self.uses[n]),
        )
        left = max(numbers, key=lambda n: (self.kinds[n] == piece.ground, self.uses[n]))
        for number, kind, model in zip(
            span, (piece.kind, piece.ground), (like, left), strict=False
        ):
            self.table.define(self.out, number, kind, piece.ground, model)
            self.kinds[number], self.grounds[number] = kind, piece.ground
        self._take(span[0], piece)
        return span[0], like

    def set_backgrounds(self, offset: int, numbers: Sequence[int]) -> None:
        """Each cell gets the background that its block most often had."""
        span = slice(offset, offset + len(numbers))
        by_block: defaultdict[int, Counter[int]] = defaultdict(Counter)
        for number, background in zip(self.old, self.out[span], strict=True):
            by_block[number][background] += 1
        usual = Counter(self.out[span])
        self.out[span] = [by_block.get(n, usual).most_common(1)[0][0] for n in numbers]


def choose(
    pieces: Sequence[Piece], blocks: Blocks, table: BlockTable, out: bytearray, losses: Losses
) -> list[Cell]:
    """A cell for each piece. A kind that the table in `out` lacks is added in an unused place."""
    chooser = _Chooser(blocks, table, out)
    plain = [piece._replace(modifier=0) for piece in pieces]
    wanted = list(zip(plain, _surroundings([piece.ground for piece in pieces]), strict=True))
    found = {each: chooser.existing(*each) for each in dict.fromkeys(wanted)}
    added: dict[Piece, tuple[int, int]] = {}
    wide_open = blocks.modifiers.read("gate", "open")
    cells = []
    for (place, piece), each in zip(placed(pieces), wanted, strict=True):
        if (number := found[each]) is None:
            number, like = added[each[0]] = added.get(each[0]) or chooser.added(each[0])
            text = f"block {number} was added for {piece.kind}, with the pictures of block {like}"
            losses.add(text, place)
        cells.append(Cell("", piece.modifier * (wide_open if piece.kind == "gate" else 1), number))
    if table.backgrounds is not None:
        chooser.set_backgrounds(table.backgrounds, [cell.number for cell in cells])
    return cells
