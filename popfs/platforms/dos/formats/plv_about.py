"""about.json: the level number and the user data of a PLV file."""

from dataclasses import replace
from typing import Any

from popfs import limits
from popfs.errors import verify
from popfs.jsontext import Choice, Document, Hex, Int, Key, List, Mistake, Object, Text
from popfs.platforms.dos.formats.plv import Plv

_FIELD = Object(
    {
        "name": Key(Text(), 'Such as "Level Title" or "Level Author".'),
        "value": Key(Text(), 'Times are written "2002-11-26 22:16:39", in UTC.'),
    }
)
_EXTRA = {
    "encoding": Key(
        Choice({name: name for name in ("utf-8", "latin-1")}),
        "How the fields are stored. The format does not say.",
        optional=True,
    ),
    "trailer": Key(Hex(range(limits.JSON_BYTES)), "What follows the last field.", optional=True),
}
ABOUT = Document(
    "plv-about",
    "the user data of a PLV file",
    {
        "level": Key(Int(0, 255), "The level's number, which names the file in levels/."),
        "fields": Key(List(_FIELD, range(limits.RESOURCES + 1), "fields"), "Names and values."),
        "extra": Key(Object(_EXTRA), "Left out, these stay as stored.", optional=True),
    },
)


def _value(plv: Plv) -> dict[str, Any]:
    limits.enforce(len(plv.user_data), limits.JSON_BYTES // 8, "bytes of user data")
    count = min(plv.field_count, plv.user_data.count(0) // 2)
    limits.enforce(count, limits.RESOURCES, "fields")
    *stored, trailer = plv.user_data.split(b"\0", 2 * count)
    try:
        encoding, texts = "utf-8", [text.decode() for text in stored]
    except UnicodeDecodeError:
        encoding, texts = "latin-1", [text.decode("latin-1") for text in stored]
    pairs = zip(texts[::2], texts[1::2], strict=True)
    return {
        "level": plv.number,
        "fields": [{"name": name, "value": value} for name, value in pairs],
        "extra": {"encoding": encoding, "trailer": trailer},
    }


def write(plv: Plv) -> bytes:
    return ABOUT.write(_value(plv))


def read(text: bytes, plv: Plv) -> Plv:
    old = _value(plv)
    with ABOUT.reading(text) as value:
        extra = old["extra"] | value.get("extra", {})
        stored = []
        for number, field in enumerate(value["fields"]):
            for key in ("name", "value"):
                try:
                    stored.append(field[key].encode(extra["encoding"]) + b"\0")
                except UnicodeEncodeError:
                    cause = 'Latin-1 lacks one of these characters; set "encoding" to "utf-8"'
                    raise Mistake(cause, "fields", number, key) from None
    user_data = b"".join(stored) + extra["trailer"]
    # A count above the number of stored fields is somebody's mistake, but not an edit.
    is_same = user_data == plv.user_data and len(value["fields"]) == len(old["fields"])
    count = plv.field_count if is_same else len(value["fields"])
    new = replace(plv, number=value["level"], field_count=count, user_data=user_data)
    verify(len(_value(new)["fields"]) == len(value["fields"]), "the user data")
    return new
