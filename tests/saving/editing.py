"""Edits to the DOS sample game, as an editor or a script would make them."""

import io
import json

from PIL import Image, ImageOps

import popfs

LEVEL, XML, RAW = "levels/01.json", "xml/01.xml", "raw/LEVELS/res2001.bin"
SHEET, PALETTE, GPL = "sheets/KID/res400.png", "palettes/KID/res400.json", "gpl/KID/res400.gpl"
FIRST, SECOND, THIRD = (f"png/KID/res40{n}.png" for n in (1, 2, 3))
IN_FIRST_CELL, IN_SECOND_CELL = (3, 30), (45, 30)


def opened(data, mode=None):
    picture = Image.open(io.BytesIO(data))
    return picture.convert(mode) if mode else picture.copy()


def png(picture):
    picture.save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def painted(data, at=(0, 0), index=14, mode=None):
    picture = opened(data)
    picture.putpixel(at, index)
    return png(picture.convert(mode) if mode else picture)


def mirrored(data):
    return png(ImageOps.mirror(opened(data)))


def swapped(text, one=5, other=11):
    value = json.loads(text)
    value["colors"][one], value["colors"][other] = value["colors"][other], value["colors"][one]
    return json.dumps(value).encode()


def with_values(text, **values):
    return json.dumps(json.loads(text) | values).encode()


def with_debris(xml):
    """In the first tile of room 1."""
    start = xml.index(b'element="') + len(b'element="')
    return xml[:start] + b"14" + xml[xml.index(b'"', start) :]


def change(file, edit, *arguments, **options):
    file.write_bytes(edit(file.read_bytes(), *arguments, **options))


def put(game, path, edit, *arguments, **options):
    """Returns the warnings as one text."""
    image = popfs.Image(game)
    return "\n".join(image.write(path, edit(image.read(path), *arguments, **options)))


def frames(game, folder="png/KID"):
    image = popfs.Image(game)
    pictures = {entry.path: opened(image.read(entry.path)) for entry in image.list(folder)}
    return {path: (picture.size, picture.tobytes()) for path, picture in pictures.items()}


def changed_frames(before, game, folder="png/KID"):
    return [path for path, frame in frames(game, folder).items() if frame != before.get(path)]


def tile(game, row=1, column=4, level=LEVEL):
    rooms = json.loads(popfs.Image(game).read(level))["rooms"]
    return rooms["1"]["tiles"][row][column].partition(":")[0].partition("#")[0]
