"""A converted level's cells, in the blocks of the level that it replaces."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from popfs.errors import TooLarge
from popfs.levels.convert.losses import Losses
from popfs.levels.convert.pieces import Piece, placed
from popfs.levels.model import Cell, Level
from popfs.levels.parts import Blocks
from popfs.levels.parts.base import cells_of
from popfs.levels.parts.block_choice import TableFull, Wanted
from popfs.levels.parts.block_examples import Example, links_of


def as_blocks(
    pieces: Sequence[Piece],
    level: Level,
    blocks: Blocks,
    old: Level,
    out: bytearray,
    losses: Losses,
    others: Iterable[Example],
) -> list[Cell]:
    """A cell for each piece of `level`. `out` holds `old`, and gets the blocks that it lacks."""
    example = blocks.example(bytes(out), old)
    wanted = [Wanted(piece.kind, piece.ground) for piece in pieces]
    try:
        choice = blocks.choose(out, wanted, links_of(level), [example, *others])
    except TableFull as full:
        raise TooLarge(str(full)) from None
    wide_open = blocks.modifiers.read("gate", "open")
    cells = []
    for index, (place, piece) in enumerate(placed(pieces)):
        if index in choice.notes:
            losses.add(choice.notes[index], place)
        modifier = piece.modifier * (wide_open if piece.kind == "gate" else 1)
        cells.append(Cell("", modifier, choice.numbers[index]))
    if (offset := blocks.table.backgrounds) is not None:
        chosen = _backgrounds(old, blocks.backgrounds(bytes(out)), choice.numbers)
        out[offset : offset + len(chosen)] = chosen
    return cells


def _backgrounds(old: Level, stored: bytes, numbers: Sequence[int]) -> list[int]:
    """Each cell gets the background that its block most often had in a room in use."""
    by_block: defaultdict[int, Counter[int]] = defaultdict(Counter)
    usual: Counter[int] = Counter()
    for room in old.in_use or old.rooms:
        for cell, background in zip(old.rooms[room].cells, stored[cells_of(room)], strict=True):
            by_block[cell.number][background] += 1
            usual[background] += 1
    return [by_block.get(number, usual).most_common(1)[0][0] for number in numbers]
