"""One of SDLPoP's PNG files as a picture of the game."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from popfs.errors import PopfsError, verify
from popfs.lazy import lazy_imports
from popfs.media.picture import Palette, Picture
from popfs.media.png import write_png
from popfs.media.png_view import png_view
from popfs.platforms.dos.formats.colors import CLEAR, STENCIL
from popfs.platforms.dos.pop1.formats import loose_png
from popfs.platforms.dos.pop1.views.coloring import is_backdrop
from popfs.tree import Edit, SaveOrder, StoredResource, View

with lazy_imports():
    from popfs.media import png_import, png_read

_STENCILS = (STENCIL.colors, ((0, 0, 0), (128, 128, 128)))
"""The second is how PR exports a picture of one bit."""
_GUARD_STEM = "GUARD"
"""The game replaces the colours of these pictures, and SDLPoP's own are grey."""


class LoosePicture:
    """A PNG file of the set `stem`. `usual` is the palette that it would have in a DAT file."""

    def __init__(self, stem: str, data: bytes, usual: Palette | None) -> None:
        self.stem = stem
        self.data = data
        self.usual = usual
        self.width, self.height, self._own = loose_png.read_header(data)

    @property
    def is_stencil(self) -> bool:
        return self._own is not None and self._own.colors in _STENCILS

    @property
    def has_usual_colors(self) -> bool:
        """Colour 0 is not drawn, and an editor may have dropped unused colours at the end."""
        if not (self._own and self.usual) or self.is_stencil:
            return False
        colors = self._own.colors
        if self.stem == _GUARD_STEM:
            return len(colors) <= len(self.usual.colors)
        return colors[1:] == self.usual.colors[1 : len(colors)]

    @cached_property
    def palette(self) -> Palette | None:
        """What it is shown in, or None if it has no indices to edit."""
        if self._own is None or self.is_stencil:
            return self._own and STENCIL
        clear = frozenset() if is_backdrop(self.width, self.height) else CLEAR
        if self.usual and self.has_usual_colors:
            return Palette(self.usual.colors, clear)
        return Palette(self._own.colors, self._own.transparent | clear)

    def in_colors(self, usual: Palette | None) -> bytes:
        """The file once its set has this palette. One with colours of its own keeps them."""
        if not (usual and self._own and self.has_usual_colors) or self.stem == _GUARD_STEM:
            return self.data
        return loose_png.recolored(self.data, (self._own.colors[0], *usual.colors[1:]))

    def decode(self) -> Picture:
        png = png_read.read_png(self.data)
        assert png.indices is not None
        return Picture(png.width, png.height, png.indices)

    def in_usual_colors(self) -> Picture:
        """For a map, which has room only for the colours of the set."""
        if self.has_usual_colors or self.is_stencil:
            return self.decode()
        return png_import.fit_png(self.data, self.usual or STENCIL)[0]

    def encode(self, picture: Picture) -> bytes:
        """The file with new pixels. It keeps its own colours, where others are shown."""
        assert self._own and self.palette
        colors = self._own.colors + self.palette.colors[len(self._own.colors) :]
        data = write_png(picture, replace(self.palette, colors=colors))
        verify(LoosePicture(self.stem, data, self.usual).decode() == picture, "the picture")
        return data


def loose_view(resource: StoredResource, stem: str, usual: Palette | None) -> View:
    """The file under png/. One in full colour is passed through, as SDLPoP draws any PNG."""
    try:
        loose = LoosePicture(stem, resource.stored, usual)
    except PopfsError:
        return _plain_view(resource)
    if loose.palette is None:
        return _plain_view(resource)
    return png_view(
        (resource.stored,),
        loose.width,
        loose.height,
        loose.palette,
        loose.decode,
        lambda picture: resource.save(loose.encode(picture)),
        resource=resource.raw_path,
        resizable=True,
    )


def _plain_view(resource: StoredResource) -> View:
    def checked(data: bytes) -> bytes:
        png_read.read_png(data)
        return data

    def encode(data: bytes) -> Edit:
        return resource.save(checked(data))

    return resource.view(checked, encode, size=len(resource.stored), order=SaveOrder.PICTURE)
