"""The files of `png/` and `sheets/`. A size needs no more than a sprite's first three bytes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from operator import gt

from popfs.errors import Invalid
from popfs.lazy import lazy_imports
from popfs.media.frame_grid import Growth
from popfs.media.picture import Palette, Picture
from popfs.media.png_view import Fit, png_view
from popfs.media.sheet_view import sheet_entries
from popfs.media.tile_grid import TileGrid
from popfs.platforms.snes.formats import columns, sprites, tiled_pictures
from popfs.platforms.snes.formats.catalog import (
    ENDING_FONT,
    ENVIRONMENTS,
    MAIN,
    PLAIN_TILES,
    SPRITES,
    Kind,
    RomResource,
    environment_part,
)
from popfs.platforms.snes.formats.planar import SIDE, read_plain_tiles, write_plain_tiles
from popfs.platforms.snes.formats.reader import ByteReader
from popfs.platforms.snes.formats.tiled import Tiled, read_tiled, shape_of, write_tiled
from popfs.platforms.snes.rom.contents import Rom
from popfs.platforms.snes.rom.store import store
from popfs.platforms.snes.views.by_name import SHEETS
from popfs.platforms.snes.views.coloring import TWO_COLORS, known_rows, palette_for
from popfs.tree import Edit, Folder, LazyEntries, Node, Unit, View, folder_of
from popfs.tree.findings import Finding

with lazy_imports():
    from popfs.media import png_read
    from popfs.platforms.snes.views import tile_palettes

_LAYER_NAMES = {Kind.BACKGROUND: "background", Kind.BACK: "back", Kind.FRONT: "front"}
_UNKNOWN_ADDRESSING = (
    "the column addresses in this ROM's sprite follow a rule that popfs does not know, "
    "so the game could not read what popfs would write"
)


def _view(
    rom: Rom,
    resource: RomResource,
    size: tuple[int, int],
    decode: Callable[[], Picture],
    save: Callable[[Picture], Edit],
    palette: Palette | None = None,
    part: str = "",
    fit: Fit | None = None,
) -> View:
    return png_view(
        (rom.window(resource),),
        *size,
        palette or palette_for(rom, resource),
        decode,
        save,
        resource=resource.path,
        part=part,
        fit=fit,
        resizable=resource.kind is Kind.SPRITE,
    )


def _plain_tiles(rom: Rom, resource: RomResource) -> View:
    count, planes = PLAIN_TILES[resource.number]
    grid = TileGrid(SIDE, SIDE, count)
    return _view(
        rom,
        resource,
        (grid.width, grid.height),
        lambda: grid.join(read_plain_tiles(rom.decodable(resource), planes)),
        lambda picture: store(rom, resource, write_plain_tiles(grid.split(picture), planes)),
    )


def _sprite_size(window: bytes) -> tuple[int, int]:
    has_header = len(window) >= sprites.HEADER_SIZE
    return sprites.tile_area(window) if has_header else (sprites.UNIT, sprites.UNIT)


def _sprite(rom: Rom, resource: RomResource) -> View:
    window = rom.window(resource)

    def save(picture: Picture) -> Edit:
        old = sprites.read_sprite(window)
        new = sprites.repainted(old, picture)
        was, now = (f"{sprite.width}×{sprite.height}" for sprite in (old, new))
        warnings = [] if was == now else [f"its size in the game changed from {was} to {now}"]
        return store(rom, resource, sprites.write_sprite(new), warnings)

    size = _sprite_size(window)
    return _view(rom, resource, size, lambda: sprites.read_sprite(window).picture, save)


def _columns_in(rom: Rom, resource: RomResource) -> columns.Columns:
    return columns.read_columns(ByteReader(rom.window(resource)), columns.ROW_BYTES[resource.kind])


def _store_columns(rom: Rom, resource: RomResource, old: columns.Columns, picture: Picture) -> Edit:
    """Addresses follow the sprite's own rule if that fits it, or else that of most others."""
    address = rom.addresses[resource]

    @cache
    def usual() -> Callable[[int], int] | None:
        return columns.usual_addressing(
            (_columns_in(rom, other), rom.addresses[other])
            for other in rom.resources(SPRITES, *columns.ROW_BYTES)
            if rom.length(other) is not None
        )

    base = old.addressing if old.bases and old.suits(address) else usual()
    if base is None or old.addressing is None:
        raise Invalid(_UNKNOWN_ADDRESSING)
    sprite = columns.repainted(old, picture)
    warnings = []
    if sprite.has_unseen_cover and any(map(gt, map(bool, old.picture.pixels), picture.pixels)):
        warnings.append(
            "some pixels that look transparent still cover the scenery; "
            "to clear them, first save a wholly transparent picture"
        )
    edit = store(rom, resource, lambda at: columns.write_columns(sprite, base(at)), warnings)
    # A rule that fits few sprites may do so by chance, and then holds only at this address.
    if Rom.of(rom.name, edit.data).addresses[resource] != address and usual() is None:
        raise Invalid(f"the sprite would have to move, but {_UNKNOWN_ADDRESSING}")
    return edit


