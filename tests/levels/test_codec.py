"""What holds for the JSON of every level that needs no platform's tables."""

import json
import random
import re
from pathlib import Path

import jsonschema
import pytest

from popfs.errors import Invalid, PopfsError
from popfs.platforms.dos.pop1.formats.levels import DOS
from popfs.platforms.dos.pop2.formats.levels import POP2
from popfs.platforms.mac.formats.levels import MAC
from popfs.tree import Edit, StoredResource
from tests.levels.editing import edit, put, save, two_rooms

every_codec = pytest.mark.parametrize("codec", [DOS, MAC, POP2], ids=lambda codec: codec.name)


def junk(codec, count, seed=1):
    chance = random.Random(seed)
    alphabets = [range(256), range(6), (0, 0, 0, 1, 4, 15, 43, 253, 255)]
    return [
        bytes(chance.choices(alphabets[index % 3], k=chance.choice(codec.sizes)))
        for index in range(count)
    ]


@every_codec
def test_the_text_alone_rebuilds_any_bytes(codec):
    levels = junk(codec, 12)
    for level, other in zip(levels, reversed(levels), strict=True):
        assert codec.parse(codec.text(level), other)[0] == level
        assert codec.parse(codec.text(level), level) == (level, [])
        assert all(line.isprintable() for line in codec.lint(level))


@every_codec
def test_without_extra_the_junk_stays(codec):
    for level in junk(codec, 6):
        assert edit(codec, level, lambda text: text.pop("extra")) == level
        assert edit(codec, level, lambda text: text.update(extra={})) == level


@every_codec
def test_rooms_that_are_left_out_stay(codec):
    level, other = junk(codec, 2)
    text = json.loads(codec.text(other))
    del text["rooms"]["2"]
    data, warnings = codec.parse(json.dumps(text).encode(), level)
    assert json.loads(codec.text(data))["rooms"]["2"] == json.loads(codec.text(level))["rooms"]["2"]
    assert "rooms that are left out stay as stored: 2" in warnings


@every_codec
def test_the_schema_accepts_junk(codec):
    schema = json.loads(codec.schemas[f"{codec.name}.json"]())
    jsonschema.Draft7Validator.check_schema(schema)
    for level in junk(codec, 3):
        text = json.loads(codec.text(level))
        text["rooms"] = dict(list(text["rooms"].items())[:6])
        jsonschema.Draft7Validator(schema).validate(text)


@every_codec
def test_mutated_text_is_stored_or_refused_with_a_place(codec):
    chance = random.Random(2)
    level = junk(codec, 2)[1]
    words = codec.text(level).decode().split(" ")
    filled = [index for index, word in enumerate(words) if word]
    for _ in range(40):
        mutated = list(words)
        mutated[chance.choice(filled)] = words[chance.choice(filled)]
        try:
            assert len(codec.parse(" ".join(mutated).encode(), level)[0]) in codec.sizes
        except PopfsError as error:
            assert error.place.startswith("line ")


@pytest.mark.parametrize("codec", [DOS, MAC], ids=lambda codec: codec.name)
def test_version_1_still_opens(codec):
    text = Path(__file__).with_name("examples").joinpath(f"{codec.name}-1.json").read_bytes()
    data, _ = codec.parse(text, bytes(max(codec.sizes)))
    saved, written = json.loads(codec.text(data)), json.loads(text)
    assert saved["rooms"]["1"] == written["rooms"]["1"]
    assert (saved["start"], saved["events"]) == (written["start"], written["events"])
    assert data[10:14] == bytes((1, 10, 6, 4))


@pytest.mark.parametrize(("source", "target"), [(POP2, MAC), (POP2, DOS), (DOS, POP2)])
def test_a_level_of_another_game_is_refused(source, target):
    with pytest.raises(Invalid, match=f"this is {source.document.title} .* another game"):
        target.parse(source.text(junk(source, 1)[0]), junk(target, 1)[0])


def test_bytes_of_another_size_are_no_level():
    with pytest.raises(Invalid, match="2,304 or 2,305 bytes, not 3"):
        DOS.text(b"abc")


def test_the_view_stores_through_its_callback():
    level = two_rooms()
    view = DOS.view(
        StoredResource(
            "raw/x", level[::-1], lambda new: Edit("f", new, ("full",)), lambda b: b[::-1]
        )
    )
    edited = view.encode(view.decode().replace(b'"gate"', b'"gate:open"'))
    assert (edited.data[720 + 19], edited.warnings) == (1, ("full",))
    assert view.lint() == []
    assert DOS.view(StoredResource("raw/x", level, None)).encode is None


def test_an_event_that_looks_like_junk_is_stored_with_a_warning():
    event = {"room": 1, "row": 0, "column": 2, "next": True}
    data, warnings = save(DOS, two_rooms(), lambda level: level["events"].update({"9": event}))
    assert data[1449] == 1 << 5 | 2
    assert warnings == ["event 9 is stored, but will not be listed until a button fires it"]


def with_leftovers():
    data = bytearray(two_rooms())
    data[1442:1445] = 1 << 5 | 2, 1 << 5 | 19, 1 << 5 | 3
    return bytes(data)


@pytest.mark.parametrize(
    ("change", "first"),
    [
        (put(1, 0, 0, "raise:2"), 2),
        (put(9, 0, 0, "raise:2"), 2),
        (put(1, 0, 0, "drop:50"), 50),
        (lambda level: level["events"]["1"].update(next=True), 2),
        (lambda level: level["events"].pop("1"), 1),
    ],
)
def test_firing_an_event_that_the_text_lacks_is_a_warning(change, first):
    data, warnings = save(DOS, with_leftovers(), change)
    assert re.match(rf"event {first}\b.* is not in the text, so a button fires", warnings[0])
    assert DOS.parse(DOS.text(data), data) == (data, [])


def test_an_event_that_joins_the_list_unfired_is_a_warning():
    event = {"room": 1, "row": 1, "column": 9}
    _, (warning,) = save(DOS, with_leftovers(), lambda level: level["events"].update({"4": event}))
    assert warning.startswith("event 3 is not in the text, but")
