"""Cells that name a block of the level's own table: "spikes#40", "raise:3#12", or just "spikes"."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

from popfs.jsontext import Int, Key, Mistake, Word, numbers_up_to, quote, whole_number
from popfs.levels.model import CELLS, GROUNDS, Cell, Level, Place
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
from popfs.levels.parts.block_choice import Choice, Chooser, TableFull, Wanted
from popfs.levels.parts.block_examples import Entry, Example, RoomLinks, links_of
from popfs.levels.parts.buttons import TileOrWiredButton
from popfs.levels.parts.cells import SYNONYMS, CellPart, Modifiers, unknown_tile

_WITHOUT_FLOOR = ("loose", "tapestry-top", "stars")


class _Block(NamedTuple):
    kind: str
    """Empty if only a number was given."""

    modifier: int
    number: int | None


def _is_a(kind: str, wanted: str) -> bool:
    return wanted in ("", kind, kind.partition(":")[0])


class BlockTable(Part):
    """A level's own table of blocks, and how to add to it. Its JSON has "blocks", by number."""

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
    def pictures(self, data: bytes) -> Sequence[Hashable]:
        """For each block, a value that is equal for blocks that are drawn from the same art."""

    @abstractmethod
    def define(self, out: bytearray, number: int, kind: str, ground: str, like: int) -> None:
        """Make a block of this kind, with the pictures of the block `like`."""


class Blocks(CellPart):
    """A table of block numbers of `bits` bits, and a table of modifiers.

    `kinds` gives the kind of each of the 2 ** `bits` blocks, from a level's bytes. `helps` has
    every kind that it can give, such as "wall" or "potion:heal", with a sentence for the editor.
    `is_open` says whether a gate with some modifier starts open, and `wide_open` is the modifier
    of "gate:open". `table` is another part, which is stored before this one.
    """

    def __init__(
        self,
        offset: int,
        modifiers: int,
        rooms: RoomNumbering,
        table: BlockTable,
        kinds: Callable[[bytes], Sequence[str]],
        helps: Mapping[str, str],
        bits: int = 8,
        modifier_names: Mapping[str, Mapping[str, int]] = {},
        is_open: Callable[[int], bool] = lambda modifier: modifier == 1,
        wide_open: int = 1,
    ) -> None:
        super().__init__(offset, rooms, bits)
        self.modifier_span = slice(modifiers, modifiers + rooms.count * CELLS)
        self.table = table
        self.kinds = kinds
        self.is_open = is_open
        self.modifiers = Modifiers(modifier_names, {"gate": {"open": wide_open}})
        self.all_kinds = [kind for kind in helps if kind != "unknown"]
        self._known = dict.fromkeys([*(kind.partition(":")[0] for kind in helps), *helps])
        patterns, numbers = self._patterns(helps), Int(0, self.mask)
        self.word = Word("a block", self._read_block, self._show_block, patterns, helps, numbers)
        block = TileOrWiredButton(self.word, rooms, self.mask)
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

    def entries(self, data: bytes) -> list[Entry]:
        columns = self.kinds(data), self.table.grounds(data), self.table.pictures(data)
        return [*map(Entry, *columns)]

    def disguised(self, data: bytes) -> set[int]:
        """The blocks that hold a thing, but are drawn like one that holds none."""
        entries = self.entries(data)
        plain = {entry.pictures for entry in entries if entry.kind in GROUNDS}
        return {n for n, e in enumerate(entries) if e.kind not in GROUNDS and e.pictures in plain}

    def backgrounds(self, data: bytes) -> bytes:
        """Those of the cells of all rooms, or none."""
        offset = self.table.backgrounds
        return b"" if offset is None else data[offset : offset + self.rooms.count * CELLS]

    def example(self, data: bytes, summary: Level) -> Example:
        numbers = [byte & self.mask for byte in data[self.span]]
        return Example(self.entries(data), numbers, links_of(summary))

    def choose(
        self,
        out: bytearray,
        cells: Sequence[int | Wanted],
        links: RoomLinks,
        examples: Sequence[Example],
        kept: Collection[int] = (),
    ) -> Choice:
        """Blocks for the cells of all rooms. Those that its table lacks are added to `out`."""
        entries, table = self.entries(bytes(out)), self.table
        chooser = Chooser(entries, examples, cells, links, table.reserved, table.replaced, kept)
        choice = chooser.choose()
        for addition in choice.additions:
            table.define(out, *addition)
        return choice

    def store(self, level: Value, draft: LevelDraft) -> None:
        numbers = self._numbers(level, draft)
        kinds = self.kinds(bytes(draft.out))
        for number, room in level["rooms"].items():
            span, chosen = cells_of(number, self.offset), numbers[cells_of(number)]
            spare = self.spare_bits(draft.stored[span], level, number)
            modifiers = [block.modifier for block in flat(room["tiles"])]
            draft.out[span] = [block | bits for block, bits in zip(chosen, spare, strict=True)]
            draft.out[cells_of(number, self.modifier_span.start)] = modifiers
            room["tiles"] = rows([*map(_Block, [kinds[n] for n in chosen], modifiers, chosen)])

    def _numbers(self, level: Value, draft: LevelDraft) -> list[int]:
        """The block of every cell, with those of the rooms that the text leaves out."""
        written: dict[int, _Block] = {}
        for number, room in level["rooms"].items():
            written.update(enumerate(flat(room["tiles"]), (number - 1) * CELLS))
        reader = _Reader(self, draft, Counter(block.number for block in written.values()))
        stored = [byte & self.mask for byte in draft.stored[self.span]]
        cells: list[int | Wanted] = [*stored]
        for index, block in written.items():
            cells[index] = reader.meaning(block, stored[index], index)
        draft.warnings += reader.warnings.values()
        numbers = [cell for cell in cells if isinstance(cell, int)]
        if len(numbers) == len(cells):
            return numbers
        numbered = [written[i].number if i in written else None for i in range(len(cells))]
        return self._completed(cells, numbered, level, draft)

    def _completed(
        self,
        cells: Sequence[int | Wanted],
        numbered: Sequence[int | None],
        level: Value,
        draft: LevelDraft,
    ) -> list[int]:
        """The stored level and the cells that the text has `numbered` are the examples."""
        old, entries = self.example(draft.stored, draft.before), self.entries(bytes(draft.out))
        links = {**old.links, **{number: room["links"] for number, room in level["rooms"].items()}}
        edited = {number for number, entry in enumerate(entries) if entry != old.entries[number]}
        # A text that is saved twice lacks the blocks that its first save added. That is no edit.
        for cell, number in zip(cells, old.numbers, strict=True):
            if (
                isinstance(cell, Wanted)
                and number is not None
                and old.entries[number].kind == cell.kind
            ):
                edited -= {number, number + (cell.kind in self.table.replaced)}
        examples = [old, Example(entries, numbered, links)]
        try:
            choice = self.choose(draft.out, cells, links, examples, edited)
        except TableFull as full:
            raise _mistake(f'{full}; make one under "blocks"', full.index) from None
        for addition in choice.additions:
            level.get("blocks", {}).pop(addition.number, None)
        first = {note: index for index, note in reversed(choice.notes.items())}
        draft.warnings += [f"{_place(index)}: {note}" for note, index in reversed(first.items())]
        draft.warnings += [
            f"{_place(index)}: block {choice.numbers[index]} cuts off the door beside it; "
            f'write "{entries[part].kind}#{part}" here to have the rest of its picture'
            for index, part in choice.missing_parts.items()
        ]
        return choice.numbers


