"""The files of `unpacked/`."""

from functools import partial

from popfs.errors import Invalid
from popfs.platforms.pc98.disk.game_disk import DiskFile
from popfs.platforms.pc98.formats import blocks, packing, tiles
from popfs.platforms.pc98.formats.catalog import Kind
from popfs.tree import Edit, Node, View

_FIXED_SIZES = {Kind.LEVEL: blocks.LEVEL_BYTES, Kind.TILES: tiles.FILE_BYTES}


def _view(file: DiskFile) -> View:
    fixed = _FIXED_SIZES.get(file.kind)

    def encode(data: bytes) -> Edit:
        if fixed and len(data) != fixed:
            raise Invalid(f"this file has {fixed:,} bytes when unpacked, not {len(data):,}")
        if len(whole := packing.padded(data)) == len(data):
            return file.save(data)
        return file.save(whole, f"padded to {len(whole):,} bytes, as packing works in fours")

    size = partial(packing.unpacked_size, file.stored)
    return file.view(bytes, encode, size=size, delimited=bool(fixed), is_raw=True)


def entries(files: list[DiskFile]) -> dict[str, Node]:
    return {file.name: _view(file) for file in files}
