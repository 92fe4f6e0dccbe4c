"""`tiled/`: a level of the first game as a map for the editor Tiled. docs/tiled.md has the format.

Writing is `layout` and `writing`. Saving is `tmx`, then `matching`, `objects` and
`figures`, put together by `storing`.
"""

from collections.abc import Callable, Collection
from dataclasses import replace

from popfs.lazy import lazy_imports
from popfs.levels.maps import Painter, schematic
from popfs.levels.native_codec import NativeCodec
from popfs.levels.tiled import tileset_picture
from popfs.levels.tiled.tileset import Tileset
from popfs.levels.tiled.writing import write_map
from popfs.tree import Edit, StoredResource, View

with lazy_imports():
    from popfs.levels.tiled import storing


def map_view(
    name: str,
    codec: NativeCodec,
    resource: StoredResource,
    painter: Painter | None,
    special_rooms: Callable[[], Collection[int]],
) -> View:
    """The file NAME.tmx. New rooms get the numbers of `special_rooms` last."""
    sizes = tileset_picture.sizes_of(painter or schematic.PAINTER)
    picture = f"{name}.png"

    def decode(data: bytes) -> bytes:
        return write_map(codec, data, sizes, picture)

    def encode(text: bytes) -> Edit:
        saved = storing.read_map(codec, text, resource.read(), special_rooms())
        edit = replace(resource.save(saved.data, *saved.warnings), has_notes=saved.has_notes)
        if saved.arrangement is None:
            return edit
        rewritten = write_map(codec, saved.data, sizes, picture, saved.arrangement)
        return replace(edit, is_as_written=False, rewritten=rewritten)

    return replace(
        resource.view(decode, encode, companion=picture), sources=(resource.stored, sizes)
    )


def tileset_view(codec: NativeCodec, resource: StoredResource, painter: Painter | None) -> View:
    """The file NAME.png. Unless the level has blocks of its own, a save leaves it alone."""
    chosen = painter or schematic.PAINTER

    def size() -> int:
        return tileset_picture.size_of(Tileset(codec, resource.read()), chosen)

    def decode() -> bytes:
        data = resource.read()
        return tileset_picture.draw(Tileset(codec, data), chosen, codec.summary(data))

    sources = (resource.stored if codec.has_blocks else codec.name, *chosen.sources)
    return View(sources, decode, size, resource=resource.raw_path)
