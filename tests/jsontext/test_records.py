import json

import jsonschema
import pytest
from hypothesis import given
from hypothesis.strategies import binary

from popfs.errors import Invalid
from popfs.jsontext import Document, Number, Record, Repeated, StoredText

ENTRY = Record(9, {"name": StoredText(0, 6, ""), "time": Number(6, 2, "", signed=True)})
TABLE = Record(21, {"count": Number(0, 2, "", order="big"), "entries": Repeated(2, 2, ENTRY, "")})
DOCUMENT = Document("table", "a table", TABLE.keys)
STORED = b"\0\2" + b"Ann\0xy\xff\xff!" + b"Bertha\5\0\0" + b"?"


def edited(change):
    value = json.loads(DOCUMENT.write(TABLE.show(STORED)))
    change(value)
    return TABLE.store(DOCUMENT.read(json.dumps(value).encode()), STORED)


def test_fields_and_junk_are_shown_apart():
    value = json.loads(DOCUMENT.write(TABLE.show(STORED)))
    assert (value["count"], value["extra"]) == (2, "3f")
    assert value["entries"] == [
        {"name": "Ann", "time": -1, "extra": ".. .. .. .. 78 79 21"},
        {"name": "Bertha", "time": 5, "extra": ".. .. .. .. .. .. 00"},
    ]


@given(binary(min_size=21, max_size=21), binary(min_size=21, max_size=21))
def test_the_text_alone_rebuilds_any_record(data, other):
    text = DOCUMENT.write(TABLE.show(data))
    assert TABLE.store(DOCUMENT.read(text), other) == data
    jsonschema.Draft7Validator(json.loads(DOCUMENT.schema())).validate(json.loads(text))


def test_junk_that_is_left_out_stays():
    assert (
        edited(lambda value: [part.pop("extra") for part in (value, *value["entries"])]) == STORED
    )


def test_a_shorter_name_leaves_no_trace_and_a_longer_one_covers_junk():
    assert edited(lambda value: value["entries"][0].update(name="A"))[2:8] == b"A\0\0\0xy"
    assert edited(lambda value: value["entries"][0].update(name="Anna"))[2:8] == b"Anna\0y"


def test_a_record_of_another_size_is_invalid():
    with pytest.raises(Invalid):
        TABLE.show(STORED[:-1])
