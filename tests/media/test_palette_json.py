import json

import jsonschema
import pytest
from hypothesis import given
from hypothesis.strategies import binary

from popfs.errors import Invalid
from popfs.media.palette_json import PaletteFormat

FORMAT = PaletteFormat("toy-palette", "a palette", size=2, bits=5, shifts=(0, 5, 10))
STORED = bytes.fromhex("1f00 e083 0104")
VERSION_1 = b"""\
{
  "$schema": "../.popfs/schema/toy-palette.json",
  "format": "toy-palette/1",
  "colors": [
    [31, 0,  0],
    [0,  31, 0],
    [1,  0,  1]
  ],
  "extra": {
    "spare_bits": {
      "1": "00 80"
    }
  }
}
"""


def test_one_colour_a_line():
    assert FORMAT.write(STORED) == VERSION_1
    assert FORMAT.read(VERSION_1, bytes(6))[0] == STORED


@given(binary(min_size=8, max_size=8), binary(min_size=8, max_size=8))
def test_the_text_alone_rebuilds_any_palette(data, other):
    text = FORMAT.write(data)
    assert FORMAT.read(text, other)[0] == data
    jsonschema.Draft7Validator(json.loads(FORMAT.document.schema())).validate(json.loads(text))


def test_spare_bits_that_are_left_out_stay():
    text = b'{"format": "toy-palette/1", "colors": [[31, 0, 0], [0, 0, 0], [1, 0, 1]]}'
    assert FORMAT.read(text, STORED)[0] == bytes.fromhex("1f00 0080 0104")


def test_a_component_beyond_the_machine_is_refused():
    with pytest.raises(Invalid, match="line 6, column 10: 255 is out of range; use 0 to 31"):
        FORMAT.read(VERSION_1.replace(b"31, 0]", b"255, 0]"), STORED)


def test_the_number_of_colours_changes_only_where_allowed():
    with pytest.raises(Invalid, match="has 2 colours, not 3"):
        FORMAT.read(VERSION_1, STORED[:4])
    assert FORMAT.read(VERSION_1, STORED[:4], counts=range(1, 9))[0] == STORED
