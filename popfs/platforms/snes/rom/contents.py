"""One state of a ROM: where its resources are, and what bytes they have."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import lru_cache

from popfs.errors import Invalid
from popfs.lazy import lazy_imports
from popfs.platforms.snes import assumptions
from popfs.platforms.snes.assumptions import Guess, relying_on
from popfs.platforms.snes.formats.catalog import (
    MAIN,
    PLAIN_TILES,
    SCREEN_PALETTES,
    SPARE_AREA,
    SPRITE_PALETTES,
    SPRITES,
    TABLES,
    Kind,
    PointerTable,
    RomResource,
)
from popfs.platforms.snes.formats.reader import ByteReader
from popfs.platforms.snes.rom.header import (
    POINTER_SIZE,
    REGION_AT,
    ROM_SIZE,
    read_pointer,
    split_file,
)

with lazy_imports():
    from popfs.platforms.snes.formats import brr, columns, level_packing, songs, sprites, tiled

_PALETTE_ROWS = {SPRITE_PALETTES: 27, SCREEN_PALETTES: 33}
_JAPANESE_SCREEN_PALETTE_ROWS = 26
LONGEST = 0x10000
"""The size of the video memory and of the sound memory, which no resource can exceed."""


@lru_cache(maxsize=256)
def _decoded_length(kind: Kind, is_big: bool, data: bytes) -> int:
    reader = ByteReader(data)
    if kind is Kind.LEVEL:
        level_packing.read_level(reader)
    elif kind is Kind.SPRITE:
        sprites.read_sprite_tiles(reader)
    elif kind in columns.ROW_BYTES:
        columns.read_columns(reader, columns.ROW_BYTES[kind])
    elif kind is Kind.SAMPLES:
        brr.read_bank(reader)
    elif kind is Kind.SONG:
        songs.read_song(reader)
    else:
        tiled.read_tiled(
            reader, tiled.BIG_SCREEN if is_big else tiled.LAYERS.get(kind, tiled.SCREEN)
        )
    return reader.position


class Rom:
    """A ROM's resources. Making one reads the pointers and decodes nothing."""

    def __init__(self, name: str, file: bytes) -> None:
        self.name = name
        self.file = file
        self.copier_header, self.data, self.padding = split_file(file)
        self.counts: dict[PointerTable, int] = {}
        self.addresses: dict[RomResource, int] = {}
        """Without the resources whose pointers lead out of the ROM."""
        self.owners: dict[int, list[RomResource]] = {}
        for table in TABLES:
            addresses = self._read_table(table)
            self.counts[table] = len(addresses)
            for number, address in enumerate(addresses):
                if address is not None:
                    self.addresses[RomResource(table, number)] = address
                    self.owners.setdefault(address, []).append(RomResource(table, number))
        self._starts = sorted(self.owners)
        edges = {table.area.start for table in TABLES} | {SPARE_AREA.start, ROM_SIZE}
        self._stops = sorted({*self._starts, *edges, len(self.data)})
        self._windows: dict[int, bytes] = {}

    @classmethod
    @lru_cache(maxsize=2)
    def of(cls, name: str, file: bytes) -> "Rom":
        """A save verifies the very state that it then opens."""
        return cls(name, file)

    def _read_table(self, table: PointerTable) -> list[int | None]:
        end = RomResource(table, table.entries).slot
        addresses = [
            read_pointer(self.data[slot : slot + POINTER_SIZE], len(self.data))
            for slot in range(table.area.start, end, POINTER_SIZE)
        ]
        # Japan has one entry fewer. Mods change the region byte, so a resource that starts right
        # after either size of table settles it.
        shorter = addresses[:-1]
        if table is SPRITES or (end in shorter and end - POINTER_SIZE not in shorter):
            return addresses
        return shorter if end - POINTER_SIZE in shorter or not self.data[REGION_AT] else addresses

    def resources(self, table: PointerTable, *kinds: Kind) -> Iterator[RomResource]:
        for resource in self.addresses:
            if resource.table is table and (not kinds or resource.kind in kinds):
                yield resource

    def table_span(self, table: PointerTable) -> range:
        return range(table.area.start, RomResource(table, self.counts[table]).slot)

    def stop_after(self, address: int) -> int:
        """Where the next resource starts, or the area ends."""
        return self._stops[bisect_right(self._stops, address)]

    def start_before(self, address: int) -> int | None:
        index = bisect_left(self._starts, address)
        return self._starts[index - 1] if index else None

    def window(self, resource: RomResource) -> bytes:
        """The bytes up to the next pointer. A resource that needs more does not decode."""
        address = self.addresses.get(resource)
        if address is None:
            return b""
        if address not in self._windows:
            self._windows[address] = self.data[address : self.stop_after(address)]
        return self._windows[address]

    def fixed_size(self, resource: RomResource) -> int | None:
        if resource.kind is Kind.TILES:
            tiles, planes = PLAIN_TILES[resource.number]
            return tiles * planes * 8
        if resource == SCREEN_PALETTES and self.counts[MAIN] < MAIN.entries:
            return 32 * _JAPANESE_SCREEN_PALETTE_ROWS
        if resource in _PALETTE_ROWS:
            return 32 * _PALETTE_ROWS[resource]
        return 2 * assumptions.ENVIRONMENT_COLORS if resource.kind is Kind.PALETTE else None

    def measure(self, resource: RomResource, data: bytes) -> int:
        """How much of `data` this resource takes. Raises `Invalid` if it does not decode."""
        size = self.fixed_size(resource)
        if size is None:
            return _decoded_length(resource.kind, resource.is_big_screen, data[:LONGEST])
        if resource.kind is Kind.PALETTE and len(data) >= 2:
            # The sizes of palettes are uncertain, and a shorter one is still a palette.
            return min(size, len(data) & ~1)
        with relying_on(Guess.FIXED_SIZES):
            return len(ByteReader(data).take(size))

    def length(self, resource: RomResource) -> int | None:
        """None if the resource does not decode."""
        try:
            return self.measure(resource, self.window(resource))
        except Invalid:
            return None

    def stored(self, resource: RomResource) -> bytes:
        return self.window(resource)[: self.length(resource)]

    def decodable(self, resource: RomResource) -> bytes:
        """Like `stored`, but raises `Invalid` if the resource does not decode."""
        window = self.window(resource)
        return window[: self.measure(resource, window)]
