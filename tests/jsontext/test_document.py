import json
import random

import jsonschema
import pytest

from popfs import limits
from popfs.errors import Invalid, PopfsError, TooLarge
from popfs.jsontext import (
    Bool,
    Choice,
    Document,
    Hex,
    Int,
    Key,
    List,
    Map,
    Mistake,
    Object,
    OldVersion,
    Rgb,
    Text,
    source,
)
from popfs.tree import Cache, Tree, View, folder_of

DOCUMENT = Document(
    "toy",
    "a toy",
    {
        "name": Key(Text(8, "cp437"), "Its name."),
        "size": Key(Int(0, 99), "Its size."),
        "side": Key(Choice({"left": 255, "right": 0, None: 7}, Int(0, 255))),
        "grid": Key(List(List(Int(0, 999), 2, "numbers"), 2, "rows")),
        "parts": Key(
            Map(Object({"on": Key(Bool()), "age": Key(Int(0, 9), usual=0)}), range(1, 5), "part")
        ),
        "extra": Key(Hex(3, holes=True), optional=True),
    },
    older=[OldVersion({"half": Key(Int(0, 49))}, lambda old: VALUE | {"size": 2 * old["half"]})],
    relatives={"tool": "a tool"},
)
VALUE = {
    "name": "Zoé",
    "size": 12,
    "side": 255,
    "grid": [[1, 2], [300, 4]],
    "parts": {1: {"on": True, "age": 0}, 3: {"on": False, "age": 4}},
    "extra": [15, None, 171],
}
TEXT = """\
{
  "$schema": "../.popfs/schema/toy.json",
  "format": "toy/2",
  "name": "Zoé",
  "size": 12,
  "side": "left",
  "grid": [
    [1,   2],
    [300, 4]
  ],
  "parts": {
    "1": {"on": true},
    "3": {"on": false, "age": 4}
  },
  "extra": "0f .. ab"
}
"""


def complaint(data, kind=Invalid):
    with pytest.raises(kind) as caught:
        DOCUMENT.read(data.encode() if isinstance(data, str) else data)
    assert str(caught.value).isprintable()
    assert len(str(caught.value)) < 300
    return str(caught.value)


def test_text_is_aligned_and_reads_back():
    assert DOCUMENT.write(VALUE).decode() == TEXT
    assert DOCUMENT.read(TEXT.encode()) == VALUE


def test_schema_path_follows_the_depth():
    view = View((), lambda: DOCUMENT.write(VALUE), is_json=True)
    tree = Tree(folder_of({"x": view, "a": folder_of({"b": folder_of({"x": view})})}), Cache())
    assert b'"../../.popfs/schema/toy.json"' in tree.read("a/b/x")
    assert b'": ".popfs/schema/toy.json"' in tree.read("x")


def test_an_older_version_is_read_by_its_own_keys_and_upgraded():
    assert DOCUMENT.read(b'{"format": "toy/1", "half": 20}') == VALUE | {"size": 40}
    assert "column 29: 50 is out of range" in complaint('{"format": "toy/1", "half": 50}')
    assert 'unknown key "half"' in complaint('{"format": "toy/2", "half": 20}')


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("start", ["", "\ufeff", "\n "])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(encoding, start, line_end):
    text = (start + TEXT).replace("\n", line_end)
    assert DOCUMENT.read(text.encode(encoding)) == VALUE
    line = 5 + start.count("\n")
    assert complaint(text.replace("12", "100").encode(encoding)).startswith(
        f"line {line}, column 11"
    )


def test_any_order_spacing_and_case():
    loose = dict(reversed(json.loads(TEXT).items()))
    text = json.dumps(loose, indent="\t").replace('"size"', '" SIZE "').replace('"left"', '"Left "')
    text = text.replace("toy/2", "TOY/2").replace("0f .. ab", "0F..AB").replace("format", "Format")
    assert DOCUMENT.read(text.encode()) == VALUE


COMMENTED = "// A toy {\n# by me\n" + TEXT.replace("12,", '12.0, /* } "big */').replace(
    'ab"', 'ab", // }'
).replace("4],", "4,],")


def test_comments_trailing_commas_and_whole_fractions_are_taken():
    assert DOCUMENT.read(COMMENTED.encode()) == VALUE
    assert source.has_comments(COMMENTED.encode())
    assert not source.has_comments(TEXT.replace('ab"', 'ab",').encode())


