"""The files of `png/` and `sheets/`."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

from popfs.errors import PopfsError, at
from popfs.media.frame_grid import Growth
from popfs.media.picture import Palette, Picture
from popfs.media.png_view import png_view
from popfs.media.sheet_view import sheet_entries
from popfs.platforms.pc98 import assumptions
from popfs.platforms.pc98.disk.game_disk import DiskFile
from popfs.platforms.pc98.formats import albums, blocks, fonts, packing, pictures, sprites, tiles
from popfs.platforms.pc98.formats.catalog import Kind
from popfs.text import counted
from popfs.tree import Edit, Folder, Node, Unit, View

_BLACK_AND_WHITE = Palette(((0, 0, 0), (255, 255, 255)))
_GLYPH_SIDES = {Kind.FONT: 16, Kind.LARGE_FONT: 24}
_CLEAR = 8
"""The index, after the game's eight, that a sprite has where its flag is clear."""
_SPRITE_INDICES = bytes(v - sprites.DRAWN if v >= sprites.DRAWN else _CLEAR for v in range(256))


def _view(
    file: DiskFile,
    palette: Palette,
    measure: Callable[[], tuple[int, int]],
    decode: Callable[[], Picture],
    store: Callable[[Picture], Edit],
    part: str = "",
) -> View:
    """With a header that cannot be read, a view that fails when used, and so gets reported."""
    try:
        width, height = measure()
    except PopfsError:
        return View((file.stored,), lambda: bytes(measure()), resource=file.raw_path, part=part)
    return png_view(
        (file.stored,),
        width,
        height,
        palette,
        decode,
        store,
        resource=file.raw_path,
        part=part,
        resizable=file.kind is not Kind.TILES,
    )


def _beyond_the_screen(picture: Picture) -> list[str]:
    width, height = pictures.SCREEN
    if picture.width <= width and picture.height <= height:
        return []
    return [f"the picture is larger than the game's screen, which is {width}×{height}"]


def picture_views(file: DiskFile) -> dict[str, Node]:
    def store(picture: Picture) -> Edit:
        return file.save(pictures.replace(file.stored, picture), *_beyond_the_screen(picture))

    measure, decode = (
        partial(pictures.dimensions, file.stored),
        partial(pictures.decode, file.stored),
    )
    return {f"{file.stem}.png": _view(file, file.disk.palette, measure, decode, store)}


def album_views(file: DiskFile) -> dict[str, Node]:
    def view(index: int) -> View:
        def store(picture: Picture) -> Edit:
            data = albums.replace(file.stored, index, picture)
            return file.save(data, *_beyond_the_screen(picture))

        measure = partial(albums.dimensions, file.stored, index)
        decode = partial(albums.decode, file.stored, index)
        return _view(file, file.disk.palette, measure, decode, store, f"{index:03}")

    def listing() -> dict[str, Node]:
        return {f"{index:03}.png": view(index) for index in range(len(albums.offsets(file.stored)))}

    return {file.stem: Folder(listing, resource=file.raw_path)}


def _stored_sprite(picture: Picture, old: Picture | None) -> Picture:
    """Widened to whole groups. Where it stays transparent, the colour under it stays too."""
    width = picture.width + -picture.width % 8
    pixels = bytearray()
    for y in range(picture.height):
        row = picture.pixels[y * picture.width : (y + 1) * picture.width]
        under = old.pixels[y * old.width : (y + 1) * old.width] if old else b""
        pixels.extend(
            index + sprites.DRAWN if index != _CLEAR else 0 if was >= sprites.DRAWN else was
            for index, was in zip(
                row.ljust(width, bytes([_CLEAR])), under.ljust(width, b"\0"), strict=False
            )
        )
    return Picture(width, picture.height, bytes(pixels))


def _store_sprites(file: DiskFile, new: Mapping[int, Picture]) -> Edit:
    """The file is packed once, however many sprites change."""
    data, warnings = file.read(), []
    for index, picture in new.items():
        try:
            old = sprites.decode(data, index)
        except PopfsError:
            old = None
        sprite = _stored_sprite(picture, old)
        with at(f"sprite {index:03}") if len(new) > 1 else nullcontext():
            data = sprites.replace(data, index, sprite)
        if sprite.width != picture.width:
            warnings.append(f"widened to {sprite.width} pixels, as widths go in steps of 8")
    return file.save(packing.padded(data) if file.kind is Kind.PACKED_SPRITES else data, *warnings)


def _sprite_view(file: DiskFile, index: int, palette: Palette) -> View:
    def decode() -> Picture:
        sprite = sprites.decode(file.read(), index)
        return Picture(sprite.width, sprite.height, sprite.pixels.translate(_SPRITE_INDICES))

    def store(picture: Picture) -> Edit:
        return _store_sprites(file, {index: picture})

    def measure() -> tuple[int, int]:
        return sprites.dimensions(file.read(), index)

    return _view(file, palette, measure, decode, store, f"{index:03}")


