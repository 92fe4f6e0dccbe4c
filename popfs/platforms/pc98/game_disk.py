"""A game disk's files as the views see them, and the edits that change them."""

from dataclasses import dataclass
from functools import cached_property

from popfs.errors import Invalid, PopfsError
from popfs.media.picture import Palette
from popfs.platforms.base import Space
from popfs.platforms.pc98 import catalog, damage, names, packing, palette
from popfs.platforms.pc98.catalog import Kind
from popfs.platforms.pc98.containers import SECTOR, Container
from popfs.platforms.pc98.filesystem import DATA_SECTORS, SLOTS, FileSystem
from popfs.tree import Edit


@dataclass(frozen=True)
class File:
    disk: "GameDisk"
    name: str
    stored: bytes
    kind: Kind
    stem: str
    """What its views are called. No two files in one folder have the same."""

    @property
    def resource(self) -> str:
        return f"raw/{self.name}"

    def content(self) -> bytes:
        return packing.unpack(self.stored) if self.kind in catalog.PACKED else self.stored

    def store(self, content: bytes, *warnings: str) -> Edit:
        """Save the file from what `content` would return. An equal one keeps its old packing."""
        stored = content
        if self.kind in catalog.PACKED:
            stored = self.stored if self._holds(content) else packing.pack(content)
        if catalog.kind_of(self.name, stored) is not self.kind:
            raise Invalid(f"{self.name} would no longer be recognised as {self.kind.value}")
        return self.disk.edit(self.disk.system.write(self.name, stored), *warnings)

    def _holds(self, content: bytes) -> bool:
        try:
            return self.content() == content
        except PopfsError:
            return False


class GameDisk:
    """It is also the `RealNames` of `raw/`."""

    def __init__(self, host_name: str, container: Container) -> None:
        self.host_name = host_name
        self.container = container
        self.system = FileSystem(container.disk, container.lacking, container.flagged)
        self.unchanged = Edit(host_name, container.host)

    @cached_property
    def files(self) -> dict[str, File]:
        stored = self.system.files
        return {
            name: File(self, name, data, catalog.kind_of(name, data), catalog.stem_of(name, stored))
            for name, data in stored.items()
        }

    def of_kind(self, *kinds: Kind) -> list[File]:
        return [file for file in self.files.values() if file.kind in kinds]

    def tiles_of(self, level: File) -> File | None:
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

    def objection(self, name: str) -> str | None:
        return None if name in self.system.entries else names.objection(name)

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
        if not (lost := self.system.stray_sectors()):
            return []
        disk = self.system.without_stray_sectors()
        return [self.edit(disk, f"freed lost {damage.sectors(lost)}")]
