"""An editor that follows a schema gives the same verdict on a value as popfs does."""

import json
import random
import re

import pytest
from jsonschema import Draft7Validator

from popfs.jsontext import Choice, Hex, Int, Mistake, Nullable, Rgb, Text, numbers_up_to, source
from popfs.levels.registry import LEVEL_FORMATS
from popfs.platforms.pc98.formats import replays

NUMBERS = [0, 1, 2, 7, 15, 16, 31, 32, 63, 64, 127, 128, 254, 255, 256, 999, -1, 3.0, 1.5]
ODD = [None, True, "", " ", "none", "3", [], [1, 2, 3], [1, 2, 300], {}]
SIGNS = [":", ":", ":", "#", "+", " ", "-", ""]


def is_read(shape, value):
    try:
        shape.parse(source.parse(json.dumps(value))[0])
    except Mistake:
        return False
    return True


def agree(shape, values):
    schema = Draft7Validator(shape.schema())
    verdicts = [(value, is_read(shape, value), schema.is_valid(value)) for value in values]
    assert [each for each in verdicts if each[1] != each[2]] == []
    return sum(read for _, read, _ in verdicts)


def respelled(chance, text):
    return chance.choice([text, text, text.upper(), text.title(), f" {text} "])


def tile_shape(name):
    return LEVEL_FORMATS[name].codec().cells.room_keys["tiles"].shape.item.item


@pytest.mark.parametrize("name", LEVEL_FORMATS)
def test_tiles(name):
    shape, chance = tile_shape(name), random.Random(1)
    tiles = list(LEVEL_FORMATS[name].codec().cells.word.examples)
    endings = [*{tile.partition(":")[2] for tile in tiles}, "closed", "poison", "x"]
    endings = sorted(endings) + [str(number) for number in NUMBERS] * 2

    def tile():
        text = chance.choice([*tiles, *tiles, "", "7", "tile-3", "flor"])
        for _ in range(chance.choice((0, 1, 1, 1, 2))):
            text += chance.choice(SIGNS) + chance.choice(endings)
        return respelled(chance, text)

    assert 200 < agree(shape, [*NUMBERS, *ODD, *(tile() for _ in range(1000))]) < 900


@pytest.mark.parametrize(
    ("shape", "texts"),
    [
        (Int(1, 255), []),
        (Choice({"left": 255, "right": 0, None: 7}, Int(0, 63)), ["left", "lefty", "right", "up"]),
        (Nullable(Choice({"a+b": 1})), ["a+b", "aab", "a"]),
        (Text(4, "cp437"), ["Zoé", "Zoe\u0301", "Zoё", "abcde", "a\0", "abcd\n"]),
        (Hex(2, holes=True), ["0f ab", "0f..", "0f", "0f ab cd", "0f .a", "0g ab"]),
        (Rgb(63), ["#ff8800", "#f80", "#ff88", "ff8800", "#gg0000"]),
    ],
    ids=lambda each: type(each).__name__,
)
def test_other_values(shape, texts):
    chance = random.Random(2)
    odd = [value for value in ODD if not (isinstance(shape, Hex) and value == [])]
    assert agree(shape, [*NUMBERS, *odd, *(respelled(chance, t) for t in texts * 6)])


def test_the_keys_of_a_replay():
    keys = ["left", "Left + SHIFT", "none", "none+left", "left+left", "left+", "lft", "up+down"]
    assert agree(replays._STEP.keys["keys"].shape, [*keys, *ODD, 3])


@pytest.mark.parametrize("highest", [0, 9, 10, 31, 127, 255, 1000])
def test_a_pattern_for_numbers(highest):
    pattern = re.compile(numbers_up_to(highest))
    assert [n for n in range(1200) if pattern.fullmatch(str(n))] == [*range(highest + 1)]


def hover(name, tile):
    """What an editor shows: the help of the first alternative that fits."""
    choices = tile_shape(name).schema()["anyOf"]
    return next(each for each in choices if Draft7Validator(each).is_valid(tile))["description"]


def test_every_spelling_has_hover_help():
    assert "torch" in hover("snes-level", "torch#3")
    assert "pillar" in hover("pop1-level", "Pillar")
    assert "invisible wall" in hover("pop1-level", "wall:6")
    assert "teleport" in hover("pop1-level", "balcony-left:2")


@pytest.mark.parametrize("name", ["pop1-level", "snes-level"])
def test_a_guard_completes_to_a_template(name):
    guard = LEVEL_FORMATS[name].codec().guards.room_keys["guard"].shape
    template = guard.schema()["defaultSnippets"][0]["body"]
    assert template.keys() >= {"row", "column", "facing"}
    assert is_read(guard, template)
