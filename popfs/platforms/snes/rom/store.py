"""Putting a resource's new bytes into the ROM, and proving that nothing else changed."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from popfs.errors import Invalid, NoRoom, verify
from popfs.platforms.snes.assumptions import BLANK_RUNS
from popfs.platforms.snes.formats.catalog import CODE_AREA, LEVELS, SPARE_AREA, Kind, RomResource
from popfs.platforms.snes.rom import space
from popfs.platforms.snes.rom.contents import Rom
from popfs.platforms.snes.rom.header import CHECKSUM, checksum_field, write_pointer
from popfs.tree import Edit


@dataclass
class _Plan:
    freed: list[range] = field(default_factory=list)
    placed: dict[RomResource, tuple[int, bytes]] = field(default_factory=dict)


def _own_bytes(rom: Rom, resource: RomResource) -> range:
    return space.span(rom, resource) if space.owns_its_bytes(rom, resource) else range(0)


def _plan_move(rom: Rom, resource: RomResource, data: bytes) -> _Plan:
    freed = _own_bytes(rom, resource)
    runs = space.free_runs(rom, resource.table, freed)
    fitting = [run for run in runs if len(run) >= len(data)]
    if not fitting:
        room = max([space.room_in_place(rom, resource), *map(len, runs)])
        cause = (
            f"it needs {len(data):,} bytes in one piece, and the most that the ROM's "
            f"{resource.table.name} area has for it is {room:,}: "
            f"{len(data) - room:,} too few"
        )
        if len(data) <= len(rom.window(resource)) and space.has_short_tail(rom, resource):
            cause += (
                "; the blank bytes after it are too few to be surely free, "
                "but `popfs undo` can bring an earlier version back"
            )
        raise NoRoom(cause)
    return _Plan([freed], {resource: (min(fitting, key=len).start, data)})


def _first_fit(sizes: Mapping[int, int], room: int) -> list[int]:
    chosen = []
    for key, size in sizes.items():
        if size <= room:
            chosen.append(key)
            room -= size
    return chosen


def _fullest_fit(sizes: Mapping[int, int], room: int) -> list[int]:
    """The items that leave the least of `room` unused. Bit n of a sum set says n is reachable."""
    sums = [1]
    for size in sizes.values():
        sums.append((sums[-1] | sums[-1] << size) & (2 << room) - 1)
    total = sums.pop().bit_length() - 1
    chosen: list[int] = []
    for (key, size), without in zip(reversed(list(sizes.items())), reversed(sums), strict=True):
        if not without >> total & 1:
            chosen.insert(0, key)
            total -= size
    return chosen


def _arrange(sizes: Mapping[int, int], room: Sequence[range]) -> dict[int, int] | None:
    """An address for each item: in their own order if they fit so, and otherwise more tightly."""
    for choose in (_first_fit, _fullest_fit):
        addresses: dict[int, int] = {}
        for run in room:
            address = run.start
            left = {key: size for key, size in sizes.items() if key not in addresses}
            for key in choose(left, len(run)):
                addresses[key] = address
                address += sizes[key]
        if len(addresses) == len(sizes):
            return addresses
    return None


def _plan_levels(rom: Rom, saved: RomResource, data: bytes, spares_unknown: bool) -> _Plan:
    """Repack the levels. Those that share their bytes go on sharing them, except `saved`."""
    movable = space.movable_levels(rom, saved)
    groups = [([saved], data)]
    for address in movable:
        if others := [level for level in rom.owners[address] if level != saved]:
            groups.append((others, rom.stored(others[0])))
    groups.sort(key=lambda group: group[0][0].number)
    room = space.level_room(rom, movable, spares_unknown)
    needed, total = sum(len(packed) for _, packed in groups), sum(map(len, room))
    plan = _Plan([space.span(rom, rom.owners[address][0]) for address in movable])
    plan.freed.append(_own_bytes(rom, saved))

    # The first level's address is all that marks the start of the level area, so it stays.
    area = space.level_area(rom)
    if area and LEVELS[0] in groups[0][0]:
        levels, packed = groups.pop(0)
        if not room or room[0].start != area.start or len(room[0]) < len(packed):
            raise NoRoom(f"the first level cannot move, and has no room for {len(packed):,} bytes")
        plan.placed = dict.fromkeys(levels, (area.start, packed))
        room[0] = room[0][len(packed) :]
    addresses = _arrange({index: len(group[1]) for index, group in enumerate(groups)}, room)
    if addresses is None:
        free = total - needed + len(data)
        raise NoRoom(
            f"the level needs {len(data):,} bytes, and the level area and the spare area have "
            + (
                f"{free:,} for it: {len(data) - free:,} more are needed"
                if free < len(data)
                else f"{free:,} for it, but not in one piece"
            )
        )
    for index, (levels, packed) in enumerate(groups):
        plan.placed |= dict.fromkeys(levels, (addresses[index], packed))
    return plan


def _plan(rom: Rom, resource: RomResource, data: bytes) -> _Plan:
    own = space.span(rom, resource)
    is_level = resource.kind is Kind.LEVEL
    if len(data) <= space.room_in_place(rom, resource):
        return _Plan([own[len(data) :]], {resource: (own.start, data)})
    if not is_level:
        return _plan_move(rom, resource, data)
    with suppress(NoRoom):
        return _plan_levels(rom, resource, data, spares_unknown=True)
    return _plan_levels(rom, resource, data, spares_unknown=False)


def _verify(old: Rom, new: Rom, saved: RomResource, data: bytes, code: Mapping[int, bytes]) -> None:
    """Judge the result by its own pointers, whatever the plan meant."""
    expected = bytearray(old.data[: CODE_AREA.stop])
    expected[CHECKSUM] = new.data[CHECKSUM]
    for address, patch in code.items():
        expected[address : address + len(patch)] = patch
    verify(new.data.startswith(expected) and len(new.file) == len(old.file), "the game's code")
    verify(new.counts == old.counts and new.addresses.keys() == old.addresses.keys(), "a table")
    verify(new.window(saved).startswith(data), saved.path)
    for resource, address in old.addresses.items():
        if resource != saved:
            if new.addresses[resource] != address:
                verify(resource.kind is saved.kind is Kind.LEVEL, resource.path)
            window = new.window(resource)
            # A stray pointer into a table or the header sees those change, and owns none of it.
            if window != old.window(resource) and not space.is_stray(old, address):
                verify(window.startswith(old.stored(resource)), resource.path)


def _unexplained(rom: Rom, resource: RomResource) -> str:
    """A warning, if the resource may be longer than it decodes. Levels are known not to be."""
    if resource.kind is Kind.LEVEL or not (count := space.unexplained_after(rom, resource)):
        return ""
    return (
        f"{count:,} bytes that popfs cannot explain follow this resource, and stay where they are; "
        "in a mod that is usual, but if this one looks wrong in the game, undo"
    )


def _overwritten(rom: Rom, plan: _Plan) -> list[str]:
    """A patch may keep code in the spare area, where no pointer shows it."""
    spans = {range(address, address + len(piece)) for address, piece in plan.placed.values()}
    written = {at for span in spans if span.start in SPARE_AREA for at in span}
    lost = {at for at in written.difference(*plan.freed) if rom.data[at] not in BLANK_RUNS}
    for resource in plan.placed if lost else ():
        lost.difference_update(space.span(rom, resource))
    if not lost:
        return []
    return [
        f"levels overwrote {len(lost):,} bytes of the spare area, from 0x{min(lost):X}, that were "
        "neither blank nor a level's; if a patch needs them, `popfs undo` brings them back"
    ]


def with_checksum(rom: Rom, image: bytearray) -> bytes:
    image[CHECKSUM] = checksum_field(image)
    return rom.copier_header + image + rom.padding


def store(
    rom: Rom,
    resource: RomResource,
    content: bytes | Callable[[int], bytes],
    warnings: Sequence[str] = (),
    code: Mapping[int, bytes] = {},
    is_raw: bool = False,
) -> Edit:
    """Give `resource` new bytes, and make the changes in `code` to tables in the game's code.

    Bytes that depend on their own address are given as a function of it, and have one length.
    """
    data = content(0) if callable(content) else content
    is_same = content == rom.stored(resource)
    if is_same and not code:
        return Edit(rom.name, rom.file, tuple(warnings))
    # An entry of a palette or of plain tiles means the same, however many more follow it.
    stays = len(data) == len(rom.stored(resource)) and space.owns_its_bytes(rom, resource)
    is_safe = stays and (is_raw or rom.fixed_size(resource) is not None)
    if not is_safe and (doubt := _unexplained(rom, resource)):
        warnings = (*warnings, doubt)
    plan = _Plan() if is_same else _plan(rom, resource, data)
    if callable(content):
        address, _ = plan.placed[resource]
        data = content(address)
        plan.placed[resource] = address, data
    image = bytearray(rom.data)
    for freed in filter(None, plan.freed):
        image[freed.start : freed.stop] = space.blank_for(rom, freed)
    writes = list(code.items())
    for placed, (address, piece) in plan.placed.items():
        writes.append((address, piece))
        if address != rom.addresses[placed]:
            writes.append((placed.slot, write_pointer(address)))
    for address, piece in writes:
        image[address : address + len(piece)] = piece
    file = with_checksum(rom, image)
    _verify(rom, Rom.of(rom.name, file), resource, data, code)
    return Edit(rom.name, file, (*warnings, *_overwritten(rom, plan)))


def store_raw(rom: Rom, resource: RomResource, data: bytes) -> Edit:
    """Any bytes of the old length will do. Nothing but decoding could find another length again."""
    length = len(rom.stored(resource))
    if len(data) != length:
        rule = f"a file that is not {length:,} bytes long must be exactly {resource.kind.value}"
        try:
            wanted = rom.fixed_size(resource) or rom.measure(resource, data)
        except Invalid as error:
            raise Invalid(f"{rule}, but {error}") from error
        if wanted != len(data):
            raise Invalid(f"{rule}, but that ends after {wanted:,} bytes, not {len(data):,}")
    return store(rom, resource, data, is_raw=True)
