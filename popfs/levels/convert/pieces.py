"""Cells in terms that tiles and blocks share. Each list holds all the cells of a level."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple, TypeVar

from popfs.levels.convert.losses import Losses
from popfs.levels.model import BUTTONS, CELLS, FLOORLESS, Cell, Level, Place
from popfs.levels.parts import Blocks, Tiles

T = TypeVar("T")


class Piece(NamedTuple):
    """What a cell does, apart from how it looks."""

    kind: str
    """As blocks are named, such as "exit" or "potion:heal". A plain cell's is its ground."""
    ground: str
    modifier: int = 0
    """A button's event, a teleport's pair counting from 0, or 1 for an open gate."""


_WITHOUT_FLOOR = FLOORLESS | {"loose"}
_KINDS = {"exit-left": "exit", "tapestry": "tapestry-top"}
"""The tiles that go by another name among blocks."""
_RIGHT_HALVES = {"exit-left": Cell("exit-right"), "balcony-left": Cell("balcony-right", 1)}
_FLOOR = Piece("floor", "floor")


def placed(cells: Sequence[T]) -> Iterator[tuple[Place, T]]:
    return ((Place.of(i // CELLS + 1, i % CELLS), cell) for i, cell in enumerate(cells))


def _ground(tile: str) -> str:
    return "wall" if tile == "wall" else "empty" if tile in _WITHOUT_FLOOR else "floor"


def same_tiles(cells: Sequence[Cell], target: Tiles, losses: Losses) -> list[Cell]:
    """DOS and the Mac have the same tiles, but only DOS has SDLPoP."""
    out = list(cells)
    for index, (place, cell) in enumerate(placed(cells)):
        if cell.detail not in ("", "fixed", target.cell(cell.name, cell.modifier).detail):
            losses.lacks(f"{cell.name}:{cell.detail}", f"plain {cell.name}", place)
            out[index] = Cell(cell.name)
    return out


def of_tiles(cells: Sequence[Cell], losses: Losses) -> list[Piece]:
    out: list[Piece] = []
    for place, cell in placed(cells):
        piece = Piece(_KINDS.get(cell.name, cell.name), _ground(cell.name))
        before = out[-1].kind if place.column else ""
        if (before, cell.name) in (("exit", "exit-right"), ("teleport", "balcony-right")):
            piece = _FLOOR
        elif cell.name in BUTTONS:
            piece = piece._replace(modifier=cell.modifier)
        elif cell.name == "gate":
            piece = piece._replace(modifier=int(cell.detail == "open"))
        elif cell.name == "potion":
            piece = piece._replace(kind=f"potion:{cell.detail or cell.modifier}")
        elif cell.detail == "teleport":
            piece = Piece("teleport", "floor", cell.modifier - 1)
        elif cell.detail == "fixed":
            piece = Piece("loose:fixed", "floor")
        elif cell.detail:
            losses.lacks(f"{cell.name}:{cell.detail}", f"plain {cell.name}", place)
        elif cell.modifier:
            losses.add("modifiers that only decorate, such as a pattern on a wall, are lost", place)
        out.append(piece)
    return out


def of_blocks(blocks: Blocks, grounds: Sequence[str], data: bytes, losses: Losses) -> list[Piece]:
    losses.note("the blocks' pictures are lost: the level takes the scenery of its new place")
    kinds, out = blocks.kinds(data), []
    wide_open = blocks.modifiers.read("gate", "open")
    for place, cell in placed(blocks.read(data)):
        modifier = cell.modifier if cell.name in (*BUTTONS, "teleport") else 0
        if cell.name == "gate":
            modifier = int(cell.detail == "open")
            if modifier and cell.modifier != wide_open:
                losses.add("a gate that starts partly open now starts wide open", place)
        ground = "empty" if cell.name == "loose" else grounds[cell.number]
        out.append(Piece(kinds[cell.number], ground, modifier))
    return out


def _without(piece: Piece, place: Place, losses: Losses) -> Piece:
    kind = "torch" if piece.kind == "torch-debris" else piece.ground
    losses.lacks(piece.kind, kind, place)
    return Piece(kind, piece.ground)


def for_blocks(
    pieces: Sequence[Piece], level: Level, kinds: Collection[str], losses: Losses
) -> list[Piece]:
    """Only pieces of these kinds. A door beside the start that nothing opens is the entrance."""
    opened = {door for doors in level.wiring.values() for door in doors}
    out = []
    for place, piece in placed(pieces):
        if piece.kind in ("exit", "entrance"):
            is_first_room = level.start is not None and place.room == level.start.room
            is_entrance = "entrance" in kinds and is_first_room and place not in opened
            piece = piece._replace(kind="entrance" if is_entrance else "exit")
        out.append(piece if piece.kind in kinds else _without(piece, place, losses))
    return out


def _tile(piece: Piece, tiles: Tiles) -> Cell | None:
    name, _, detail = piece.kind.partition(":")
    if name in ("exit", "entrance"):
        return Cell("exit-left")
    if name == "tapestry-top" and piece.ground == "floor":
        return Cell("tapestry")
    if name == "teleport":
        cell = tiles.cell("balcony-left", piece.modifier + 1)
        return cell if cell.detail == name else None
    words = tiles.modifiers.known(name)
    if name not in tiles.names or (detail and detail not in words):
        return None
    return Cell(name, words[detail] if detail else piece.modifier)


def _with_255_pairs(pieces: Sequence[Piece], losses: Losses) -> Iterator[Piece]:
    """The SNES has one pair of teleports more than DOS, so its last takes an unused number."""
    used = {piece.modifier for piece in pieces if piece.kind == "teleport"}
    unused = max(set(range(255)) - used, default=None)
    for place, piece in placed(pieces):
        if (piece.kind, piece.modifier) != ("teleport", 255):
            yield piece
        elif unused is None:
            losses.lacks("256th pair of teleports", piece.ground, place)
            yield Piece(piece.ground, piece.ground)
        else:
            yield piece._replace(modifier=unused)


def as_tiles(pieces: Sequence[Piece], tiles: Tiles, losses: Losses) -> list[Cell]:
    """A piece keeps its ground, even if that costs it its kind."""
    out: list[Cell] = []
    for place, piece in placed([*_with_255_pairs(pieces, losses)]):
        cell = _tile(piece, tiles)
        if cell is None:
            cell = Cell(_without(piece, place, losses).kind)
        elif _ground(cell.name) != piece.ground and cell.name not in (*BUTTONS, "gate"):
            lacking = "in a wall" if piece.ground == "wall" else "without a floor"
            losses.lacks(f"{piece.kind} {lacking}", piece.ground, place)
            cell = Cell(piece.ground)
        elif _ground(cell.name) != piece.ground:
            losses.add(f"{piece.kind} now has a floor", place)
        elif piece.kind == "teleport":
            losses.add("teleports work only in SDLPoP", place)
        half = _RIGHT_HALVES.get(out[-1].name) if place.column else None
        out.append(half if half and piece == _FLOOR else cell)
    return out
