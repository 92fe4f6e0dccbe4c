"""The pieces that platforms build a `popfs.levels.codec.LevelCodec` from.

Each knows where its bytes lie, how they look in the JSON, and how they go back.
"""

from popfs.levels.parts.base import FACING, LevelDraft, Part, RoomNumbering, Value, grid
from popfs.levels.parts.blocks import Blocks, BlockTable
from popfs.levels.parts.events import Events
from popfs.levels.parts.guards import Guards, Trait
from popfs.levels.parts.plain import Fields, Grid, Spare
from popfs.levels.parts.rooms import Links, RoomCount, StartPoint
from popfs.levels.parts.tiles import Tiles

__all__ = [
    "FACING",
    "BlockTable",
    "Blocks",
    "Events",
    "Fields",
    "Grid",
    "Guards",
    "LevelDraft",
    "Links",
    "Part",
    "RoomCount",
    "RoomNumbering",
    "Spare",
    "StartPoint",
    "Tiles",
    "Trait",
    "Value",
    "grid",
]