def _column_sprite(rom: Rom, resource: RomResource) -> View:
    def save(picture: Picture) -> Edit:
        return _store_columns(rom, resource, _columns_in(rom, resource), picture)

    def lint() -> list[str]:
        """Bytes that are copied into `raw/` may come from another place in the bank."""
        sprite = _columns_in(rom, resource)
        if sprite.addressing is None or sprite.suits(rom.addresses[resource]):
            return []
        text = "its column addresses point to another place; copy the PNG file, not the raw one"
        return [Finding("sprite-addresses", text)]

    size = columns.WIDTH, columns.HEIGHT
    view = _view(rom, resource, size, lambda: _columns_in(rom, resource).picture, save)
    return replace(view, lint=lint)


def _tiled_in(rom: Rom, resource: RomResource) -> Tiled:
    return read_tiled(ByteReader(rom.window(resource)), shape_of(resource))


def _tiled(rom: Rom, resource: RomResource) -> View:
    def decode() -> Picture:
        return tiled_pictures.picture_of(_tiled_in(rom, resource))

    def save(picture: Picture) -> Edit:
        old = _tiled_in(rom, resource)
        new = tiled_pictures.with_picture(old, picture)
        warnings = []
        if len(new.tiles) > len(old.tiles):
            warnings.append(
                f"the screen grew from {len(old.tiles)} to {len(new.tiles)} tiles; "
                "how much video memory the game leaves for it is not known"
            )
        edit = store(rom, resource, write_tiled(new), warnings)
        return replace(edit, also_changes=[Unit(resource.path, "mask")] if part else ())

    def fit(
        png: png_read.Png, palette: Palette, old: Picture | None
    ) -> tuple[Picture, tuple[str, ...]]:
        return tile_palettes.fit_tiles(png, palette, old or decode(), known_rows(resource))

    part = "colors" if shape_of(resource).has_masks else ""
    return _view(rom, resource, shape_of(resource).size, decode, save, part=part, fit=fit)


def _in_front_mask(rom: Rom, resource: RomResource) -> View:
    def decode() -> Picture:
        return tiled_pictures.mask_of(_tiled_in(rom, resource))

    def save(mask: Picture) -> Edit:
        tiled = tiled_pictures.with_mask(_tiled_in(rom, resource), mask)
        return store(rom, resource, write_tiled(tiled))

    return _view(rom, resource, shape_of(resource).size, decode, save, TWO_COLORS, "mask")


def _environment(rom: Rom, environment: int) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    for kind, name in _LAYER_NAMES.items():
        if (resource := environment_part(environment, kind)) in rom.addresses:
            entries[f"{name}.png"] = _tiled(rom, resource)
            if shape_of(resource).has_masks:
                entries[f"{name}.mask.png"] = _in_front_mask(rom, resource)
    return entries


def _sprites(rom: Rom) -> LazyEntries:
    """Without those that have no tiles, which no PNG can show."""
    shown = {
        f"{one.stem}.png": one
        for one in rom.resources(SPRITES)
        if one.kind is not Kind.SPRITE or all(_sprite_size(rom.window(one)))
    }

    def view(name: str) -> View:
        return (_sprite if shown[name].kind is Kind.SPRITE else _column_sprite)(rom, shown[name])

    return LazyEntries(shown.keys(), view)


def _of_kind(rom: Rom, kind: Kind, view: Callable[[Rom, RomResource], View]) -> Folder:
    return Folder(lambda: {f"{one.stem}.png": view(rom, one) for one in rom.resources(MAIN, kind)})


def picture_entries(rom: Rom) -> dict[str, Node]:
    environments = {str(n): Folder(partial(_environment, rom, n)) for n in range(ENVIRONMENTS)}
    entries: dict[str, Node] = {
        "environments": folder_of(environments),
        "screens": _of_kind(rom, Kind.SCREEN, _tiled),
        "sprites": Folder(partial(_sprites, rom)),
        "tiles": _of_kind(rom, Kind.TILES, _plain_tiles),
    }
    if ENDING_FONT in rom.addresses:
        entries["ending-font.png"] = _tiled(rom, ENDING_FONT)
    return entries


def sheets(rom: Rom) -> dict[str, Node]:
    """A sprite's size counts from its top left corner, in units of 16 pixels."""
    views, growth = _sprites(rom), Growth(False, sprites.UNIT, sprites.UNIT)
    entries: dict[str, Node] = {}
    for name, numbers in SHEETS.items():
        files = (f"{number:04}.png" for number in numbers)
        entries |= sheet_entries(
            name, {f"png/sprites/{f}": views[f] for f in files if f in views}, growth
        )
    return entries
