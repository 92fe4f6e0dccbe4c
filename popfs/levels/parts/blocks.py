"""Cells that name a block of the level's own table: "spikes#40", "raise:3#12", or just "spikes"."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from popfs.jsontext import Key, Mistake, Word, quote, suggest, whole_number
from popfs.levels.model import CELLS, COLUMNS, Cell, Level, Place
from popfs.levels.parts.base import LevelDraft, RoomNumbering, Value, cells_of, flat, grid, rows
from popfs.levels.parts.cells import CellPart, Modifiers


class _Block(NamedTuple):
    kind: str
    """Empty if only a number was given."""

    modifier: int
    number: int | None


def _is_a(kind: str, wanted: str) -> bool:
    return wanted in ("", kind, kind.partition(":")[0])


class Blocks(CellPart):
    """A table of block numbers of `bits` bits, and a table of modifiers.

    `kinds` gives the kind of each of the 2 ** `bits` blocks, from a level's bytes. `helps` has
    every kind that it can give, such as "wall" or "potion:heal", with a sentence for the editor.
    `is_open` says whether a gate with some modifier starts open. The table of blocks itself is
    a part of the platform's own, which is stored before this one.
    """

    def __init__(
        self,
        offset: int,
        modifiers: int,
        rooms: RoomNumbering,
        kinds: Callable[[bytes], Sequence[str]],
        helps: Mapping[str, str],
        bits: int = 8,
        modifier_names: Mapping[str, Mapping[str, int]] = {},
        is_open: Callable[[int], bool] = lambda modifier: modifier == 1,
    ) -> None:
        super().__init__(offset, rooms, bits)
        self.span = slice(offset, offset + rooms.count * CELLS)
        self.modifier_span = slice(modifiers, modifiers + rooms.count * CELLS)
        self.kinds = kinds
        self.is_open = is_open
        self.modifiers = Modifiers(modifier_names)
        self._known = dict.fromkeys([*(kind.partition(":")[0] for kind in helps), *helps])
        names = "|".join(kind for kind in self._known if ":" not in kind)
        pattern = f"({names})?(:[a-z0-9-]+)*(#[0-9]+)?"
        block = Word("a block", self._read_block, self._show_block, pattern, helps)
        help = 'Three rows of ten cells. "spikes#40" is block 40, and "spikes" picks such a block.'
        self.room_keys = {"tiles": Key(grid(block, "tiles"), help)}

    def _read_block(self, text: str) -> _Block:
        head, mark, tail = text.partition("#")
        if whole_number(text) is not None:
            head, mark, tail = "", "#", text
        digits, colon, after = tail.partition(":")
        number = whole_number(digits)
        if mark and (number is None or number > self.mask):
            raise Mistake(f"there is no block {quote(digits)}; use a number from 0 to {self.mask}")
        kind, *words = (head + colon + after).split(":")
        if kind not in self._known and (kind or not mark):
            raise Mistake(f"unknown tile {quote(kind)}{suggest(kind, self._known)}")
        variants = [known for known in self._known if known.startswith(f"{kind}:")]
        if variants and words and whole_number(words[0]) is None:
            kind += f":{words.pop(0)}"
            if kind not in variants:
                raise Mistake(f"unknown tile {quote(kind)}{suggest(kind, variants)}")
        return _Block(kind, self.modifiers.read(kind, ":".join(words)) if words else 0, number)

    def _show_block(self, block: _Block) -> str:
        return f"{block.kind}{self.modifiers.show(block.kind, block.modifier)}#{block.number}"

    def _blocks(self, data: bytes) -> list[tuple[str, int, int]]:
        kinds = self.kinds(data)
        numbers = [byte & self.mask for byte in data[self.span]]
        modifiers = data[self.modifier_span]
        return list(zip(map(kinds.__getitem__, numbers), modifiers, numbers, strict=True))

    def read(self, data: bytes) -> list[Cell]:
        blocks = self._blocks(data)
        cells = {block: self._summarize(*block) for block in set(blocks)}
        return [cells[block] for block in blocks]

    def _summarize(self, kind: str, modifier: int, number: int) -> Cell:
        name, _, detail = kind.partition(":")
        is_open = name == "gate" and self.is_open(modifier)
        return Cell(name, modifier, number, "open" if is_open else detail)

    def describe(self, cells: Sequence[Cell], data: bytes) -> list[list[str]]:
        """A cell keeps its block's number if that block is of its kind."""
        kinds = self.kinds(data)

        def text(cell: Cell) -> str:
            kind = f"{cell.name}:{cell.detail}"
            kind = kind if kind in self._known else cell.name
            number = f"#{cell.number}" if _is_a(kinds[cell.number], kind) else ""
            return f"{kind}:{cell.modifier}{number}"

        return rows([*map(text, cells)])

    def show(self, data: bytes, summary: Level, level: Value) -> None:
        blocks = [*map(_Block._make, self._blocks(data))]
        for number, room in level["rooms"].items():
            room["tiles"] = rows(blocks[cells_of(number)])
        self.show_spare_bits(data[self.span], level)

    def store(self, level: Value, draft: LevelDraft) -> None:
        picker = _Picker(self.kinds(bytes(draft.out)), self.kinds(draft.stored), level)
        for number, room in level["rooms"].items():
            span, blocks = cells_of(number, self.offset), flat(room["tiles"])
            stored = draft.stored[span]
            spare = self.spare_bits(stored, level, number)
            for index, block in enumerate(blocks):
                try:
                    chosen = picker.pick(block, stored[index] & self.mask, Place.of(number, index))
                except Mistake as mistake:
                    raise mistake.under(
                        "rooms", str(number), "tiles", *divmod(index, COLUMNS)
                    ) from None
                blocks[index] = _Block(picker.kinds[chosen], block.modifier, chosen)
                draft.out[span.start + index] = chosen | spare[index]
            draft.out[cells_of(number, self.modifier_span.start)] = [b.modifier for b in blocks]
            room["tiles"] = rows(blocks)
        draft.warnings += picker.warnings.values()


class _Picker:
    """Finds the block that a cell's text means."""

    def __init__(self, kinds: Sequence[str], stored_kinds: Sequence[str], level: Value) -> None:
        self.kinds = kinds
        self.stored_kinds = stored_kinds
        self.warnings: dict[int, str] = {}
        rooms = level["rooms"].values()
        uses = Counter(block.number for room in rooms for block in flat(room["tiles"]))
        # The level's most used block of a kind is the one most likely to suit its scenery.
        self._favourites: dict[str, int] = {}
        for number in sorted(range(len(kinds)), key=lambda number: -uses[number]):
            self._favourites.setdefault(kinds[number], number)
            self._favourites.setdefault(kinds[number].partition(":")[0], number)

    def pick(self, block: _Block, stored: int, place: Place) -> int:
        if block.number is None:
            if _is_a(self.kinds[stored], block.kind):
                return stored
            if block.kind in self._favourites:
                return self._favourites[block.kind]
            raise Mistake(f'this level has no block of {block.kind}; make one under "blocks"')
        actual = self.kinds[block.number]
        if _is_a(actual, block.kind):
            return block.number
        if _is_a(self.stored_kinds[block.number], block.kind):
            warning = f"{place}: block {block.number} is now {actual}, here and wherever it is used"
            self.warnings.setdefault(block.number, warning)
            return block.number
        raise Mistake(
            f'block {block.number} is {actual}, not {block.kind}; write "{block.kind}" without a '
            f'number to have a block picked, or "{actual}#{block.number}"'
        )