def test_signs_of_a_comment_inside_text_stay_text():
    text = TEXT.replace("Zoé", "//a/*,]").replace('ab"', 'ab",').encode()
    assert DOCUMENT.read(text)["name"] == "//a/*,]"
    assert not source.has_comments(text)


def test_an_accent_may_be_typed_apart_from_its_letter():
    assert DOCUMENT.read(TEXT.replace("é", "e\u0301").encode()) == VALUE


@pytest.mark.parametrize(
    ("top", "text", "color"),
    [(255, "#ff8800", [255, 136, 0]), (63, "#FF8800", [63, 34, 0]), (15, "#f80", [15, 8, 0])],
)
def test_a_colour_as_a_web_page_writes_it(top, text, color):
    assert Rgb(top).parse(text) == color


@pytest.mark.parametrize(
    ("old", "new", "place", "words"),
    [
        ('"size"', '"szie"', (5, 3), 'unknown key "szie"; did you mean "size"?'),
        ('"size": 12,', '"size": 12, "Size": 3,', (5, 15), 'duplicate key "Size"'),
        ('"3":', '"01":', (13, 5), "duplicate key"),
        ('"3":', '"5":', (13, 5), 'no part "5"; use a number from 1 to 4'),
        ('"on": false, ', "", (13, 10), '"on" is missing'),
        ("[300, 4]", "[300]", (9, 5), "expected 2 numbers, not 1; add 1"),
        ("[300, 4]", "[300, -4]", (9, 11), "-4 is out of range; use 0 to 999"),
        ("[300, 4]", "[300, 4,,]", (9, 13), "a value is missing"),
        ("[300, 4]", "[,]", (9, 6), "a value is missing"),
        ("[1,   2],", "[1,   2]", (8, 13), "a comma is missing"),
        ("[300, 4]", "[300, 4}", (9, 12), "a bracket before it is missing or wrong"),
        ("[300, 4]", "[300,, 4]", (9, 10), "a value is missing"),
        ("12,", "12, /* big", (5, 15), "this comment has no end"),
        ("12,", "/* a\nb */ 100,", (6, 6), "100 is out of range"),
        ('"left"', "#ff8800", (6, 11), 'write "#ff8800"'),
        ("12", "1.5", (5, 11), "whole number from 0 to 99, not 1.5"),
        ("12", "1e999", (5, 11), "not 1e999"),
        ("12", "NaN", (5, 11), "not NaN"),
        ("12", "-Infinity", (5, 11), "not -Infinity"),
        ("12", "9" * 5000, (5, 11), "whole number"),
        ("12", '"12"', (5, 11), "remove the quotes"),
        ("12", "true", (5, 11), "not true"),
        ("12", "0x0c", (5, 11), "plain decimal digits"),
        ("12", "012", (5, 11), "plain decimal digits"),
        ("12", "+12", (5, 11), "no plus sign"),
        ("true", "True", (12, 17), "JSON spells True as true"),
        ("true", "1", (12, 17), "expected true or false"),
        ('"size":', '"size"', (5, 9), "a colon is missing"),
        ('"size": ', '"size":\u00a0', (5, 10), "no-break space"),
        ('"size"', "size", (5, 3), 'write "size"'),
        ('"left"', "left", (6, 11), 'write "left"'),
        ('"left"', '"lfet"', (6, 11), 'did you mean "left"?'),
        ('"left"', '"none"', (6, 11), "write null without quotes"),
        ('"left"', "'left'", (6, 11), "single quote"),
        ('"left"', "\u201cleft\u201d", (6, 11), "curly quote"),
        ('"left"', '"left\u201d', (6, 11), "curly quote"),
        ('"left"', '"left', (6, 11), "a quote is missing"),
        ('"left"', '"\\u001b[2J"', (6, 11), "\\u001b"),
        ("Zoé", "Z\\ud800", (4, 11), "surrogate"),
        ("Zoé", "Zoё", (4, 11), "not in the character set"),
        ("Zoé", "Z\\u0000", (4, 11), "would end the text"),
        ("Zoé", "Z\tb", (4, 13), 'must be written "\\t"'),
        ("Zoé", "Z\\q", (4, 13), "backslash"),
        ("Zoé", "Zoé the 9", (4, 11), "9 characters, and 8 fit"),
        ("0f .. ab", "0f ..", (15, 12), "expected 3 bytes"),
        ("0f .. ab", "0f .. zz", (15, 12), '"z" is not a hexadecimal digit'),
        ("0f .. ab", "0x0f, 0xab", (15, 12), '"x" is not a hexadecimal digit'),
        ("0f .. ab", "0f .a ab", (15, 12), '".a" is not a hexadecimal byte'),
        ('"left"', '"\uff4c\uff45\uff46\uff54"', (6, 11), 'did you mean "left"?'),
        ('{\n  "$', '```json\n{\n  "$', (1, 1), "Markdown"),
        ('ab"\n}', 'ab"\n}}', (16, 2), "more text after"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_a_fault_is_named_with_its_place(old, new, place, words):
    message = complaint(TEXT.replace(old, new))
    assert message.startswith("line {}, column {}: ".format(*place))
    assert words in message


def test_a_legacy_code_page_is_named():
    assert complaint(TEXT.encode("cp1252")).startswith("line 4, column 14: byte 0xE9 is not UTF-8")


def test_a_lone_surrogate_in_utf16():
    data = TEXT.replace("é", "\ud800").encode("utf-16-le", "surrogatepass")
    assert complaint(data).startswith("line 4, column 14: this is not valid UTF-16")


@pytest.mark.parametrize("data", [b"\x89PNG\r\n", b"[]", b"hello", b"3"])
def test_another_kind_of_file(data):
    assert "this is not" in complaint(data)


@pytest.mark.parametrize(
    ("format_", "words"),
    [("tool/1", "a tool"), ("hat/1", "not a toy"), ("toy/3", "newer popfs")],
)
@pytest.mark.parametrize("fault", ['"szie": 12', '"size": 12,'])
def test_a_wrong_format_comes_before_other_faults(format_, words, fault):
    message = complaint(TEXT.replace("toy/2", format_).replace('"size": 12', fault))
    assert message.startswith("line 3, column 13")
    assert words in message


def test_a_missing_or_misspelt_format():
    assert '"format" is missing' in complaint(TEXT.replace('"format": "toy/2",', ""))
    assert 'did you mean "format"' in complaint(TEXT.replace('"format"', '"formt"'))
    assert 'write "toy/2"' in complaint(TEXT.replace("toy/2", "toy"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("text", [TEXT, COMMENTED], ids=["plain", "commented"])
def test_every_cut_off_text_is_refused(encoding, text):
    data = text.rstrip().encode(encoding)
    for length in range(len(data)):
        complaint(data[:length])
    assert "cut off" in complaint(data[:-20])


@pytest.mark.parametrize("depth", [40, 100_000])
def test_depth_is_limited(depth):
    text = TEXT.replace("12", "[" * depth + "]" * depth)
    assert complaint(text, TooLarge).startswith("line 5, column 42: brackets nest deeper")


def test_size_is_limited():
    assert "bytes of JSON" in complaint(TEXT + " " * limits.JSON_BYTES, TooLarge)


def test_a_later_mistake_gets_its_place():
    text = TEXT.replace('"grid"', '"GRID"').encode()
    with pytest.raises(Invalid, match="line 9, column 11: odd"), DOCUMENT.reading(text):
        raise Mistake("odd", "grid", 1, 1)


def test_schema_accepts_the_text_and_has_help():
    schema = json.loads(DOCUMENT.schemas["toy.json"]())
    jsonschema.validate(json.loads(TEXT), schema)
    assert schema["properties"]["size"]["description"] == "Its size."
    for old, new in (("12", "100"), ('"left"', '"up"'), ('"size"', '"szie"'), ("toy/2", "toy/1")):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(json.loads(TEXT.replace(old, new)), schema)


def test_mutations_give_only_placed_complaints():
    chance, refused = random.Random(1), 0
    for _ in range(3000):
        data = bytearray(TEXT.encode())
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 4)] = chance.choices(b'{}[]",:\\0-e. \n\0\xff', k=2)
        try:
            DOCUMENT.read(bytes(data))
        except PopfsError as error:
            assert error.place.startswith("line ")
            refused += 1
    assert refused > 2000
