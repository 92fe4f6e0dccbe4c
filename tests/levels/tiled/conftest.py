import json

import pytest

from tests.levels.tiled.editor import OpenMap, summary
from tests.support import MemoryImage

PORTS = {"dos": "dos/LEVELS.DAT", "mac": "mac-levels.bin", "pc98": "game.fdi", "snes": "game.sfc"}


def _room(left, right, roof, *walk):
    links = {"left": left, "right": right, "up": None, "down": None}
    return {"links": links, "tiles": [[roof] * 10, [*walk, *["floor"] * 10][:10], ["wall"] * 10]}


class Corridor:
    """Level 1 as three rooms in a row, with its map open. A button in 1 opens the gate in 2."""

    def __init__(self, image):
        self.image = image
        rooms = dict.fromkeys(range(1, 25)) | {
            1: _room(None, 2, "wall", "wall", "floor", "floor", "raise>2,1,4"),
            2: _room(1, 3, "empty", "torch", "spikes", "floor", "floor", "gate", "torch:9"),
            3: _room(2, None, "floor", *["floor"] * 4, "drop>2,1,4", *["wall"] * 5),
        }
        rooms[2]["guard"] = {"row": 1, "column": 7, "facing": "left", "skill": 5}
        start = {"room": 1, "row": 1, "column": 1, "facing": "right"}
        old = self.json()
        level = {"format": old["format"], "start": start, "rooms": rooms, "events": {}}
        image.write(
            "levels/01.json",
            json.dumps(level | {"rooms_in_use": 3} if "rooms_in_use" in old else level),
        )
        self.reload()

    def reload(self):
        self.map = OpenMap(self.image.read("tiled/01.tmx"))

    def json(self):
        return json.loads(self.image.read("levels/01.json"))

    @property
    def level(self):
        return summary(self.image, "01")

    def save(self, reloads=False):
        """Returns the warnings. Saving the same map again must change nothing."""
        outcome = self.image.snapshot.write("tiled/01.tmx", self.map.text())
        self.image.snapshot = outcome.snapshot
        if reloads and outcome.rewritten:
            self.map = OpenMap(outcome.rewritten)
        saved = self.image.snapshot
        self.image.write("tiled/01.tmx", self.map.text())
        assert self.image.snapshot is saved
        return "\n".join(outcome.warnings)


@pytest.fixture
def open_port(demo_files):
    return lambda port: MemoryImage.of(demo_files[PORTS[port]], PORTS[port].rpartition("/")[2])


@pytest.fixture(params=PORTS)
def any_port(request, open_port):
    return Corridor(open_port(request.param))


@pytest.fixture
def dos(open_port):
    return Corridor(open_port("dos"))


@pytest.fixture
def pc98(open_port):
    return Corridor(open_port("pc98"))


@pytest.fixture
def snes(open_port):
    return Corridor(open_port("snes"))
