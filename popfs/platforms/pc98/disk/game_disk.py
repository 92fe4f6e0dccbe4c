"""A game disk's files as the views see them, and the edits that change them."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

from popfs.errors import Invalid, PopfsError
from popfs.media.picture import Palette
from popfs.platforms.base import Space
from popfs.platforms.pc98.disk import damage, names
from popfs.platforms.pc98.disk.containers import SECTOR, Container
from popfs.platforms.pc98.disk.filesystem import DATA_SECTORS, SLOTS, DiskFileSystem
from popfs.platforms.pc98.formats import catalog, packing, palette
from popfs.platforms.pc98.formats.catalog import Kind
from popfs.tree import NO_CHANGE, Edit, StoredResource

_file_system = lru_cache(maxsize=2)(DiskFileSystem)
"""A save opens its result twice: to review it, and once it is stored."""


@dataclass(frozen=True, kw_only=True)
class DiskFile(StoredResource):
    """A file on a game disk. Its content is what it unpacks to."""

    disk: "GameDisk"
    name: str
    kind: Kind
    stem: str
    """What its views are called. No two files in one folder have the same."""


class GameDisk:
    """A game disk's files, and the edits that change them. It is the `StoredNames` of `raw/`."""

    def __init__(self, host_name: str, container: Container) -> None:
        self.host_name = host_name
        self.container = container
        self.system = _file_system(container.disk, container.lacking, container.flagged)

    @cached_property
    def files(self) -> dict[str, DiskFile]:
        return {name: self._file(name, stored) for name, stored in self.system.files.items()}

    def _file(self, name: str, stored: bytes) -> DiskFile:
        kind, stem = catalog.kind_of(name, stored), catalog.stem_of(name, self.system.files)
        unpack = packing.unpack if kind in catalog.PACKED else bytes
        store = partial(self._store, name)
        return DiskFile(
            f"raw/{name}", stored, store, unpack, disk=self, name=name, kind=kind, stem=stem
        )

    def _store(self, name: str, content: bytes) -> Edit:
        """Unchanged content keeps its old packing."""
        file = self.files[name]
        with suppress(PopfsError):
            if file.read() == content:
                return NO_CHANGE
        stored = packing.pack(content) if file.kind in catalog.PACKED else content
        if catalog.kind_of(name, stored) is not file.kind:
            raise Invalid(f"{name} would no longer be recognised as {file.kind.value}")
        return self.add(name, stored)

    def of_kind(self, *kinds: Kind) -> list[DiskFile]:
        return [file for file in self.files.values() if file.kind in kinds]

    def tiles_of(self, level: DiskFile) -> DiskFile | None:
        return next(filter(None, map(self.files.get, catalog.tile_files(level.name))), None)

    @cached_property
    def palette(self) -> Palette:
        stored = self.system.files.get(catalog.PALETTE_FILE, b"")
        return palette.decode(stored if len(stored) >= palette.FILE_BYTES else palette.USUAL)

    def edit(self, disk: bytes, *warnings: str) -> Edit:
        if disk == self.container.disk:
            return Edit(self.host_name, self.container.host, warnings)
        warnings += tuple(damage.overwritten(self.system, disk))
        return Edit(self.host_name, self.container.holding(disk), warnings)

    def why_invalid(self, name: str) -> str | None:
        return None if name in self.system.entries else names.why_invalid(name)

    def add(self, name: str, data: bytes) -> Edit:
        return self.edit(self.system.write(name, data))

    def rename(self, old: str, new: str) -> Edit:
        return self.edit(self.system.rename(old, new))

    def delete(self, name: str) -> Edit:
        return self.edit(self.system.delete(name))

    def space(self) -> Space:
        total = len(set(DATA_SECTORS) - self.system.unusable)
        free, slots = len(self.system.free_sectors()), len(self.system.free_slots())
        return Space(total * SECTOR, free * SECTOR, SECTOR, SLOTS, slots)

    def repair(self) -> list[Edit]:
        if not (lost := self.system.freeable_sectors()):
            return []
        disk = self.system.with_lost_sectors_freed()
        return [self.edit(disk, f"freed lost {damage.sectors(lost)}")]
