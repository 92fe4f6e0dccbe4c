"""A picture as a PNG file in the tree. NumPy and Pillow load only when one is saved."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

from popfs.errors import PopfsError
from popfs.lazy import lazy_imports
from popfs.media.picture import Frame, KnownColors, Palette, Picture
from popfs.media.png import png_size, write_png
from popfs.tree import NO_CHANGE, Edit, SaveOrder, View

with lazy_imports():
    from popfs.media import png_import, png_read, png_recolor

Fit = Callable[["png_read.Png", Palette, Picture | None], tuple[Picture, tuple[str, ...]]]


@dataclass(frozen=True, slots=True, kw_only=True)
class PictureView(View):
    """A PNG file of one indexed picture."""

    frame: Frame
    encode_in_colors: Callable[[KnownColors, bytes], Edit]
    """As `encode`, for a file that may have been painted in other colours than today's."""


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
    fit: Fit | None = None,
) -> View:
    """The view of a picture whose dimensions are known without decoding it.

        png_view((stored,), 320, 200, palette, lambda: decode(stored), store,
                 resource="raw/TITLE.PIC")

    The palette joins `sources` by itself. `store` gets the saved picture in the palette's indices,
    and the warnings about colours are added to its edit; None makes the view read-only.
    `fit` takes the place of `fit_png`, where a pixel cannot have just any index.
    """

    def encode(known: KnownColors, data: bytes) -> Edit:
        assert store is not None
        png = png_read.read_png(data)
        if not resizable:
            png_import.require_size(png, width, height)
        try:
            old = decode()
        except PopfsError:
            old = None
        picture, warnings, read_in = png_recolor.read_saved(
            png, palette, old, known, fit or png_recolor.fit_any_size
        )
        edit = NO_CHANGE if picture == old else store(picture)
        is_as_written = read_in == palette and not warnings
        return replace(edit.with_warnings(*warnings), is_as_written=is_as_written)

    return PictureView(
        (*sources, palette),
        lambda: write_png(decode(), palette),
        png_size(width, height, palette),
        partial(encode, KnownColors()) if store else None,
        resource,
        part,
        encode_in_colors=encode,
        order=SaveOrder.MASK if part == "mask" else SaveOrder.PICTURE,
        frame=Frame(width, height, palette, decode, resizable),
    )
