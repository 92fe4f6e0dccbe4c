"""A picture as a PNG file in the tree. NumPy and Pillow load only when one is saved."""

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, replace

from popfs.errors import PopfsError
from popfs.media.picture import Palette, Picture
from popfs.media.png import png_size, write_png
from popfs.tree import Edit, View


@dataclass(frozen=True, slots=True)
class Zones:
    """Limits each pixel to some of the palette, as tiles with a palette row each do.

    Zones(bytes(index // 16 for index in old.pixels), [range(n, n + 16) for n in range(0, 256, 16)])
    """

    of_pixel: bytes
    """A zone number for each pixel."""
    indices: Sequence[Collection[int]]
    """The indices that each zone allows."""


def png_view(
    sources: tuple[Hashable, ...],
    width: int,
    height: int,
    palette: Palette,
    decode: Callable[[], Picture],
    store: Callable[[Picture], Edit] | None,
    *,
    resource: str = "",
    part: str = "",
    resizable: bool = False,
    zones: Callable[[], Zones] | None = None,
    unchanged: Edit | None = None,
) -> View:
    """The view of a picture whose dimensions are known without decoding it.

        png_view((stored,), 320, 200, palette, lambda: decode(stored), store,
                 resource="raw/TITLE.PIC", unchanged=Edit(name, host_bytes))

    The palette joins `sources` by itself. `store` gets the saved picture in the palette's indices,
    and the warnings about colours are added to its edit; None makes the view read-only.
    `unchanged` is the edit for a save that changes no pixel. Without it, `store` gets those too.
    """

    def encode(data: bytes) -> Edit:
        from popfs.media.png_import import fit_png, read_png, require_size

        assert store is not None
        png = read_png(data)
        if not resizable:
            require_size(png, width, height)
        try:
            old = decode()
        except PopfsError:
            old = None
        picture, warnings = fit_png(
            png, palette, old, resizable=True, zones=zones() if zones else None
        )
        edit = unchanged if unchanged and picture == old else store(picture)
        return replace(edit, warnings=(*warnings, *edit.warnings))

    return View(
        (*sources, palette),
        lambda: write_png(decode(), palette),
        png_size(width, height, palette),
        encode if store else None,
        resource,
        part,
    )
