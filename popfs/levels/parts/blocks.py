"""Cells that name a block of the level's own table: "spikes#40", "raise:3#12", or just "spikes"."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from popfs.jsontext import Int, Key, Mistake, Word, numbers_up_to, quote, whole_number
from popfs.levels.model import CELLS, COLUMNS, Cell, Level, Place
from popfs.levels.parts.base import (
    LevelDraft,
    Part,
    RoomNumbering,
    Value,
    cells_of,
    flat,
    grid,
    rows,
)
from popfs.levels.parts.buttons import TileOrWiredButton
from popfs.levels.parts.cells import SYNONYMS, CellPart, Modifiers, unknown_tile


class _Block(NamedTuple):
    kind: str
    """Empty if only a number was given."""

    modifier: int
    number: int | None


def _is_a(kind: str, wanted: str) -> bool:
    return wanted in ("", kind, kind.partition(":")[0])


class BlockTable(Part):
    """A level's own table of blocks, and how converting a level can add to it."""

    reserved: Collection[int] = ()
    """The blocks that the game uses by their number."""
    replaced: Collection[str] = ()
    """The kinds whose block the game replaces with the next one, once the thing is gone."""
    backgrounds: int | None = None
    """Where each cell's background is, if cells have one apart from their block."""

    @abstractmethod
    def grounds(self, data: bytes) -> list[str]:
        """Whether each block is "wall", "floor" or "empty" to the prince's feet."""

    @abstractmethod
    def define(self, out: bytearray, number: int, kind: str, ground: str, like: int) -> None:
        """Make a block of this kind, with the pictures of the block `like`."""


class Blocks(CellPart):
    """A table of block numbers of `bits` bits, and a table of modifiers.

    `kinds` gives the kind of each of the 2 ** `bits` blocks, from a level's bytes. `helps` has
    every kind that it can give, such as "wall" or "potion:heal", with a sentence for the editor.
    `is_open` says whether a gate with some modifier starts open, and `wide_open` is the modifier
    of "gate:open". The `BlockTable` is another part, which is stored before this one.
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
        wide_open: int = 1,
    ) -> None:
        super().__init__(offset, rooms, bits)
        self.modifier_span = slice(modifiers, modifiers + rooms.count * CELLS)
        self.kinds = kinds
        self.is_open = is_open
        self.modifiers = Modifiers(modifier_names, {"gate": {"open": wide_open}})
        self.all_kinds = [kind for kind in helps if kind != "unknown"]
        self._known = dict.fromkeys([*(kind.partition(":")[0] for kind in helps), *helps])
        patterns, numbers = self._patterns(helps), Int(0, self.mask)
        self.word = Word("a block", self._read_block, self._show_block, patterns, helps, numbers)
        block = TileOrWiredButton(self.word, rooms)
        help = 'Three rows of ten cells. "spikes#40" is block 40, and "spikes" picks such a block.'
        self.room_keys = {"tiles": Key(grid(block, "tiles"), help)}

    def _variants(self, name: str) -> dict[str, str]:
        """The kinds such as "potion:heal" that start with `name`, by the word after the colon."""
        kinds = {k.partition(":")[2]: k for k in self._known if k.startswith(f"{name}:")}
        return kinds | {other: kinds[word] for other, word in SYNONYMS.items() if word in kinds}

    def _patterns(self, helps: Mapping[str, str]) -> dict[str, str]:
        """All that `_read_block` takes, each with its help. The number may follow any part."""
        number = f"#{numbers_up_to(self.mask)}"

        def spellings(kind: str, *parts: str) -> str:
            modifier = f"(:{self.modifiers.pattern(kind)})?"
            marked = (
                f"{':'.join(parts[:n])}{number}{''.join(f':{p}' for p in parts[n:])}"
                for n in range(1, len(parts) + 1)
            )
            return f"({'|'.join(marked)}){modifier}|{':'.join(parts)}{modifier}({number})?"

        patterns = {}
        for name in (kind for kind in self._known if ":" not in kind):
            for word, kind in self._variants(name).items():
                patterns[spellings(kind, name, word)] = helps[kind]
            patterns[spellings(name, name)] = helps.get(name, "")
        byte = numbers_up_to(255)
        return patterns | {f"{number[1:]}|{number}(:{byte})?|:{byte}{number}": ""}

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
            raise unknown_tile(kind, self._known)
        variants = self._variants(kind)
        if variants and words and whole_number(words[0]) is None:
            if words[0] not in variants:
                raise unknown_tile(f"{kind}:{words[0]}", dict.fromkeys(variants.values()))
            kind = variants[words.pop(0)]
        return _Block(kind, self.modifiers.read(kind, ":".join(words)) if words else 0, number)

    def _show_block(self, block: _Block) -> str:
        number = "" if block.number is None else f"#{block.number}"
        return f"{block.kind}{self.modifiers.show(block.kind, block.modifier)}{number}"

    def with_modifier(self, tile: _Block, modifier: int) -> _Block:
        return tile._replace(modifier=modifier)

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
