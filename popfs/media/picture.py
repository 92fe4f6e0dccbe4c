"""Indexed pictures and their palettes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

Color: TypeAlias = tuple[int, int, int]


@dataclass(frozen=True, slots=True)
class Picture:
    """Colour indices, one byte a pixel, in rows from the top left."""

    width: int
    height: int
    pixels: bytes


Looks: TypeAlias = Callable[[str], Iterable[Picture]]
"""Gives pictures that a frame has had, by the path of its file."""


@dataclass(frozen=True, slots=True)
class Palette:
    """Up to 256 colours with 8-bit components, and the indices that are transparent."""

    colors: tuple[Color, ...]
    transparent: frozenset[int] = frozenset()


@dataclass(frozen=True, slots=True, eq=False)
class Frame:
    """The picture behind a PNG view. Its size is known without decoding it."""

    width: int
    height: int
    palette: Palette
    decode: Callable[[], Picture]
    is_resizable: bool


class KnownColors(NamedTuple):
    """What popfs has recorded of the colours in which a saved picture may have been painted."""

    extracted: Sequence[Color] = ()
    """Those that `extract` wrote the file in."""
    others: Callable[[], Sequence[Sequence[Color]]] = tuple
    """Those that the picture has had, newest first. Finding them takes time."""
