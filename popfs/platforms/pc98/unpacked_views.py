"""The files of `unpacked/`."""

from functools import partial

from popfs.errors import Invalid
from popfs.platforms.pc98 import blocks, packing, tiles
from popfs.platforms.pc98.catalog import Kind
from popfs.platforms.pc98.game_disk import File
from popfs.tree import Edit, Node, View

_FIXED_SIZES = {Kind.LEVEL: blocks.LEVEL_BYTES, Kind.TILES: tiles.FILE_BYTES}


def unpacked_views(file: File) -> dict[str, Node]:
    fixed = _FIXED_SIZES.get(file.kind)

    def encode(data: bytes) -> Edit:
        if fixed and len(data) != fixed:
            raise Invalid(f"this file has {fixed:,} bytes when unpacked, not {len(data):,}")
        if len(whole := packing.padded(data)) == len(data):
            return file.store(data)
        return file.store(whole, f"padded to {len(whole):,} bytes, as packing works in fours")

    size = partial(packing.unpacked_size, file.stored)
    view = View((file.stored,), file.content, size, encode, file.resource, delimited=bool(fixed))
    return {file.name: view}
