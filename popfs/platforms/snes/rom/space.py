"""Which bytes of a ROM may be written over.

Lengths come from decoding, and most decoders rest on guesses. So bytes after a resource count as
free only when they are blank all the way to the next pointer, or for a long stretch. Only levels,
whose format is confirmed, are trusted further.
"""

import re
from collections.abc import Iterable

from popfs.errors import Invalid
from popfs.platforms.snes.assumptions import BLANK_RUNS
from popfs.platforms.snes.formats.catalog import (
    CODE_AREA,
    LEVELS,
    MAIN,
    SPARE_AREA,
    SPRITE_PALETTES,
    SPRITES,
    TABLES,
    Kind,
    PointerTable,
    RomResource,
)
from popfs.platforms.snes.rom.contents import Rom
from popfs.platforms.snes.rom.header import BANK, ROM_SIZE

_RUNS = b"|".join(b"\\x%02x{%d,}+" % run for run in BLANK_RUNS.items())
_LONG_AND_BLANK = re.compile(b"(?:%s)++" % _RUNS)
_BLANK_ENDINGS = tuple(bytes([value]) * length for value, length in BLANK_RUNS.items())
_LONG_STRETCH = re.compile(rb"\xff{256,}+|\0{1024,}+")
_MARGIN = 16
"""Unknown bytes may end in a few that look blank."""
_MOST_STRAYS = 8
"""How many wrong pointers into one resource are looked past."""


def is_padding(data: bytes) -> bool:
    """Whether these bytes are blank, even if too few to count as free."""
    return any(not data.strip(bytes([value])) for value in BLANK_RUNS) or _is_free(data)


def _is_free(data: bytes) -> bool:
    return _LONG_AND_BLANK.fullmatch(data) is not None


def _after(rom: Rom, resource: RomResource) -> bytes:
    return rom.window(resource)[len(rom.stored(resource)) :]


def has_short_tail(rom: Rom, resource: RomResource) -> bool:
    """Whether blank bytes follow that are too few to count as free."""
    after = _after(rom, resource)
    return bool(after) and is_padding(after) and not _is_free(after)


def unexplained_after(rom: Rom, resource: RomResource) -> int:
    """How many bytes between a resource and the next pointer are not blank."""
    rest = _LONG_AND_BLANK.sub(b"", _after(rom, resource))
    # Freed bytes beside a little padding of the other value leave a mixture.
    return len(rest) if rest.lstrip(b"\xff").lstrip(b"\0") else 0


def blank_for(rom: Rom, freed: range) -> bytes:
    """What to write over freed bytes, so that they join any run of zeros beside them."""
    zeros = bytes(BLANK_RUNS[0])
    beside_zeros = rom.data.startswith(zeros, freed.stop) or rom.data.endswith(
        zeros, 0, freed.start
    )
    return (b"\0" if beside_zeros else b"\xff") * len(freed)


def level_area(rom: Rom) -> range:
    """From the first level to the sprite palettes, as apoplexy has it."""
    start, stop = rom.addresses.get(LEVELS[0], 0), rom.addresses.get(SPRITE_PALETTES, 0)
    if not rom.table_span(MAIN).stop <= start < MAIN.area.stop:
        return range(0)
    return range(start, stop if start < stop < MAIN.area.stop else MAIN.area.stop)


def is_for_levels(rom: Rom, address: int) -> bool:
    return address in SPARE_AREA or address in level_area(rom)


def _free_tail(rom: Rom, address: int) -> range:
    """The free bytes after whatever starts at `address`."""
    owners, stop = rom.owners[address], rom.stop_after(address)
    if rom.window(owners[0]).endswith(_BLANK_ENDINGS) and not is_pinned(rom, address):
        end = address + max(len(rom.stored(owner)) for owner in owners)
        if _is_free(rom.data[end:stop]):
            return range(end, stop)
    return range(stop, stop)


def _stretches(rom: Rom, start: int, stop: int) -> list[range]:
    """The free bytes among unknown ones, such as what a modder's repointing has left behind."""
    if _is_free(rom.data[start:stop]):
        return [range(start, stop)]
    found = (run.span() for run in _LONG_STRETCH.finditer(rom.data, start, stop))
    return [range(first + _MARGIN * (first > start), last) for first, last in found]


def _free_after(rom: Rom, address: int) -> list[range]:
    """All the free bytes between whatever starts at `address` and the next pointer."""
    owners, window = rom.owners[address], rom.window(rom.owners[address][0])
    if tail := _free_tail(rom, address):
        return [tail]
    if not _LONG_STRETCH.search(window) or is_pinned(rom, address):
        return []
    end = address + max(len(rom.stored(owner)) for owner in owners)
    return _stretches(rom, end, address + len(window))


def expansion_space(rom: Rom) -> int:
    """The free bytes beyond the first MiB. The game may not reach them, so nothing moves there."""
    if len(rom.data) == ROM_SIZE:
        return 0
    head = [] if ROM_SIZE in rom.owners else _stretches(rom, ROM_SIZE, rom.stop_after(ROM_SIZE))
    tails = (run for start in rom.owners if start >= ROM_SIZE for run in _free_after(rom, start))
    return sum(map(len, (*head, *tails)))


