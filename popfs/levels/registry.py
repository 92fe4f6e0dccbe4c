"""The level formats that exist. `popfs.platforms.registry` fills the table in."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from popfs.levels.native_codec import NativeCodec


class LevelFormat(NamedTuple):
    """One platform's level format. Its codec is loaded on first use."""

    codec: Callable[[], NativeCodec]


LEVEL_FORMATS: dict[str, LevelFormat] = {}
"""By the name in the JSON's "format"."""
