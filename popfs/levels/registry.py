"""The level formats that exist. `popfs.platforms.registry` fills the table in."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from popfs.levels.codec import LevelCodec


class LevelFormat(NamedTuple):
    """One platform's level format. Its codec is loaded on first use."""

    title: str
    """Such as "an SNES level"."""
    codec: Callable[[], LevelCodec]


LEVEL_FORMATS: dict[str, LevelFormat] = {}
"""By the name in the JSON's "format"."""
