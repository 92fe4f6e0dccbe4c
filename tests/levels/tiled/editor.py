"""Editing a map's text as Tiled does: tiles and objects move separately."""

import json
from xml.etree import ElementTree as ET

from popfs.levels.registry import LEVEL_FORMATS

FLIPPED = 0x80000000


class OpenMap:
    """Positions are cells. A slot is given by its top left cell."""

    def __init__(self, text):
        self.root = ET.fromstring(text)
        self.width = int(self.root.get("width"))
        self.cell = int(self.root.get("tilewidth")), int(self.root.get("tileheight"))
        self.gids = {tile.get("type"): int(tile.get("id")) + 1 for tile in self.root.iter("tile")}
        self.layers = {
            layer.get("name"): [*map(int, layer.find("data").text.split(","))]
            for layer in self.root.iter("layer")
        }

    def text(self):
        for layer in self.root.iter("layer"):
            if layer.get("name") in self.layers:
                layer.find("data").text = ",".join(map(str, self.layers[layer.get("name")]))
        return ET.tostring(self.root)

    def group(self, name):
        return self.root.find(f"objectgroup[@name='{name}']")

    def rectangle(self, room):
        return self.group("Rooms").find(f"object[@name='{room}']")

    def at(self, room, row=0, column=0):
        """A cell under a room's rectangle."""
        x, y = (float(self.rectangle(room).get(name)) for name in "xy")
        return int(x // self.cell[0]) + column, int(y // self.cell[1]) + row

    def paint(self, spot, *names, layer="Tiles"):
        for x, name in enumerate(names, spot[0]):
            self.layers[layer][spot[1] * self.width + x] = self.gids[name] if name else 0

    def paint_room(self, slot, walk=(), roof="empty"):
        x, y = slot
        self.paint(slot, *[roof] * 10)
        self.paint((x, y + 1), *[*walk, *["floor"] * 10][:10])
        self.paint((x, y + 2), *["wall"] * 10)

    def _spans(self, slot):
        starts = ((slot[1] + row) * self.width + slot[0] for row in range(3))
        return [slice(start, start + 10) for start in starts]

    def copy(self, slot):
        return [self.layers["Tiles"][span] for span in self._spans(slot)]

    def paste(self, slot, rows):
        for span, row in zip(self._spans(slot), rows, strict=True):
            self.layers["Tiles"][span] = row

    def cut(self, slot):
        rows = self.copy(slot)
        self.paste(slot, [[0] * 10] * 3)
        return rows

    def pixels(self, spot, down=0.5):
        return (spot[0] + 0.5) * self.cell[0], (spot[1] + down) * self.cell[1]

    def add(self, layer, position, properties=None, **attributes):
        place = {"x": position[0], "y": position[1]}
        attributes = {name: str(value) for name, value in (place | attributes).items()}
        found = ET.SubElement(self.group(layer), "object", attributes)
        for name, value in (properties or {}).items():
            self.set(found, name, value)
        return found

    def set(self, element, name, value):
        if (group := element.find("properties")) is None:
            group = ET.SubElement(element, "properties")
        ET.SubElement(group, "property", name=name, value=str(value))

    def wire(self, start, end, layer="Wires"):
        (x, y), (to_x, to_y) = self.pixels(start), self.pixels(end)
        line = self.add(layer, (x, y))
        ET.SubElement(line, "polyline", points=f"0,0 7,-90 {to_x - x},{to_y - y}")
        return line

    def figure(self, name, spot, faces_left=False, **properties):
        gid = self.gids[name] | FLIPPED * faces_left
        x, y = self.pixels(spot, 0.9)
        return self.add("Figures", (x, y + 41), properties, gid=gid, width=64, height=82)

    def point(self, name, spot):
        ET.SubElement(self.add("Modifiers", self.pixels(spot), name=name), "point")

    def drag(self, element, across, down):
        for name, cells, size in zip("xy", (across, down), self.cell, strict=True):
            element.set(name, str(float(element.get(name)) + cells * size))

    def clear(self, layer):
        del self.group(layer)[:]


def beside(slot, across=1, down=0):
    return slot[0] + 10 * across, slot[1] + 3 * down


def summary(image, name):
    """What a level means, found through its JSON and not through its map."""
    text = image.read(f"levels/{name}.json")
    codec = LEVEL_FORMATS[json.loads(text)["format"].partition("/")[0]].codec()
    return codec.summary(codec.parse_alone(text)[0])


def wiring(level, rooms=None):
    rooms = level.in_use if rooms is None else rooms
    return {tuple(at): {*map(tuple, to)} for at, to in level.wiring.items() if at.room in rooms}
