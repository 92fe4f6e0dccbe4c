"""What the model test knows of a game. It uses Pillow, json and the public API, and no more.

A *part* is one pixel of a frame, one colour, one tile or one setting. Each edit changes one part.
"""

import io
import json
import math
import re
from dataclasses import dataclass
from functools import cache

from PIL import Image

import popfs

TILES = {"floor": 1, "pillar": 3, "torch": 19, "debris": 14}
SETTINGS = ("start_hitp", "max_hitp_allowed", "start_minutes_left")


@dataclass(frozen=True)
class Game:
    image: str
    sheet: str
    frames: tuple
    """The first few of the sheet."""
    palette: str
    gpl: str
    top: int
    inks: tuple
    """Indices of distinct opaque colours."""
    levels: dict
    """Each level's JSON, and its other files."""
    more: tuple = ()

    @property
    def paths(self):
        others = (path for paths in self.levels.values() for path in paths)
        return [self.sheet, *self.frames, self.palette, self.gpl, *self.levels, *others, *self.more]

    def units_of(self, path):
        if path == self.sheet:
            return list(self.frames)
        level = next((level for level, others in self.levels.items() if path in others), None)
        return [level or (self.palette if path == self.gpl else path)]

    def files_of(self, unit):
        return [path for path in self.paths if unit in self.units_of(path)]


DOS = Game(
    "dos",
    "sheets/KID/res400.png",
    tuple(f"png/KID/res40{n}.png" for n in (1, 2, 3)),
    "palettes/KID/res400.json",
    "gpl/KID/res400.gpl",
    63,
    (3, 5, 6, 11, 12),
    {f"levels/0{n}.json": (f"xml/0{n}.xml", f"raw/LEVELS/res200{n}.bin") for n in (1, 2)},
    ("settings.json",),
)
PC98 = Game(
    "game.fdi",
    "sheets/CHTAB1.png",
    tuple(f"png/CHTAB1/00{n}.png" for n in (0, 1, 2)),
    "palettes/PALET.json",
    "gpl/PALET.gpl",
    15,
    (1, 2, 3, 4, 5),
    {},
)


def parts_of(game, image):
    """Everything that the test edits, by unit and part."""
    image, found = popfs.Image(image, read_only=True), {}
    for frame in game.frames:
        picture = Image.open(io.BytesIO(image.read(frame)))
        found[frame, "size"] = picture.size
        found |= {(frame, at): index for at, index in enumerate(picture.tobytes())}
    colors = json.loads(image.read(game.palette))["colors"]
    found |= {(game.palette, at): tuple(color) for at, color in enumerate(colors)}
    for level in game.levels:
        tiles = json.loads(image.read(level))["rooms"]["1"]["tiles"][0]
        found |= {(level, at): re.match("[a-z_]+", tile)[0] for at, tile in enumerate(tiles)}
    for path in game.more:
        found |= {(path, key): json.loads(image.read(path))[key] for key in SETTINGS}
    return found


@dataclass(frozen=True)
class Layout:
    """Where a sheet has its frames, by the figures in the manual."""

    count: int
    sizes: tuple

    @cache  # noqa: B019
    def pixel(self, sheet_size, number, at):
        columns = math.ceil(math.sqrt(self.count))
        across, down = (
            (sheet_size[0] - 2) // columns,
            (sheet_size[1] - 2) // -(-self.count // columns),
        )
        width, height = self.sizes[number]
        left, bottom = 2 + number % columns * across, 2 + (number // columns + 1) * down - 11
        return left + at % width, bottom - height + at // width


class Document:
    """A file that is open in an editor."""

    def __init__(self, game, layout, path, data, stored, as_rgba):
        """`stored` is the file as popfs would write it, which has the palette."""
        self.game, self.layout, self.path, self.data = game, layout, path, data
        self.picture = Image.open(io.BytesIO(data)).copy() if path.endswith(".png") else None
        if self.picture:
            self.colors = Image.open(io.BytesIO(stored)).getpalette()
        self.as_rgba = as_rgba
        self.edited = set()
        self.may_change = set()
        """The units and parts for which its save needs no warning."""

    def saved(self):
        if self.picture is None:
            return self.data
        file = io.BytesIO()
        (self.picture.convert("RGBA") if self.as_rgba else self.picture).save(file, "PNG")
        return file.getvalue()

    def edit(self, dice):
        """Change one part. Returns it, and its new value."""
        game, unit = self.game, dice.choice(self.game.units_of(self.path))
        if unit in game.frames:
            return self._paint(dice, unit)
        if unit == game.palette:
            return self._recolor(dice, unit)
        if unit in game.levels:
            return self._set_tile(dice, unit)
        settings, key = json.loads(self.data), dice.choice(SETTINGS)
        settings[key] = dice.choice([n for n in range(3, 11) if n != settings[key]])
        self.data = json.dumps(settings).encode()
        return (unit, key), settings[key]

    def _paint(self, dice, frame):
        number = self.game.frames.index(frame)
        width, height = self.layout.sizes[number]
        at = dice.randrange(width * height)
        place = at % width, at // width
        if self.path == self.game.sheet:
            place = self.layout.pixel(self.picture.size, number, at)
        paints = {
            ink: ink if self.picture.mode == "P" else (*self.colors[3 * ink : 3 * ink + 3], 255)
            for ink in self.game.inks
        }
        ink = dice.choice([ink for ink in paints if paints[ink] != self.picture.getpixel(place)])
        self.picture.putpixel(place, paints[ink])
        return (frame, at), ink

    def _recolor(self, dice, palette):
        """To a colour that no entry has."""
        at, top = dice.choice(self.game.inks), self.game.top
        color = (dice.randrange(1, top), dice.randrange(1, top), 2 * at + 1)
        if self.path == palette:
            value = json.loads(self.data)
            value["colors"][at] = color
            self.data = json.dumps(value).encode()
        else:
            lines = self.data.decode().splitlines()
            lines[4 + at] = " ".join(str(part * (255 // top)) for part in color)
            self.data = "\n".join(lines).encode()
        return (palette, at), color

    def _set_tile(self, dice, level):
        at = dice.randrange(10)
        if self.path == level:
            value = json.loads(self.data)
            row = value["rooms"]["1"]["tiles"][0]
            row[at] = name = dice.choice([n for n in TILES if not row[at].startswith(n)])
            self.data = json.dumps(value).encode()
        elif self.path.startswith("xml/"):
            old = list(re.finditer(rb'element="(\d+)"', self.data))[at]
            name = dice.choice([n for n in TILES if TILES[n] != int(old[1]) & 31])
            self.data = b"%b%d%b" % (
                self.data[: old.start(1)],
                TILES[name],
                self.data[old.end(1) :],
            )
        else:
            name = dice.choice([n for n in TILES if TILES[n] != self.data[at] & 31])
            self.data = self.data[:at] + bytes([TILES[name]]) + self.data[at + 1 :]
        return (level, at), name