def _place(index: int) -> Place:
    return Place.of(index // CELLS + 1, index % CELLS)


def _mistake(cause: str, index: int) -> Mistake:
    room, row, column = _place(index)
    return Mistake(cause).under("rooms", str(room), "tiles", row, column)


class _Reader:
    """Finds the block that a cell's text means, or else what kind of block it needs."""

    def __init__(self, blocks: Blocks, draft: LevelDraft, uses: Counter[int | None]) -> None:
        self._all_kinds = blocks.all_kinds
        self._kinds, self._stored_kinds = blocks.kinds(bytes(draft.out)), blocks.kinds(draft.stored)
        grounds = blocks.table.grounds(bytes(draft.out))
        self.warnings: dict[int, str] = {}
        # The most used block settles what a name leaves open: which potion, or a torch's floor.
        self._usual: dict[str, Wanted] = {}
        for number in sorted(range(len(self._kinds)), key=lambda number: -uses[number]):
            kind = self._kinds[number]
            for name in (kind, kind.partition(":")[0]):
                self._usual.setdefault(name, Wanted(kind, grounds[number], number))

    def meaning(self, block: _Block, stored: int, index: int) -> int | Wanted:
        if block.number is None:
            if _is_a(self._kinds[stored], block.kind):
                return stored
            return self._usual.get(block.kind) or self._new(block.kind, index)
        actual = self._kinds[block.number]
        if _is_a(actual, block.kind):
            return block.number
        if _is_a(self._stored_kinds[block.number], block.kind):
            warning = f"block {block.number} is now {actual}, here and wherever it is used"
            self.warnings.setdefault(block.number, f"{_place(index)}: {warning}")
            return block.number
        raise _mistake(
            f'block {block.number} is {actual}, not {block.kind}; write "{block.kind}" without a '
            f'number to have a block picked, or "{actual}#{block.number}"',
            index,
        )

    def _new(self, name: str, index: int) -> Wanted:
        kind = next((kind for kind in self._all_kinds if _is_a(kind, name)), None)
        if kind is None:
            raise _mistake(f'this level has no block of {name}; make one under "blocks"', index)
        ground = "empty" if kind in _WITHOUT_FLOOR else "floor"
        return Wanted(kind, kind if kind in GROUNDS else ground)
