"""A small level to start from: a button in the first room opens the exit in the second."""

import json

from popfs.levels.model import COLUMNS, links
from popfs.levels.native_codec import NativeCodec


def blank_text(codec: NativeCodec) -> bytes:
    """It names no blocks, so that it suits any level's place."""
    door = ["exit", "floor"] if codec.has_blocks else ["exit-left", "exit-right"]

    def room(neighbours: dict[str, int | None], *walk: str) -> dict[str, object]:
        above = ["wall" if tile == "wall" else "empty" for tile in walk]
        return {"links": neighbours, "tiles": [above, walk, ["wall"] * COLUMNS]}

    first = room(links(0, 2, 0, 0), "wall", *["floor"] * 5, "raise:0", *["floor"] * 3)
    second = room(links(1, 0, 0, 0), *["floor"] * 5, *door, "floor", "floor", "wall")
    level: dict[str, object] = {
        "format": codec.document.format,
        "start": {"room": 1, "row": 1, "column": 2, "facing": "right"},
        "rooms": dict.fromkeys(codec.rooms.numbers) | {1: first, 2: second},
        # The second game opens an exit by its right half.
        "events": {0: {"room": 2, "row": 1, "column": 5 if codec.is_first_game else 6}},
    }
    if codec.room_count:
        level["rooms_in_use"] = codec.rooms.count
    return codec.document.write(codec.document.read(json.dumps(level).encode()))