def sprite_views(file: DiskFile) -> dict[str, Node]:
    def listing() -> dict[str, Node]:
        data = file.read()
        palette = Palette((*file.disk.palette.colors, (0, 0, 0)), frozenset({_CLEAR}))
        return {
            f"{index:03}.png": _sprite_view(file, index, palette)
            for index, offset in enumerate(sprites.offsets(data))
            if 0 not in data[offset : offset + 2]  # A PNG cannot be without pixels.
        }

    return {file.stem: Folder(listing, resource=file.raw_path)}


def font_views(file: DiskFile) -> dict[str, Node]:
    side = _GLYPH_SIDES[file.kind]

    def measure() -> tuple[int, int]:
        grid = fonts.grid_of(file.stored, side)
        return grid.width, grid.height

    def store(picture: Picture) -> Edit:
        font = fonts.encode(picture, side, file.stored)
        lost = fonts.grid_of(file.stored, side).count - fonts.grid_of(font, side).count
        warnings = [f"the font lost its last {counted(lost, 'glyph')}"] if lost > 0 else []
        return file.save(font, *warnings)

    decode = partial(fonts.decode, file.stored, side)
    return {f"{file.stem}.png": _view(file, _BLACK_AND_WHITE, measure, decode, store)}


def _tiles_by_layer(file: DiskFile) -> tuple[set[int], set[int]]:
    """The tiles that this file's levels use in the back, and in the front."""
    back: set[int] = set()
    front: set[int] = set()
    for level in file.disk.of_kind(Kind.LEVEL):
        if file.disk.tiles_of(level) is file:
            try:
                table = level.read()[: blocks.END].ljust(blocks.END, b"\0")
            except PopfsError:
                continue
            back |= blocks.tiles_in(table, blocks.BACK)
            front |= blocks.tiles_in(table, blocks.FRONT)
    return back, front


def _store_colors(file: DiskFile, picture: Picture) -> Edit:
    """Flags stay, except that new paint on a front tile covers, or it would mix with the back.

    In a tile that is also in the back layer the flag is a priority as well, so there it stays.
    """
    back, front = _tiles_by_layer(file)
    painted, mixing = [], []
    stored = tiles.decode(file.read())
    for number, (old, colors) in enumerate(zip(stored, tiles.GRID.split(picture), strict=True)):
        flags = old.translate(tiles.FLAGS)
        covering = bytes(
            assumptions.FRONT_FLAG_COVERS if color not in (0, was) else flag
            for color, was, flag in zip(colors, old.translate(tiles.COLORS), flags, strict=True)
        )
        if number in front and number not in back:
            flags = covering
        elif number in front and flags != covering:
            mixing.append(number)
        painted.append(tiles.joined(colors, flags))
    data = tiles.encode(painted)
    edit = replace(file.save(data), also_changes=[Unit(file.raw_path, "mask")])
    if not mixing:
        return edit
    return edit.with_warnings(
        f"new paint on tiles that both layers use (the first is {mixing[0]}) mixes with what is "
        f"behind it; to make it cover, paint it white in {file.stem}.mask.png",
    )


def _store_flags(file: DiskFile, picture: Picture) -> Edit:
    colors = (tile.translate(tiles.COLORS) for tile in tiles.decode(file.read()))
    return file.save(tiles.encode(list(map(tiles.joined, colors, tiles.GRID.split(picture)))))


def tile_views(file: DiskFile) -> dict[str, Node]:
    def view(palette: Palette, table: bytes, store: Callable[[Picture], Edit], part: str) -> View:
        def decode() -> Picture:
            return tiles.GRID.join([tile.translate(table) for tile in tiles.decode(file.read())])

        size = tiles.GRID.width, tiles.GRID.height
        return _view(file, palette, lambda: size, decode, store, part)

    colors = view(file.disk.palette, tiles.COLORS, partial(_store_colors, file), "colors")
    flags = view(_BLACK_AND_WHITE, tiles.FLAGS, partial(_store_flags, file), "mask")
    return {f"{file.stem}.png": colors, f"{file.stem}.mask.png": flags}


_BY_KIND = {
    Kind.PICTURE: picture_views,
    Kind.ALBUM: album_views,
    Kind.SPRITES: sprite_views,
    Kind.PACKED_SPRITES: sprite_views,
    Kind.TILES: tile_views,
    Kind.FONT: font_views,
    Kind.LARGE_FONT: font_views,
}


def entries(files: list[DiskFile]) -> dict[str, Node]:
    return {name: node for file in files for name, node in _BY_KIND[file.kind](file).items()}


def _sheets(file: DiskFile) -> dict[str, Node]:
    def store(new: Mapping[str, Picture]) -> Edit:
        return _store_sprites(file, {int(path[-7:-4]): picture for path, picture in new.items()})

    folder = _BY_KIND[file.kind](file)[file.stem]
    assert isinstance(folder, Folder)
    try:
        frames = {f"png/{file.stem}/{name}": node for name, node in folder.entries().items()}
    except PopfsError:
        return {}
    is_album = file.kind is Kind.ALBUM
    return sheet_entries(file.stem, frames, Growth(width_step=8), None if is_album else store)


def sheets(files: list[DiskFile]) -> dict[str, Node]:
    return {name: node for file in files for name, node in _sheets(file).items()}