def _reaches(rom: Rom, resource: RomResource, address: int) -> bool:
    start = rom.addresses[resource]
    try:
        return start + rom.measure(resource, rom.data[start : address + 2 * BANK]) > address
    except Invalid:
        return False


def _runs_into(rom: Rom, address: int) -> bool:
    """Whether a resource before `address` decodes only by going on past it."""
    start: int | None = address
    for _ in range(_MOST_STRAYS):
        if not start or (start := rom.start_before(start)) is None:
            return False
        owners = rom.owners[start]
        cut_short = [owner for owner in owners if rom.length(owner) is None]
        if any(_reaches(rom, owner, address) for owner in cut_short):
            return True
        if not cut_short and not unexplained_after(rom, owners[0]):
            return False
    return False


def is_stray(rom: Rom, address: int) -> bool:
    return address in CODE_AREA or any(address in rom.table_span(table) for table in TABLES)


def is_pinned(rom: Rom, address: int) -> bool:
    """Whether the bytes here may also be code, a table, or the end of another resource."""
    return is_stray(rom, address) or _runs_into(rom, address)


def span(rom: Rom, resource: RomResource) -> range:
    address = rom.addresses[resource]
    return range(address, address + len(rom.stored(resource)))


def owns_its_bytes(rom: Rom, resource: RomResource) -> bool:
    address = rom.addresses[resource]
    return rom.owners[address] == [resource] and not is_pinned(rom, address)


def room_in_place(rom: Rom, resource: RomResource) -> int:
    """How long a resource can be without moving."""
    if not owns_its_bytes(rom, resource):
        return 0
    own = span(rom, resource)
    if resource.kind is Kind.LEVEL and own.start in level_area(rom):
        return len(rom.window(resource))
    tail = next((run for run in _free_after(rom, own.start) if run.start == own.stop), range(0))
    end_of_bank = own.stop + -own.stop % BANK
    return min(own.stop + len(tail), end_of_bank) - own.start


def merged(spans: Iterable[range]) -> list[range]:
    joined: list[range] = []
    for piece in sorted(filter(None, spans), key=lambda piece: piece.start):
        if joined and piece.start <= joined[-1].stop:
            joined[-1] = range(joined[-1].start, max(joined[-1].stop, piece.stop))
        else:
            joined.append(piece)
    return joined


def free_runs(rom: Rom, table: PointerTable, freed: range = range(0)) -> list[range]:
    """Where a resource other than a level can move to, once `freed` is free, bank by bank."""
    first = rom.table_span(table).stop
    head = range(first, rom.stop_after(first - 1))
    runs = _stretches(rom, head.start, head.stop)
    runs += [run for start in rom.owners if start in table.area for run in _free_after(rom, start)]
    levels = level_area(rom)
    usable = [run for run in (*runs, freed) if run.start in table.area and run.start not in levels]
    return [
        range(max(run.start, bank), min(run.stop, bank + BANK))
        for run in merged(usable)
        for bank in range(run.start - run.start % BANK, run.stop, BANK)
    ]


def movable_levels(rom: Rom, saved: RomResource | None = None) -> list[int]:
    """The addresses that hold nothing but levels which may be repacked."""
    return [
        address
        for address in dict.fromkeys(rom.addresses[level] for level in LEVELS if rom.window(level))
        if is_for_levels(rom, address)
        and all(
            owner.kind is Kind.LEVEL and (owner == saved or rom.length(owner) is not None)
            for owner in rom.owners[address]
        )
        and not is_pinned(rom, address)
    ]


def _spare_head(rom: Rom) -> range:
    """The spare area up to the first pointer into it, unless a sprite may have spilled there."""
    start = SPARE_AREA.start
    last = rom.start_before(start)
    if last is not None and last in SPRITES.area:
        for owner in rom.owners[last]:
            if rom.length(owner) is None and not rom.window(owner).endswith(_BLANK_ENDINGS):
                return range(0)
    return range(start, start if start in rom.owners else rom.stop_after(start))


def level_room(rom: Rom, movable: list[int], spares_unknown: bool = False) -> list[range]:
    """All the bytes that the levels at `movable` may share out.

    Unknown bytes in the spare area may be an old level, or a patch's code.
    """
    head = _spare_head(rom)
    room = _stretches(rom, head.start, head.stop) if spares_unknown else [head]
    levels = level_area(rom)
    for address, owners in rom.owners.items():
        if address in levels or address in SPARE_AREA:
            if address not in movable:
                room += _free_after(rom, address)
            elif spares_unknown and address in SPARE_AREA:
                room += span(rom, owners[0]), *_free_after(rom, address)
            else:
                room.append(range(address, rom.stop_after(address)))
    return merged(room)


def level_space(rom: Rom) -> tuple[int, int]:
    """The bytes that levels may use, and how many of them are free."""
    movable = movable_levels(rom)
    total = sum(map(len, level_room(rom, movable)))
    return total, total - sum(len(rom.stored(rom.owners[address][0])) for address in movable)
