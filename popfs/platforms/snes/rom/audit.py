"""Testing each `Guess` against a ROM. The report names resources, and quotes no game data."""

from collections import defaultdict
from collections.abc import Iterator

from popfs.errors import PopfsError
from popfs.platforms.snes.assumptions import Guess, WrongGuess
from popfs.platforms.snes.formats import brr, columns, sprites
from popfs.platforms.snes.formats.catalog import (
    ENDING_FONT,
    MAIN,
    SPRITES,
    TABLES,
    Kind,
    RomResource,
)
from popfs.platforms.snes.formats.map_packing import TILE
from popfs.platforms.snes.formats.reader import ByteReader
from popfs.platforms.snes.formats.tiled import read_tiled, shape_of
from popfs.platforms.snes.formats.tiled_pictures import cells_of
from popfs.platforms.snes.rom import space
from popfs.platforms.snes.rom.contents import Rom
from popfs.platforms.snes.rom.header import BANK
from popfs.platforms.snes.rom.level_tables import entries_agree
from popfs.platforms.snes.views.coloring import known_rows

Verdicts = Iterator[tuple[Guess, bool]]

_MOST_NAMED = 50
_LAYER = (Guess.MAPPING_LISTS, Guess.MAP_ENTRIES, Guess.TILE_PACKING)
_DECODING = {
    Kind.TILES: (Guess.FIXED_SIZES,),
    Kind.PALETTE: (Guess.FIXED_SIZES,),
    Kind.BACKGROUND: _LAYER,
    Kind.BACK: (*_LAYER, Guess.LAYER_MASKS),
    Kind.FRONT: _LAYER,
    Kind.SCREEN: (Guess.MAP_ENTRIES, Guess.TILE_PACKING),
    Kind.LEVEL: (Guess.LEVEL_PACKING,),
    Kind.SPRITE: (Guess.SPRITE_PACKING,),
    Kind.BACKGROUND_SPRITE: (Guess.COLUMN_ROWS,),
    Kind.MASK: (Guess.COLUMN_ROWS,),
    Kind.SAMPLES: (Guess.SAMPLE_BANKS,),
    Kind.SONG: (Guess.SONGS,),
}
"""What decoding relies on, in order. The last is what decides where the resource ends."""


def _tiled(resource: RomResource, stored: bytes) -> Verdicts:
    tiled = read_tiled(ByteReader(stored), shape_of(resource))
    highest = max(entry & TILE for block in tiled.blocks for entry in block)
    yield Guess.TILE_NUMBERS, highest < len(tiled.tiles)
    if resource != ENDING_FONT:
        used = {cell.palette for cell in set(cells_of(tiled)) if any(cell.colors)}
        guess = Guess.LAYER_PALETTES if tiled.shape.is_layer else Guess.SCREEN_PALETTES
        yield guess, used <= set(known_rows(resource))


def _sprite(stored: bytes) -> Verdicts:
    sprite = sprites.read_sprite(stored)
    pitch, pixels = sprite.picture.width, sprite.picture.pixels
    margins = [pixels[pitch * y + sprite.width : pitch * (y + 1)] for y in range(sprite.height)]
    yield Guess.SPRITE_BOX, not any(b"".join([*margins, pixels[pitch * sprite.height :]]))


def _column_sprite(kind: Kind, stored: bytes, address: int) -> Verdicts:
    sprite = columns.read_columns(ByteReader(stored), columns.ROW_BYTES[kind])
    yield Guess.COLUMN_ADDRESSES, sprite.suits(address)
    if kind is Kind.BACKGROUND_SPRITE:
        yield Guess.COLUMN_MASKS, all(pixel & 1 for pixel in set(sprite.planes.pixels) - {0})


def _is_well_formed(sample: brr.BrrSample) -> bool:
    ends = [header & brr.END for header in sample.blocks[:: brr.BLOCK_BYTES]]
    is_whole = len(sample.opening) % brr.BLOCK_BYTES == len(sample.looped) % brr.BLOCK_BYTES == 0
    return is_whole and not any(ends[:-1]) and all(ends[-1:])


def _content(rom: Rom, resource: RomResource, stored: bytes) -> Verdicts:
    kind = resource.kind
    if kind is Kind.SPRITE:
        yield from _sprite(stored)
    elif kind in columns.ROW_BYTES:
        yield from _column_sprite(kind, stored, rom.addresses[resource])
    elif kind is Kind.SAMPLES:
        yield Guess.SAMPLE_BANKS, all(map(_is_well_formed, brr.read_bank(ByteReader(stored))))
    elif kind is Kind.LEVEL:
        yield Guess.LEVEL_TABLES, entries_agree(rom, resource)
    elif size := rom.fixed_size(resource):
        yield Guess.FIXED_SIZES, len(stored) == size
    elif kind is not Kind.SONG:
        yield from _tiled(resource, stored)


def _verdicts(rom: Rom, resource: RomResource) -> Verdicts:
    steps = _DECODING[resource.kind]
    try:
        stored = rom.decodable(resource)
    except PopfsError as error:
        yield error.guess if isinstance(error, WrongGuess) else steps[-1], False
        return
    yield from ((guess, True) for guess in steps)
    address, after = rom.addresses[resource], rom.window(resource)[len(stored) :]
    # Level editors leave the ends of longer levels behind.
    if after and resource.kind is not Kind.LEVEL:
        is_filler = len(set(after)) == 1 or space.is_padding(after)
        yield steps[-1], is_filler
        if is_filler:
            yield Guess.BLANK_SPACE, space.is_padding(after)
    if resource.table is SPRITES:
        yield Guess.BANKS, address // BANK == (address + len(stored) - 1) // BANK
    yield from _content(rom, resource, stored)


def audit(rom: Rom) -> dict[str, object]:
    results: defaultdict[Guess, dict[str, bool]] = defaultdict(dict)
    for table in TABLES:
        end = rom.table_span(table).stop
        is_whole = len(list(rom.resources(table))) == rom.counts[table]
        gap = b"" if end in rom.owners else rom.data[end : rom.stop_after(end)]
        results[Guess.TABLE_SIZES][table.name] = is_whole and space.is_padding(gap)
    for owners in rom.owners.values():
        # Many pointers to one large sprite must not cost many decodings.
        verdicts: dict[Kind | RomResource, list[tuple[Guess, bool]]] = {}
        for resource in owners:
            key = resource if resource.table is MAIN else resource.kind
            if key not in verdicts:
                verdicts[key] = list(_verdicts(rom, resource))
            for guess, holds in verdicts[key]:
                results[guess][resource.name] = holds and results[guess].get(resource.name, True)
    report = {}
    for guess in Guess:
        failed = sorted(name for name, holds in results[guess].items() if not holds)
        report[guess.key] = {
            "choice": guess.value,
            "tested": len(results[guess]),
            "failed": len(failed),
            "resources": failed[:_MOST_NAMED],
        }
    failed_choices = [key for key, entry in report.items() if entry["failed"]]
    return {"failed_choices": failed_choices, "inferred_choices": report}
